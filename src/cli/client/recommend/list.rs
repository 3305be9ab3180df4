//! One list, as a table.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::kind::Kind;
use crate::cli::terminal::{Align, printable, table_of_any_width};

#[derive(Deserialize)]
pub struct List {
    items: Vec<ListedItem>,
    source: String,
    model: Option<u64>,
    variant: Option<String>,
    #[serde(default)]
    pub warnings: Vec<String>,
}

#[derive(Deserialize)]
struct ListedItem {
    item: String,
    rating: Option<f64>,
    title: Option<String>,
    #[serde(default)]
    tags: Vec<String>,
    #[serde(default)]
    properties: Map<String, Value>,
    #[serde(default)]
    because: Vec<Reason>,
    #[serde(default)]
    trending: bool,
    #[serde(default)]
    pinned: bool,
}

#[derive(Deserialize)]
struct Reason {
    item: Option<String>,
    title: Option<String>,
    rating: Option<f64>,
    #[serde(rename = "type")]
    kind: Option<String>,
    tag: Option<String>,
}

impl Reason {
    /// Such as `Dune [4.5]` or `Dune [purchase, also science fiction]`. A trend has no item, and is told by the entry.
    fn describe(&self) -> Option<String> {
        let name = self.title.as_ref().or(self.item.as_ref())?;
        let facts = [
            self.rating.map(|rating| rating.to_string()),
            self.kind.clone(),
            self.tag.as_ref().map(|tag| format!("also {tag}")),
        ];
        let facts: Vec<String> = facts.into_iter().flatten().collect();
        Some(format!("{name} [{}]", facts.join(", ")))
    }
}

impl ListedItem {
    fn row(&self, columns: &[&str]) -> Vec<String> {
        let mut because: Vec<String> = self.because.iter().filter_map(Reason::describe).collect();
        because.extend(self.trending.then(|| "trending".into()));
        because.extend(self.pinned.then(|| "pinned".into()));
        let rating = self.rating.map(|rating| format!("{rating:.2}"));
        let mut row = vec![
            self.item.clone(),
            rating.unwrap_or_default(),
            self.title.clone().unwrap_or_default(),
        ];
        let values = columns.iter().map(|&name| self.properties.get(name));
        row.extend(values.map(|value| value.map(cell).unwrap_or_default()));
        row.extend([self.tags.join(", "), because.join("; ")]);
        row
    }
}

/// A text stands without its quotes, and a nested object as JSON.
fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(values) => Vec::from_iter(values.iter().map(cell)).join(", "),
        other => other.to_string(),
    }
}

impl List {
    /// The properties that any item has: those in `fields` in that order, and then the others that `*` brought.
    fn columns(&self, fields: &[String]) -> Vec<&str> {
        let names = self.items.iter().flat_map(|item| item.properties.keys());
        let mut columns = Vec::from_iter(BTreeSet::from_iter(names.map(String::as_str)));
        let place = |name: &str| fields.iter().position(|field| field.trim() == name);
        columns.sort_by_key(|name| place(name).unwrap_or(fields.len()));
        columns
    }

    fn alignment(&self, column: &str) -> Align {
        let mut values = self
            .items
            .iter()
            .filter_map(|item| item.properties.get(column));
        if values.all(Value::is_number) {
            Align::Right
        } else {
            Align::Left
        }
    }

    pub fn describe(&self, kind: Kind, fields: &[String]) -> String {
        let items = self.describe_items(kind, fields);
        match self.variant.as_deref().map(printable) {
            Some(variant) => format!(
                "{}\n\nAn experiment has put this user in the variant {variant}.",
                items.trim_end()
            ),
            None => items,
        }
    }

    fn describe_items(&self, kind: Kind, fields: &[String]) -> String {
        if self.source == "none" && self.items.is_empty() {
            return "The placement shows no list.".into();
        }
        if self.items.is_empty() {
            return "No item is left to recommend. Import some ratings or events, or loosen the filters.".into();
        }
        let columns = self.columns(fields);
        let heading = [
            &["Item", "Rating", "Title"],
            &columns[..],
            &["Tags", "Because"],
        ]
        .concat();
        let heading = Vec::from_iter(heading.into_iter().map(String::from));
        let rows = self.items.iter().map(|item| item.row(&columns));
        let mut aligns = vec![Align::Left, Align::Right, Align::Left];
        aligns.extend(columns.iter().map(|column| self.alignment(column)));
        aligns.extend([Align::Left; 2]);
        let table = table_of_any_width(&aligns, [heading].into_iter().chain(rows));
        format!("{table}\n{}", self.remark(kind))
    }

    fn remark(&self, kind: Kind) -> &'static str {
        match (kind, self.source.as_str(), self.model) {
            (Kind::Together(_), "popular", _) => {
                "None of these items is known, so these are the popular items."
            }
            (Kind::Personal(_), _, None) => {
                "There is no model yet, so the list is not personal. `swarmrec train` makes one."
            }
            (Kind::Personal(_), "popular", _) => {
                "These are the popular items: this user has shown no interest yet, or personal lists do not yet beat them."
            }
            _ => "",
        }
    }
}
