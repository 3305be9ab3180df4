//! Writes the whole catalogue in a form that reads back to the same state.

use std::cmp::Reverse;
use std::sync::Arc;

use serde::Serialize;
use serde::de::IgnoredAny;

use super::export::{CHUNK_BYTES, ExportFormat};
use crate::data::{Dataset, Item, Nested, Value};

/// How the CSV's header starts. The reader knows the file by it.
pub(super) const CATALOGUE_HEADER: &str = "item,title,tags,available,group,aliases,properties";
/// The commonest properties get a column each. Any others share the column `properties`, as a JSON object.
const MOST_COLUMNS: usize = 500;

#[derive(Serialize)]
struct JsonLine<'a> {
    item: &'a str,
    title: Option<&'a str>,
    tags: &'a [Arc<str>],
    available: bool,
    /// It is there even if empty, since the reader knows the file by these five keys.
    properties: Nested<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    group: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    aliases: Vec<&'a str>,
}

/// The file in pieces, each made when it is asked for. The items keep their order, which settles a shared alias.
pub fn export_catalogue(
    dataset: Dataset,
    format: ExportFormat,
) -> impl Iterator<Item = Vec<u8>> + Send + 'static {
    let mut keys = 0..dataset.item_key_end();
    let mut columns: Option<Vec<String>> = None;
    std::iter::from_fn(move || {
        let mut chunk = String::new();
        if format == ExportFormat::Csv && columns.is_none() {
            chunk += CATALOGUE_HEADER;
            for name in columns.insert(property_columns(&dataset)) {
                chunk.extend([",properties.", name.as_str()]);
            }
            chunk.push('\n');
        }
        while chunk.len() < CHUNK_BYTES {
            let Some(key) = keys.next() else { break };
            if let Some(item) = dataset.item(key).filter(Item::is_catalogued) {
                chunk += &match &columns {
                    Some(columns) => csv_row(item, columns),
                    None => json_line(item),
                };
                chunk.push('\n');
            }
        }
        (!chunk.is_empty()).then(|| chunk.into_bytes())
    })
}

/// In order of name.
fn property_columns(dataset: &Dataset) -> Vec<String> {
    let columns = dataset.catalogue().columns().properties();
    let counted = columns.map(|column| (Reverse(column.holders().len()), &*column.name));
    let mut counted: Vec<_> = counted.collect();
    counted.sort_unstable();
    let commonest = counted.iter().take(MOST_COLUMNS);
    let mut names: Vec<String> = commonest.map(|(_, name)| name.to_string()).collect();
    names.sort_unstable();
    names
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("every key is a text")
}

fn json_line(item: Item) -> String {
    json(&JsonLine {
        item: item.id(),
        title: item.title(),
        tags: item.tags(),
        available: item.is_available(),
        properties: item.properties().collect(),
        group: item.group(),
        aliases: item.aliases(),
    })
}

fn csv_row(item: Item, columns: &[String]) -> String {
    let mut own_columns = vec![String::new(); columns.len()];
    let mut others = Nested::default();
    for (name, value) in item.properties() {
        match columns.binary_search_by(|column| column.as_str().cmp(name)) {
            Ok(place) => own_columns[place] = value_cell(&value),
            Err(_) => others.insert(name, value),
        }
    }
    let aliases = item.aliases();
    let title = item.title().map(|title| {
        let is_json = serde_json::from_str::<String>(title).is_ok();
        text_cell(title, is_json)
    });
    let fields = [
        Some(quote(item.id())),
        title,
        (!item.tags().is_empty()).then(|| quote(&json(&item.tags()))),
        Some(item.is_available().to_string()),
        item.group().map(quote),
        (!aliases.is_empty()).then(|| quote(&json(&aliases))),
        (!others.is_empty()).then(|| quote(&json(&others))),
    ];
    let cells = fields.into_iter().map(Option::unwrap_or_default);
    Vec::from_iter(cells.chain(own_columns)).join(",")
}

fn quote(text: &str) -> String {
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
fn text_cell(text: &str, looks_like_json: bool) -> String {
    if looks_like_json || text.is_empty() || text.contains(char::is_control) {
        quote(&json(&text))
    } else {
        quote(text)
    }
}
