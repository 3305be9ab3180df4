//! Writes the whole catalogue in a form that reads back to the same state.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::export::{CHUNK_BYTES, ExportFormat};
use super::property_export::{PropertyColumns, json, quote, text_cell};
use crate::data::{Dataset, Item, ItemKey, ItemSet, Nested, Vector};

/// How the CSV's header starts. The reader knows the file by it.
pub(super) const CATALOGUE_HEADER: &str = "item,title,tags,available,group,aliases,properties";
/// Vectors are asked for a few megabytes at a time.
const NUMBERS_AT_ONCE: usize = 1 << 19;
const MOST_VECTORS_AT_ONCE: usize = 2_000;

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
    #[serde(skip_serializing_if = "Option::is_none")]
    vector: Option<&'a Vector>,
}

/// The file in pieces, each made when it is asked for. The items keep their order, which settles a shared alias.
///
/// The dataset has only rounded vectors, so `fetch_vectors` is asked for the exact ones.
pub fn export_catalogue<E>(
    dataset: Dataset,
    format: ExportFormat,
    mut fetch_vectors: impl FnMut(&ItemSet) -> Result<BTreeMap<ItemKey, Vector>, E> + Send + 'static,
) -> impl Iterator<Item = Result<Vec<u8>, E>> + Send + 'static {
    let mut keys = 0..dataset.item_key_end();
    let mut columns: Option<PropertyColumns> = None;
    let has_vectors = dataset.vector_length() > 0;
    let mut asked_for = ItemSet::new();
    let mut vectors = BTreeMap::new();
    std::iter::from_fn(move || {
        let mut chunk = String::new();
        if format == ExportFormat::Csv && columns.is_none() {
            let header = columns.insert(property_columns(&dataset)).header();
            let last = if has_vectors { ",vector" } else { "" };
            chunk = format!("{CATALOGUE_HEADER}{header}{last}\n");
        }
        while chunk.len() < CHUNK_BYTES {
            let Some(key) = keys.next() else { break };
            let Some(item) = dataset.item(key).filter(Item::is_catalogued) else {
                continue;
            };
            if item.vector().is_some() && !asked_for.contains(key) {
                asked_for = next_with_vectors(&dataset, key);
                match fetch_vectors(&asked_for) {
                    Ok(fetched) => vectors = fetched,
                    Err(error) => return Some(Err(error)),
                }
            }
            let vector = vectors.get(&key);
            match &columns {
                Some(columns) if has_vectors => {
                    let cell = vector.map(|vector| quote(&json(vector)));
                    chunk += &format!("{},{}", csv_row(item, columns), cell.unwrap_or_default());
                }
                Some(columns) => chunk += &csv_row(item, columns),
                None => chunk += &json_line(item, vector),
            }
            chunk.push('\n');
        }
        (!chunk.is_empty()).then(|| Ok(chunk.into_bytes()))
    })
}

/// The items from `first` on whose vectors are fetched together.
fn next_with_vectors(dataset: &Dataset, first: ItemKey) -> ItemSet {
    let count = (NUMBERS_AT_ONCE / dataset.vector_length()).min(MOST_VECTORS_AT_ONCE);
    dataset
        .items_with_vectors()
        .range(first..)
        .take(count)
        .collect()
}

fn property_columns(dataset: &Dataset) -> PropertyColumns {
    let columns = dataset.catalogue().columns().properties();
    PropertyColumns::commonest(columns.map(|column| (&*column.name, column.holders().len())))
}

fn json_line(item: Item, vector: Option<&Vector>) -> String {
    json(&JsonLine {
        item: item.id(),
        title: item.title(),
        tags: item.tags(),
        available: item.is_available(),
        properties: item.properties().collect(),
        group: item.group(),
        aliases: item.aliases(),
        vector,
    })
}

fn csv_row(item: Item, columns: &PropertyColumns) -> String {
    let aliases = item.aliases();
    let title = item.title().map(|title| {
        let is_json = serde_json::from_str::<String>(title).is_ok();
        text_cell(title, is_json)
    });
    let cells = [
        Some(quote(item.id())),
        title,
        (!item.tags().is_empty()).then(|| quote(&json(&item.tags()))),
        Some(item.is_available().to_string()),
        item.group().map(quote),
        (!aliases.is_empty()).then(|| quote(&json(&aliases))),
        Some(columns.cells(item.properties())),
    ];
    cells.map(Option::unwrap_or_default).join(",")
}
