//! Writes properties as the cells of a CSV file, in a form that reads back to the same values and types.

use std::cmp::Reverse;

use serde::Serialize;
use serde::de::IgnoredAny;

use super::export::ExportFormat;
use crate::data::{Nested, Value};

/// The commonest properties get a column each. Any others share the column `properties`, as a JSON object.
const MOST_COLUMNS: usize = 500;

/// The names of the properties that have a column of their own, in order.
pub struct PropertyColumns(Vec<String>);

impl PropertyColumns {
    /// From each name in use, with how many items or users have it.
    pub fn commonest<'n>(counted: impl Iterator<Item = (&'n str, u64)>) -> PropertyColumns {
        let mut counted: Vec<_> = counted
            .map(|(name, count)| (Reverse(count), name))
            .collect();
        counted.sort_unstable();
        let commonest = counted.iter().take(MOST_COLUMNS);
        let mut names: Vec<String> = commonest.map(|(_, name)| name.to_string()).collect();
        names.sort_unstable();
        PropertyColumns(names)
    }

    /// What follows the column `properties` in the header.
    pub fn header(&self) -> String {
        let names = self.0.iter();
        names.flat_map(|name| [",properties.", name]).collect()
    }

    /// The cell of the column `properties`, and those that follow it.
    pub fn cells<'p>(&self, properties: impl Iterator<Item = (&'p str, Value<&'p str>)>) -> String {
        let mut cells = vec![String::new(); 1 + self.0.len()];
        let mut others = Nested::default();
        for (name, value) in properties {
            match self.0.binary_search_by(|column| column.as_str().cmp(name)) {
                Ok(place) => cells[1 + place] = value_cell(&value),
                Err(_) => others.insert(name, value),
            }
        }
        if !others.is_empty() {
            cells[0] = quote(&json(&others));
        }
        cells.join(",")
    }
}

pub fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("every key is a text")
}

pub fn quote(text: &str) -> String {
    ExportFormat::Csv.quote(text).into_owned()
}

fn value_cell(value: &Value<&str>) -> String {
    match value {
        Value::Number(_) | Value::Boolean(_) => json(value),
        Value::List(_) => quote(&json(value)),
        // The reader looks for an object after it has dropped the spaces around a cell.
        Value::Text(text) => {
            let is_json = serde_json::from_str::<IgnoredAny>(text).is_ok();
            text_cell(text, is_json || text.contains('{'))
        }
    }
}

/// A text is written as a JSON string if it would otherwise be read as JSON, or lose a line end, or look absent.
pub fn text_cell(text: &str, looks_like_json: bool) -> String {
    if looks_like_json || text.is_empty() || text.contains(char::is_control) {
        quote(&json(&text))
    } else {
        quote(text)
    }
}
