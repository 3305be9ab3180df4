//! Writes all ratings or events in a form that reads back to the same state.

use std::borrow::Cow;
use std::fmt::{self, Display, Write};

use serde::Deserialize;
use utoipa::ToSchema;

use super::spelling::is_missing;
use crate::data::{DEFAULT_TYPE, Dataset, Event, History, ItemKey, Rating, Timestamp, UserKey};

pub(super) const CSV_HEADER: &str = "user,item,rating,timestamp\n";
/// With no further column, with values, with lists, and with both.
pub(super) const EVENTS_HEADERS: [&str; 4] = [
    "user,item,type,timestamp\n",
    "user,item,type,timestamp,value\n",
    "user,item,type,timestamp,list\n",
    "user,item,type,timestamp,value,list\n",
];
pub(super) const CHUNK_BYTES: usize = 64 << 10;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum ExportFormat {
    #[default]
    Csv,
    Jsonl,
}

impl ExportFormat {
    pub fn content_type(self) -> &'static str {
        match self {
            ExportFormat::Csv => "text/csv; charset=utf-8",
            ExportFormat::Jsonl => "application/x-ndjson",
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            ExportFormat::Csv => "csv",
            ExportFormat::Jsonl => "jsonl",
        }
    }

    /// Text as a cell or a JSON string. In CSV, no spreadsheet will take it for a formula.
    pub fn quote(self, id: &str) -> Cow<'_, str> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-');
        match self {
            ExportFormat::Csv if id.bytes().all(is_plain) && !is_formula(id) && !is_missing(id) => {
                id.into()
            }
            ExportFormat::Csv => format!("\"{}\"", guard(id).replace('"', "\"\"")).into(),
            ExportFormat::Jsonl => serde_json::Value::from(id).to_string().into(),
        }
    }
}

/// The file in pieces, each made when it is asked for.
pub fn export_ratings(
    dataset: Dataset,
    format: ExportFormat,
) -> impl Iterator<Item = Vec<u8>> + Send + 'static {
    let write_value = |_: &Dataset, rating: Rating| (rating.item, rating.time, rating.value);
    export(
        dataset,
        format,
        ("rating", CSV_HEADER),
        |history| history.stored_ratings(),
        write_value,
        |_, _, _, _| Ok(()),
    )
}

/// The further columns of an export of events.
#[derive(Debug, Clone, Copy, Default)]
pub struct EventColumns {
    pub values: bool,
    pub lists: bool,
}

/// See [`export_ratings`].
pub fn export_events(
    dataset: Dataset,
    format: ExportFormat,
    EventColumns { values, lists }: EventColumns,
) -> impl Iterator<Item = Vec<u8>> + Send + 'static {
    let header = EVENTS_HEADERS[usize::from(values) + 2 * usize::from(lists)];
    let write_annotations = move |out: &mut String, dataset: &Dataset, user, event| {
        if values {
            // A float displays with the fewest digits that read back to the same number.
            match (format, dataset.value_of(user, event)) {
                (ExportFormat::Csv, None) => out.push(','),
                (ExportFormat::Csv, Some(value)) => write!(out, ",{value}")?,
                (ExportFormat::Jsonl, None) => {}
                (ExportFormat::Jsonl, Some(value)) => write!(out, r#","value":{value}"#)?,
            }
        }
        if lists {
            // The text of a list needs no escaping, and starts with a letter.
            match (format, dataset.list_of(user, event)) {
                (ExportFormat::Csv, None) => out.push(','),
                (ExportFormat::Csv, Some(list)) => write!(out, ",{list}")?,
                (ExportFormat::Jsonl, None) => {}
                (ExportFormat::Jsonl, Some(list)) => write!(out, r#","list":"{list}""#)?,
            }
        }
        Ok(())
    };
    let write_type = move |dataset: &Dataset, event: Event| {
        let name = dataset
            .event_type(event.kind)
            .map_or(DEFAULT_TYPE, |kind| &kind.name);
        (event.item, event.time, format.quote(name).into_owned())
    };
    export(
        dataset,
        format,
        ("type", header),
        |history| history.stored_events(),
        write_type,
        write_annotations,
    )
}

/// `cells_of` gives a row's item, its time, and the cell that stands under `name`. `write_more` adds any further
/// cells of a user's row.
fn export<Row: Copy + Send + 'static, Value: Display>(
    dataset: Dataset,
    format: ExportFormat,
    (name, header): (&'static str, &str),
    rows_of: fn(History) -> Vec<Row>,
    cells_of: impl Fn(&Dataset, Row) -> (ItemKey, Timestamp, Value) + Send + 'static,
    write_more: impl Fn(&mut String, &Dataset, UserKey, Row) -> fmt::Result + Send + 'static,
) -> impl Iterator<Item = Vec<u8>> + Send + 'static {
    let mut users = 0..dataset.user_key_end();
    let mut user_key = 0;
    let mut user = String::new();
    let mut rows = Vec::new().into_iter();
    let mut chunk = String::from(if format == ExportFormat::Csv {
        header
    } else {
        ""
    });
    std::iter::from_fn(move || {
        chunk.reserve(CHUNK_BYTES + 2048);
        while chunk.len() < CHUNK_BYTES {
            let Some(row) = rows.next() else {
                let Some(key) = users.next() else { break };
                user_key = key;
                user = format
                    .quote(dataset.user_id(key).unwrap_or_default())
                    .into_owned();
                rows = rows_of(dataset.history(key)).into_iter();
                continue;
            };
            let (item, time, cell) = cells_of(&dataset, row);
            let item = format.quote(dataset.item(item).map_or("", |item| item.id()));
            let written = match format {
                ExportFormat::Csv => write!(chunk, "{user},{item},{cell},{time}"),
                ExportFormat::Jsonl => write!(
                    chunk,
                    r#"{{"user":{user},"item":{item},"{name}":{cell},"timestamp":"{time}""#
                ),
            };
            written.expect("every time displays");
            write_more(&mut chunk, &dataset, user_key, row).expect("a string takes any write");
            chunk.push_str(match format {
                ExportFormat::Csv => "\n",
                ExportFormat::Jsonl => "}\n",
            });
        }
        (!chunk.is_empty()).then(|| std::mem::take(&mut chunk).into_bytes())
    })
}

/// Whether a spreadsheet would compute this, or it is such a text behind apostrophes.
fn is_formula(text: &str) -> bool {
    let text = text.trim_start_matches(|c: char| c == '\'' || c == '"' || c.is_whitespace());
    text.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Puts an apostrophe before a formula; also after a semicolon, where a European spreadsheet starts a new cell.
fn guard(id: &str) -> String {
    id.split_inclusive(';')
        .flat_map(|part| [if is_formula(part) { "'" } else { "" }, part])
        .collect()
}

/// Undoes [`guard`].
pub(super) fn unguard(cell: &str) -> String {
    cell.split_inclusive(';')
        .map(|part| {
            part.strip_prefix('\'')
                .filter(|id| is_formula(id))
                .unwrap_or(part)
        })
        .collect()
}
