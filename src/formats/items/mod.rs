//! Reads a catalogue.

mod check;
mod combine;
mod tags;

use std::collections::BTreeMap;
use std::io::Read;

pub use check::check_details;
use combine::ItemRow;
use foldhash::HashSet;
use tags::TagSplitter;

use super::detect::read_rows;
use super::error::Excerpt;
use super::input::{UNDECODABLE, undecodable};
use super::intake::{Rejection, check_words};
use super::known::WordMeaning;
use super::memory::{Claim, Cost, Meter};
use super::report::PREVIEW_ROWS;
use super::row::{Row, Style};
use super::schema::{Field, ITEMS};
use super::spelling::{is_missing, is_null, parse_flag};
use super::values::IdColumn;
use super::{Imported, ReadError, ReadOptions};
use crate::data::{Details, stable_hash};

/// Reads a catalogue in any of the known formats. Each item gets one whole entry, in order of first appearance.
pub fn read_items(
    source: impl Read,
    options: &ReadOptions,
) -> Result<Imported<Vec<(String, Details)>>, ReadError> {
    let claim = Claim::default();
    let mut builder = ItemsBuilder {
        options,
        ids: IdColumn::new("item", options.ids),
        tags: TagSplitter::new(options.tag_separator.as_deref()),
        product: None,
        seen_tags: HashSet::default(),
        meter: Meter::new(&claim),
        rows: Vec::new(),
    };
    let mut sink = |row: &Row| builder.push(row);
    let mut imported = read_rows(source, &ITEMS, options, &claim, &mut sink)?;
    let format = &mut imported.format;
    builder.tags.report(&mut format.notes);
    let (ids, numbers) = builder.ids.finish(&mut format.notes)?;
    for row in &mut builder.rows {
        row.item = numbers.of(row.item);
    }
    let entries = combine::entries(&ids, builder.rows, options, &mut builder.meter, format)?;
    format.preview = entries.iter().take(PREVIEW_ROWS).map(preview).collect();
    Ok(imported.map(|()| entries))
}

struct ItemsBuilder<'a> {
    options: &'a ReadOptions,
    ids: IdColumn,
    tags: TagSplitter<'a>,
    /// The handle and the details of the product whose variants may follow.
    product: Option<(String, Details)>,
    /// Hashes, which are enough to tell the cost.
    seen_tags: HashSet<u64>,
    meter: Meter,
    rows: Vec<ItemRow>,
}

impl ItemsBuilder<'_> {
    fn push(&mut self, row: &Row) -> Result<(), Rejection> {
        check_words(row)?;
        let stated = availability(row)?;
        let mut details = self.details(row, stated.unwrap_or(true))?;
        if details.title.is_none() && details.tags.is_empty() && is_sum(row) {
            return Err(Rejection::LeftOut("they are a spreadsheet's totals"));
        }
        if row.plan.has(Field::Product) {
            let handle = row.text(Field::Product);
            match &self.product {
                Some((known, first)) if known == handle && details.title.is_none() => {
                    details = first.clone();
                }
                _ => self.product = Some((handle.into(), details.clone())),
            }
            if row.text(Field::Item).is_empty() {
                return Err(Rejection::LeftOut("they name no item"));
            }
        }
        let id = self.ids.check(row.cell(Field::Item), None)?;
        self.meter.add(id.cost() + Cost::of_entry(&details))?;
        for tag in &details.tags {
            if self.seen_tags.insert(stable_hash(tag)) {
                self.meter.add(Cost::of_new_tag(tag))?;
            }
        }
        self.rows.push(ItemRow {
            item: self.ids.keep(id),
            states_availability: stated.is_some() || !details.available,
            details,
        });
        Ok(())
    }

    fn details(&mut self, row: &Row, available: bool) -> Result<Details, String> {
        let title = row.cell(Field::Title);
        let tag_cells = || row.cells(Field::MoreTags).chain(row.cells(Field::Tags));
        if let Some(cell) = tag_cells()
            .chain([title])
            .find(|cell| cell.text.contains(UNDECODABLE))
        {
            return Err(format!("the text {} {}", Excerpt(cell.text), undecodable()));
        }
        let title = match (title.trimmed(), title.style) {
            (text, Style::Compound) => {
                return Err(format!("the title {} must be a string", Excerpt(text)));
            }
            (text, style) if text.is_empty() || (style == Style::Bare && is_null(text)) => None,
            (text, _) => Some(text.to_owned()),
        };
        let details = Details {
            title,
            tags: self.tags.split(tag_cells(), row.plan.has_tag_lists)?,
            available,
            ..Details::default()
        };
        check_details(&details, &self.options.limits.details)?;
        Ok(details)
    }
}

/// Whether the row is the "Total" below a table that has titles.
fn is_sum(row: &Row) -> bool {
    let is_label = matches!(
        row.text(Field::Item),
        "Total" | "TOTAL" | "Totals" | "Grand Total" | "Sum" | "Summe"
    );
    is_label && row.plan.has(Field::Title)
}

/// Whether the item is available, if the row says. One cell that hides it outweighs all others.
fn availability(row: &Row) -> Result<Option<bool>, String> {
    let by_words = row.meanings(|meaning| match meaning {
        WordMeaning::Available(flag) => Some(*flag),
        _ => None,
    });
    let by_words = by_words.min();
    // An export may put an apostrophe before a number, to keep spreadsheets from computing it.
    let published = row.cells(Field::Published);
    let flags = published.filter_map(|cell| parse_flag(cell.trimmed().trim_start_matches('\'')));
    let stated = flags.chain(by_words).min();
    match row.text(Field::Available) {
        text if stated == Some(false) || is_missing(text) => Ok(stated),
        text => match parse_flag(text).or(by_words) {
            None => Err(format!(
                "available is {}; write true or false",
                Excerpt(text)
            )),
            flag => Ok(flag),
        },
    }
}

fn preview((id, details): &(String, Details)) -> BTreeMap<&'static str, String> {
    let tags = Some(details.tags.join("|")).filter(|tags| !tags.is_empty());
    ITEMS.labelled([
        (Field::Item, Some(id.clone())),
        (Field::Title, details.title.clone()),
        (Field::Tags, tags),
        (Field::Available, Some(details.available.to_string())),
    ])
}
