//! Each test gives the reader a small file, and states exactly what must come of it.

mod catalogue_export;
mod catalogues;
mod dialects;
mod encodings;
mod event_values;
mod events;
mod guests;
mod ids;
mod item_properties;
mod json;
mod known_exports;
mod limits;
mod packed;
mod properties;
mod reviews;
mod shop_variants;
mod shops;
mod sql;
mod users;
mod values;
mod vectors;

use std::io::Write;

use super::{Format, Imported, ReadError, ReadErrorKind, ReadOptions, read_items, read_ratings};
use crate::data::{Batch, BatchRow, Details, EventBatch, ItemEdit, Timestamp};

/// What most of the files hold, with times and without.
const TIMED: [&str; 2] = [
    "1|10|4.5|2024-01-31T12:00:00Z",
    "2|20|3|2024-02-01T08:30:00Z",
];
const UNTIMED: [&str; 2] = ["1|10|4.5", "2|20|3"];

/// Options from a query such as `on_error=skip&header=false`.
fn options(query: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    for (name, value) in query.split('&').filter_map(|pair| pair.split_once('=')) {
        options.set(name, value).unwrap();
    }
    options
}

#[track_caller]
fn read(file: impl AsRef<[u8]>, query: &str) -> Imported<Batch> {
    match read_ratings(file.as_ref(), &options(query)) {
        Ok(imported) => imported,
        Err(error) => panic!(
            "{error}\nin {:.300}",
            String::from_utf8_lossy(file.as_ref())
        ),
    }
}

fn time_suffix(time: Timestamp) -> String {
    if time == Timestamp::UNSET {
        String::new()
    } else {
        format!("|{time}")
    }
}

fn lines(batch: &Batch) -> Vec<String> {
    let line = |row: &BatchRow| {
        let user = batch.users.get(row.user);
        let item = batch.items.get(row.item);
        format!("{user}|{item}|{}{}", row.value, time_suffix(row.time))
    };
    batch.rows.iter().map(line).collect()
}

fn event_lines(batch: &EventBatch) -> Vec<String> {
    let mut lines = Vec::new();
    for row in &batch.rows {
        let user = batch.users.get(row.user);
        let item = batch.items.get(row.item);
        let kind = batch.types.get(row.kind);
        lines.push(format!("{user}|{item}|{kind}{}", time_suffix(row.time)));
    }
    lines
}

/// Whether one of the reply's notes has these words.
fn says(format: &Format, words: &str) -> bool {
    format.notes.iter().any(|note| note.contains(words))
}

#[track_caller]
fn rows(file: impl AsRef<[u8]>, query: &str) -> Vec<String> {
    lines(&read(file, query).data)
}

#[track_caller]
fn all_give(expected: &[&str], files: &[&str]) {
    for file in files {
        assert_eq!(rows(file, ""), expected, "{file}");
    }
}

#[track_caller]
fn refusal(file: impl AsRef<[u8]>, options: &ReadOptions) -> ReadError {
    match read_ratings(file.as_ref(), options) {
        Ok(imported) => {
            panic!(
                "read {:?} from {:.300}",
                lines(&imported.data),
                String::from_utf8_lossy(file.as_ref())
            )
        }
        Err(error) => error,
    }
}

/// Expects the file to be refused for a fault on this line, with these words.
#[track_caller]
fn is_bad(file: impl AsRef<[u8]>, line: u64, words: &str) {
    let error = refusal(file, &options(""));
    assert_eq!(
        (error.kind, error.errors.first().map(|bad| bad.line)),
        (ReadErrorKind::Invalid, Some(line)),
        "{error}"
    );
    assert!(
        error.errors[0].message.contains(words),
        "{words:?} is not in: {error}"
    );
}

/// Expects the file to be refused as ambiguous, with the name of this option.
#[track_caller]
fn asks_for(option: &str, file: impl AsRef<[u8]>) {
    let error = refusal(file, &options(""));
    assert_eq!(
        error.question.as_ref().map(|question| question.option),
        Some(option),
        "{error}"
    );
    assert!(error.message.contains(&format!(" {option}=")), "{error}");
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[track_caller]
fn catalogue(file: impl AsRef<[u8]>, options: &ReadOptions) -> Imported<Vec<(String, Details)>> {
    let imported = read_items(file.as_ref(), options).unwrap_or_else(|error| {
        panic!(
            "{error}\nin {:.300}",
            String::from_utf8_lossy(file.as_ref())
        )
    });
    let whole = |(id, edit): (String, ItemEdit)| (id, edit.applied_to(|| None));
    imported.map(|edits| edits.into_iter().map(whole).collect())
}

/// Each item's properties, in the order of the file.
#[track_caller]
fn properties_of(file: impl AsRef<[u8]>, query: &str) -> serde_json::Value {
    let entries = catalogue(file, &options(query)).data;
    let as_json = |(_, details): &(String, Details)| serde_json::json!(details.properties);
    entries.iter().map(as_json).collect()
}

/// Each item's id, group and aliases.
#[track_caller]
fn ties_of(file: impl AsRef<[u8]>, query: &str) -> Vec<String> {
    let line = |(id, details): (String, Details)| {
        let group = details.group.unwrap_or_default();
        format!("{id} <{group}> {}", details.aliases.join("+"))
    };
    let entries = catalogue(file, &options(query)).data;
    entries.into_iter().map(line).collect()
}

#[track_caller]
fn items(file: impl AsRef<[u8]>, query: &str) -> Vec<String> {
    let items = catalogue(file, &options(query)).data;
    let line = |(id, details): (String, Details)| {
        let hidden = if details.available { "" } else { " hidden" };
        format!(
            "{id} <{}> {}{hidden}",
            details.title.unwrap_or("none".into()),
            details.tags.join("+")
        )
    };
    items.into_iter().map(line).collect()
}
