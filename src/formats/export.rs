//! Writes all ratings in a form that reads back to the same state.

use std::borrow::Cow;
use std::fmt::{self, Write};

use serde::Deserialize;
use utoipa::ToSchema;

use super::values::is_missing;
use crate::ratings::{Dataset, Rating, UserKey};

pub(super) const CSV_HEADER: &str = "user,item,rating,timestamp\n";
const CHUNK_BYTES: usize = 64 << 10;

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

    fn write(self, out: &mut String, user: &str, item: &str, rating: Rating) -> fmt::Result {
        let Rating { value, time, .. } = rating;
        match self {
            ExportFormat::Csv => writeln!(out, "{user},{item},{value},{time}"),
            ExportFormat::Jsonl => {
                writeln!(out, r#"{{"user":{user},"item":{item},"rating":{value},"timestamp":"{time}"}}"#)
            }
        }
    }

    fn quote(self, id: &str) -> Cow<'_, str> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-');
        match self {
            ExportFormat::Csv if id.bytes().all(is_plain) && !is_formula(id) && !is_missing(id) => id.into(),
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
    let keys: Vec<UserKey> = dataset.users().map(|(key, _)| key).collect();
    let (mut next_user, mut next_rating) = (0, 0);
    let mut chunk = String::from(if format == ExportFormat::Csv { CSV_HEADER } else { "" });
    std::iter::from_fn(move || {
        chunk.reserve(CHUNK_BYTES + 2048);
        while let Some(user) = keys.get(next_user).and_then(|&key| dataset.user(key)) {
            let user_id = format.quote(&user.id);
            for &rating in &user.history.ratings()[next_rating..] {
                if chunk.len() >= CHUNK_BYTES {
                    return Some(std::mem::take(&mut chunk).into_bytes());
                }
                let item = dataset.item(rating.item).expect("a rated item exists");
                format
                    .write(&mut chunk, &user_id, &format.quote(&item.id), rating)
                    .expect("every time displays");
                next_rating += 1;
            }
            (next_user, next_rating) = (next_user + 1, 0);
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
    id.split_inclusive(';').flat_map(|part| [if is_formula(part) { "'" } else { "" }, part]).collect()
}

/// Undoes [`guard`].
pub(super) fn unguard(cell: &str) -> String {
    cell.split_inclusive(';')
        .map(|part| part.strip_prefix('\'').filter(|id| is_formula(id)).unwrap_or(part))
        .collect()
}
