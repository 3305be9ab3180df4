//! Takes a catalogue's rows from the reader, and keeps what they say until the file ends.

use std::ops::Range;

use foldhash::HashSet;

use super::check::check_details;
use super::combine::{ItemRow, Repeat};
use super::entry::Entry;
use super::links;
use super::properties::{PropertyCells, RowFacts};
use super::tags::TagSplitter;
use super::variants::{Link, Variation};
use super::vectors::VectorCells;
use crate::data::{Details, Owner, Timestamp, stable_hash};
use crate::formats::ReadOptions;
use crate::formats::error::Excerpt;
use crate::formats::input::{UNDECODABLE, undecodable};
use crate::formats::intake::{Rejection, check_words};
use crate::formats::known::WordMeaning;
use crate::formats::memory::{Claim, Cost, Meter};
use crate::formats::options::PropertyChoice;
use crate::formats::row::{Cell, Row, Style};
use crate::formats::schema::Field;
use crate::formats::spelling::{is_missing, is_null, is_total, parse_flag};
use crate::formats::values::{IdColumn, Numbers, ParsedDate, parse_date, whole_number};

/// Ends the sentence "Rows left out because …".
pub const NO_PRODUCT: &str = "they are variations whose product is not in the file";

/// Something whose properties are still cells.
pub struct Untyped<T> {
    pub content: T,
    pub line: u64,
    pub cells: Range<usize>,
}

/// The first row of a product, whose title and tags the rows of its other variants do not repeat.
struct Product {
    handle: String,
    details: Details,
    cells: Range<usize>,
}

pub struct ItemRows<'a> {
    options: &'a ReadOptions,
    pub ids: IdColumn,
    pub tags: TagSplitter<'a>,
    pub cells: PropertyCells<'a>,
    pub vectors: VectorCells,
    /// Whether the file is merged although no option says so.
    pub is_merged: bool,
    pub meter: Meter,
    pub rows: Vec<Untyped<ItemRow>>,
    pub variations: Vec<Untyped<Variation>>,
    pub links: Vec<Link>,
    /// The ids in bad rows. The file does not lack these items, so `missing=hide` spares them.
    pub skipped_ids: Vec<String>,
    product: Option<Product>,
    /// Hashes, which are enough to tell the cost.
    seen_tags: HashSet<u64>,
}

impl<'a> ItemRows<'a> {
    pub fn new(options: &'a ReadOptions, claim: &Claim) -> ItemRows<'a> {
        let choice = options.properties.as_ref().unwrap_or(&PropertyChoice::All);
        ItemRows {
            options,
            ids: IdColumn::new("item", options.ids),
            tags: TagSplitter::new(options.tag_separator.as_deref()),
            cells: PropertyCells::new(Owner::Item, choice, options.limits.details.properties),
            vectors: VectorCells::new(options),
            is_merged: false,
            meter: Meter::new(claim),
            rows: Vec::new(),
            variations: Vec::new(),
            links: Vec::new(),
            skipped_ids: Vec::new(),
            product: None,
            seen_tags: HashSet::default(),
        }
    }

    pub fn push(&mut self, row: &Row) -> Result<(), Rejection> {
        check_words(row)?;
        self.is_merged = row.plan.is_merged;
        if has_word(row, |meaning| matches!(meaning, WordMeaning::Variation)) {
            return self.push_variation(row);
        }
        let outcome = self.push_item(row);
        if matches!(outcome, Err(Rejection::BadRow(_))) && self.options.hide_missing {
            let id = row.text(Field::Item);
            self.meter.add(Cost::of_buffer(32 + id.len()))?;
            self.skipped_ids
                .push(whole_number(id).unwrap_or_else(|| id.into()));
        }
        outcome
    }

    fn push_item(&mut self, row: &Row) -> Result<(), Rejection> {
        let stated = availability(row)?;
        let mut details = self.details(row, stated.unwrap_or(true))?;
        if details.title.is_none() && details.tags.is_empty() && is_sum(row) {
            return Err(Rejection::LeftOut("they are a spreadsheet's totals"));
        }
        let handle = row.text(Field::Product);
        let product = self.product.as_ref();
        let product = product.filter(|it| it.handle == handle && details.title.is_none());
        let is_first_variant = row.plan.has(Field::Product) && product.is_none();
        let mut shared_cells = 0..0;
        if let Some(product) = product {
            details = product.details.clone();
            shared_cells = product.cells.clone();
        }
        if let Some(vector) = self.vectors.read(row)? {
            self.meter.add(Cost::of_vector(&vector))?;
            details.vector = Some(vector);
        }
        let cells = self.keep_cells(row, shared_cells, details.vector.is_some())?;
        if is_first_variant {
            self.product = Some(Product {
                handle: handle.into(),
                details: details.clone(),
                cells: cells.clone(),
            });
        }
        if row.plan.has(Field::Product) && row.text(Field::Item).is_empty() {
            return Err(Rejection::LeftOut("they name no item"));
        }
        let id = self.ids.check(row.cell(Field::Item), None)?;
        details.group = links::group(row, &mut self.cells.left_out);
        details.aliases = links::aliases(row, &mut self.cells.left_out);
        self.meter.add(id.cost() + Cost::of_entry(&details))?;
        for tag in &details.tags {
            if self.seen_tags.insert(stable_hash(tag)) {
                self.meter.add(Cost::of_new_tag(tag))?;
            }
        }
        self.keep_links(row)?;
        let repeat = if has_word(row, |meaning| matches!(meaning, WordMeaning::Secondary)) {
            Repeat::IsIgnored
        } else if row.plan.repeats_are_variants {
            Repeat::IsVariant
        } else {
            Repeat::Replaces
        };
        let entry = Entry {
            line: row.line,
            states_availability: stated.is_some() || !details.available,
            details,
        };
        let item = self.ids.keep(id);
        self.rows.push(Untyped {
            content: ItemRow {
                item,
                entry,
                repeat,
            },
            line: row.line,
            cells,
        });
        Ok(())
    }

    /// A variation is no item, so nothing in its row can be a fault.
    fn push_variation(&mut self, row: &Row) -> Result<(), Rejection> {
        let parent = links::parent(row).ok_or(Rejection::LeftOut(NO_PRODUCT))?;
        let mut aliases = links::aliases(row, &mut self.cells.left_out);
        aliases.extend(links::own_id(row));
        let details = Details {
            available: availability(row) != Ok(Some(false)),
            aliases,
            ..Details::default()
        };
        self.meter
            .add(Cost::of_id(&parent) + Cost::of_entry(&details))?;
        let cells = self.keep_cells(row, 0..0, true)?;
        self.variations.push(Untyped {
            content: Variation { parent, details },
            line: row.line,
            cells,
        });
        Ok(())
    }

    fn keep_cells(
        &mut self,
        row: &Row,
        shared: Range<usize>,
        has_vector: bool,
    ) -> Result<Range<usize>, Rejection> {
        let facts = RowFacts {
            counts_stock: !has_word(row, |meaning| matches!(meaning, WordMeaning::NoStock)),
            is_sale_running: is_sale_running(row),
            has_vector,
        };
        Ok(self.cells.keep_row(row, facts, shared, &mut self.meter)?)
    }

    fn keep_links(&mut self, row: &Row) -> Result<(), Rejection> {
        let own = || row.text(Field::Item).to_owned();
        let upward = links::parent(row).map(|product| (own(), product));
        let downward = links::variants(row).into_iter().map(|sku| (sku, own()));
        for (variant, product) in upward.into_iter().chain(downward) {
            self.meter
                .add(Cost::of_id(&variant) + Cost::of_id(&product))?;
            self.links.push(Link { variant, product });
        }
        Ok(())
    }

    /// The title, the tags and the availability.
    fn details(&mut self, row: &Row, available: bool) -> Result<Details, String> {
        let title = row.cell(Field::Title);
        let tag_cells = || row.cells(Field::MoreTags).chain(row.cells(Field::Tags));
        // JSON cannot hold the character unescaped, so in the catalogue's own export it is the title's own.
        let is_decoded = row.plan.is_exact && row.plan.has_types;
        if let Some(cell) = tag_cells()
            .chain([title])
            .find(|cell| cell.text.contains(UNDECODABLE) && !is_decoded)
        {
            return Err(format!("the text {} {}", Excerpt(cell.text), undecodable()));
        }
        let title = match (title.trimmed(), title.style) {
            (text, Style::Compound) => {
                return Err(format!("the title {} must be a string", Excerpt(text)));
            }
            (_, Style::Quoted) if row.plan.is_exact => exact_title(title, row),
            (text, style) if text.is_empty() || (style == Style::Bare && is_null(text)) => None,
            (text, _) => Some(text.to_owned()),
        };
        let exact_tags = row.plan.is_exact.then(|| exact_tags(row)).flatten();
        let details = Details {
            title,
            tags: match exact_tags {
                Some(tags) => tags,
                None => self.tags.split(tag_cells(), row.plan.has_tag_lists)?,
            },
            available,
            ..Details::default()
        };
        check_details(&details, &self.options.limits.details)?;
        Ok(details)
    }
}

fn has_word(row: &Row, is_meant: impl Fn(&WordMeaning) -> bool) -> bool {
    let mut found = row.meanings(|meaning| is_meant(meaning).then_some(()));
    found.next().is_some()
}

/// The catalogue's own CSV has a title as a JSON string if a cell could not hold it as it is.
fn exact_title(title: Cell, row: &Row) -> Option<String> {
    if row.plan.has_types {
        return Some(title.text.into());
    }
    let plain = || Some(title.text.to_owned()).filter(|text| !text.is_empty());
    serde_json::from_str(title.text).ok().or_else(plain)
}

/// The tags with the spaces around them, if they are a list that an item can have as it is.
fn exact_tags(row: &Row) -> Option<Vec<String>> {
    let tags: Vec<String> = serde_json::from_str(row.text(Field::Tags)).ok()?;
    let mut seen = HashSet::default();
    let is_sound = tags.iter().all(|tag| !tag.is_empty() && seen.insert(tag));
    is_sound.then_some(tags)
}

/// Whether the row is the "Total" below a table that has titles.
fn is_sum(row: &Row) -> bool {
    is_total(row.text(Field::Item)) && row.plan.has(Field::Title) && !row.plan.is_exact
}

/// Whether now lies between the dates of the row's sale, where it has any.
fn is_sale_running(row: &Row) -> bool {
    let time = |field| match parse_date(Some(row.text(field)).filter(|text| !text.is_empty())?)? {
        ParsedDate::YearFirst(time) => Some(time),
        _ => None,
    };
    time(Field::SaleStart).is_none_or(|start| start <= Timestamp::now())
        && time(Field::SaleEnd).is_none_or(|end| Timestamp::now() <= end)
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
        text => match parse_flag(text).or_else(|| has_stock(text)).or(by_words) {
            None => Err(format!(
                "available is {}; write true or false, or the number in stock",
                Excerpt(text)
            )),
            flag => Ok(flag),
        },
    }
}

/// Whether a count such as `12`, `-3` or `100+` is above zero.
fn has_stock(text: &str) -> Option<bool> {
    let count = text.trim_start_matches('\'').trim_end_matches('+');
    Some(Numbers::new(None).parse(count, 0)? > 0.0)
}
