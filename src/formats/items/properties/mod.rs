//! From the cells of the other columns of a file of items or users to typed properties. No cell is ever a reason to refuse a file.

mod cells;
mod html;
mod surplus;
mod types;

use std::ops::Range;

pub use cells::{PropertyCells, RowFacts};
pub use surplus::drop_surplus;
use types::{CellReader, Evidence, Notation};

use super::left_out::LeftOut;
use crate::data::{Column, Dataset, Properties, Value, ValueType, is_within};
use crate::formats::error::{Excerpt, listed};
use crate::formats::options::PropertyChoice;
use crate::formats::schema::{CURRENCY, PRICE, STOCK};
use crate::formats::{Format, ReadOptions};

/// The reply names no more properties than this, nor notes on more than a few.
const MOST_REPORTED: usize = 300;
const MOST_GUESSES: usize = 5;

/// The cells of a whole file, with the type of each property settled.
pub struct TypedCells<'a> {
    kept: PropertyCells<'a>,
    /// There is one for each property.
    readers: Vec<CellReader>,
    wants_currency: bool,
}

impl<'a> TypedCells<'a> {
    pub fn settle(
        kept: PropertyCells<'a>,
        stored: &Dataset,
        options: &ReadOptions,
        format: &mut Format,
    ) -> TypedCells<'a> {
        let notation = Notation {
            has_types: format.has_types(),
            has_native_numbers: format.kind != "csv",
            has_short_flags: format.kind == "sql",
        };
        let mut evidence: Vec<Evidence> = Vec::new();
        evidence.resize_with(kept.properties.len(), Evidence::default);
        for cell in &kept.cells {
            let place = cell.property as usize;
            let kind = kept.properties[place].kind;
            evidence[place].add(kept.text_of(cell), cell.form, kind, notation);
        }
        let file_mark = evidence.iter().find_map(Evidence::evident_mark);
        let file_dates = evidence.iter().find_map(Evidence::evident_dates);
        let usual_mark = format.usual_decimal_mark();
        let mut readers = Vec::new();
        let mut guesses = Vec::new();
        for (property, evidence) in kept.properties.iter().zip(&evidence) {
            let column = stored.catalogue().columns().named(&property.name);
            let stored_type = column
                .and_then(Column::commonest_type)
                .filter(|_| options.merge);
            let mark = options.decimal.or(evidence.evident_mark()).or(file_mark);
            let reader = CellReader {
                value_type: evidence.value_type(property, notation, stored_type),
                kind: property.kind,
                notation,
                mark: mark.unwrap_or(usual_mark),
                dates: options.dates.or(evidence.evident_dates()).or(file_dates),
            };
            let name = Excerpt(&property.name);
            match (&evidence.ambiguous_number, &evidence.ambiguous_date) {
                (Some(text), _) if reader.value_type == ValueType::Number && mark.is_none() => {
                    guesses.push(format!(
                        "In {name}, {} was read with a decimal {}; if that is wrong, give the option decimal.",
                        Excerpt(text),
                        usual_mark.name()
                    ));
                }
                (_, Some(text))
                    if reader.value_type == ValueType::Time && reader.dates.is_none() =>
                {
                    guesses.push(format!(
                        "In {name}, {} stays a text; to read it as a time, give dates=day_first or dates=month_first.",
                        Excerpt(text)
                    ));
                }
                _ => {}
            }
            readers.push(reader);
        }
        format.notes.extend(guesses.into_iter().take(MOST_GUESSES));
        let choice = options.properties.as_ref().unwrap_or(&PropertyChoice::All);
        note_unfound(choice, &kept, &mut format.notes);
        TypedCells {
            kept,
            readers,
            wants_currency: choice.includes(CURRENCY),
        }
    }

    /// The properties of the row whose cells these are.
    pub fn of_row(&mut self, cells: Range<usize>, line: u64) -> Properties {
        let kept = &mut self.kept;
        let mut properties = Properties::default();
        let mut currency = None;
        for cell in &kept.cells[cells] {
            let name = &kept.properties[cell.property as usize].name;
            let reader = &self.readers[cell.property as usize];
            let text = kept.text_of(cell);
            if name == PRICE && self.wants_currency {
                currency = reader.currency(text, cell.form).map(String::from);
            }
            let outcome = match reader.read(text, cell.form) {
                Ok(Some(value)) => add(&mut properties, name, value),
                other => other.map(drop),
            };
            if let Err(reason) = outcome {
                kept.left_out.count(reason, name, line);
            }
        }
        if let Some(currency) = currency {
            // A column of currencies has the last word.
            add(&mut properties, CURRENCY, Value::Text(currency)).ok();
        }
        properties
    }

    pub fn into_left_out(self) -> LeftOut {
        self.kept.left_out
    }
}

/// A row that lists its variants has several values for one name. The lowest price counts, and all the stock.
fn add(properties: &mut Properties, name: &str, value: Value) -> Result<(), &'static str> {
    let value = match (properties.get(name), value) {
        (Some(&Value::Number(old)), Value::Number(new)) if name == PRICE => {
            Value::Number(old.min(new))
        }
        (Some(&Value::Number(old)), Value::Number(new)) if name == STOCK => {
            Value::Number((old.max(0.0) + new.max(0.0)).min(f64::MAX))
        }
        (Some(_), _) => return Ok(()),
        (None, _) if properties.conflicts_with(name) => {
            return Err("a name cannot have both a value and names under it");
        }
        (None, value) => value,
    };
    properties.set(name.into(), value);
    Ok(())
}

/// Says so if the option `properties` names something that no row has.
fn note_unfound(choice: &PropertyChoice, kept: &PropertyCells, notes: &mut Vec<String>) {
    let PropertyChoice::Named(wanted) = choice else {
        return;
    };
    let mut unfound = Vec::new();
    for spellings in wanted {
        let is_meant = |name: &str| spellings.iter().any(|wanted| is_within(name, wanted));
        if !is_meant(CURRENCY) && !kept.properties.iter().any(|found| is_meant(&found.name)) {
            unfound.push(&spellings[0]);
        }
    }
    if !unfound.is_empty() {
        let unfound = listed(&unfound);
        notes.push(format!("Properties that no row has: {unfound}."));
    }
}

/// Adds an item's or a user's properties to those that the reply lists with their types.
pub fn report(properties: &Properties, format: &mut Format) {
    for (name, value) in properties.iter() {
        if format.properties.len() < MOST_REPORTED && !format.properties.contains_key(name) {
            let value_type = match value.value_type() {
                ValueType::Number => "number",
                ValueType::Text => "text",
                ValueType::Time => "time",
                ValueType::Boolean => "boolean",
                ValueType::List => "list",
            };
            format.properties.insert(name.into(), value_type);
        }
    }
}
