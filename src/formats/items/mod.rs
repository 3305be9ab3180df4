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

use super::columns::{ITEMS, Side};
use super::error::Excerpt;
use super::input::{UNDECODABLE, undecodable};
use super::intake::{Intake, Refusal};
use super::memory::{Claim, Cost, Meter};
use super::report::PREVIEW_ROWS;
use super::row::{Row, Style};
use super::source::read_rows;
use super::values::{IdColumn, is_missing, is_null, parse_flag};
use super::{Imported, ReadError, ReadOptions};
use crate::data::{Details, stable_hash};

/// Reads a catalogue in any of the known formats. Each item gets one whole entry, in order of first appearance.
pub fn read_items(
    source: impl Read,
    options: &ReadOptions,
) -> Result<Imported<Vec<(String, Details)>>, ReadError> {
    let claim = Claim::default();
    let mut builder = Builder {
        options,
        ids: IdColumn::new("item", options.ids),
        tags: TagSplitter::new(options.tag_separator.as_deref()),
        product: None,
        seen_tags: HashSet::default(),
        meter: Meter::new(&claim),
        rows: Vec::new(),
    };
    let mut sink = |row: &Row| builder.push(row);
    let mut intake = Intake::new(&ITEMS, options, &claim, &mut sink);
    read_rows(source, &mut intake)?;
    let mut imported = intake.finish()?;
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

struct Builder<'a> {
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

impl Builder<'_> {
    fn push(&mut self, row: &Row) -> Result<(), Refusal> {
        if row.side_text(Side::ProductKind).starts_with("variation") {
            return Err(Refusal::LeftOut(
                "they are variations, for which their product stands",
            ));
        }
        let stated = availability(row)?;
        let mut details = self.details(row, stated.unwrap_or(true))?;
        if details.title.is_none() && details.tags.is_empty() && is_sum(row) {
            return Err(Refusal::LeftOut("they are a spreadsheet's totals"));
        }
        if let Some(handle) = row.side(Side::Product).map(|cell| cell.trimmed()) {
            match &self.product {
                Some((known, first)) if known == handle && details.title.is_none() => {
                    details = first.clone();
                }
                _ => self.product = Some((handle.into(), details.clone())),
            }
            if row.cells[0].trimmed().is_empty() {
                return Err(Refusal::LeftOut("they name no item"));
            }
        }
        let id = self.ids.check(row.cells[0], None)?;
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
        let [_, title, tags, _] = row.cells;
        let tag_cells = || row.all_of(Side::MoreTags).chain([tags]);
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
            tags: self.tags.split(tag_cells(), row.columns.has_tag_lists)?,
            available,
        };
        check_details(&details, &self.options.limits.details)?;
        Ok(details)
    }
}

/// Whether the row is the "Total" below a table that has titles.
fn is_sum(row: &Row) -> bool {
    let is_label = matches!(
        row.cells[0].trimmed(),
        "Total" | "TOTAL" | "Totals" | "Grand Total" | "Sum" | "Summe"
    );
    is_label && row.columns.fields[1].is_some()
}

/// Whether the item is available, if the row says.
fn availability(row: &Row) -> Result<Option<bool>, String> {
    let mut stated = None;
    for cell in row.all_of(Side::Published) {
        // WooCommerce writes a draft as -1, behind an apostrophe.
        match cell
            .trimmed()
            .trim_start_matches('\'')
            .to_lowercase()
            .as_str()
        {
            "-1" | "draft" | "pending" | "trash" | "archived" | "unlisted" | "hidden"
            | "private" => {
                return Ok(Some(false));
            }
            text if parse_flag(text) == Some(false) => return Ok(Some(false)),
            text => stated = stated.or(parse_flag(text)),
        }
    }
    match row.cells[3].trimmed() {
        text if is_missing(text) => Ok(stated),
        text => match parse_flag(text) {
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
    ITEMS.label([
        Some(id.clone()),
        details.title.clone(),
        tags,
        Some(details.available.to_string()),
    ])
}
