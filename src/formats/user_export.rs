//! Writes all users' properties in a form that reads back to the same state.

use foldhash::HashMap;
use serde::Serialize;

use super::export::{CHUNK_BYTES, ExportFormat};
use super::property_export::{PropertyColumns, json, quote};
use crate::data::{Dataset, Properties};

/// How the CSV's header starts. The reader knows the file by it.
pub(super) const USERS_HEADER: &str = "user,properties";

#[derive(Serialize)]
struct JsonLine<'a> {
    user: &'a str,
    properties: &'a Properties,
}

/// The file in pieces, each made when it is asked for. It has a row for each user who has a property.
pub fn export_users(
    dataset: Dataset,
    format: ExportFormat,
) -> impl Iterator<Item = Vec<u8>> + Send + 'static {
    let mut keys = 0..dataset.user_key_end();
    let mut columns: Option<PropertyColumns> = None;
    std::iter::from_fn(move || {
        let mut chunk = String::new();
        if format == ExportFormat::Csv && columns.is_none() {
            let header = columns.insert(property_columns(&dataset)).header();
            chunk = format!("{USERS_HEADER}{header}\n");
        }
        while chunk.len() < CHUNK_BYTES {
            let Some(key) = keys.next() else { break };
            let properties = &dataset.user_properties(key);
            if let Some(user) = dataset.user_id(key).filter(|_| !properties.is_empty()) {
                chunk += &match &columns {
                    Some(columns) => {
                        format!("{},{}", quote(user), columns.cells(properties.borrowed()))
                    }
                    None => json(&JsonLine { user, properties }),
                };
                chunk.push('\n');
            }
        }
        (!chunk.is_empty()).then(|| chunk.into_bytes())
    })
}

fn property_columns(dataset: &Dataset) -> PropertyColumns {
    let mut holders: HashMap<String, u64> = HashMap::default();
    for user in dataset.users_with_properties() {
        for (name, _) in dataset.user_properties(user) {
            *holders.entry(name).or_default() += 1;
        }
    }
    PropertyColumns::commonest(holders.iter().map(|(name, &users)| (name.as_str(), users)))
}
