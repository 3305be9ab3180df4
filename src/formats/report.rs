//! What comes of reading a file.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::LineError;

pub(super) const PREVIEW_ROWS: usize = 5;

#[derive(Debug)]
pub struct Imported<T> {
    pub data: T,
    /// How many bad rows `on_error=skip` left out.
    pub skipped: u64,
    /// The first of those rows.
    pub errors: Vec<LineError>,
    pub format: Format,
}

/// How the file was read.
#[derive(Debug, Clone, Default, PartialEq, Serialize, ToSchema)]
pub struct Format {
    /// `csv` (any delimiter), `json`, `jsonl`, `sql` or `netflix`.
    #[schema(example = "csv")]
    pub kind: &'static str,
    pub gzip: bool,
    #[schema(example = "UTF-8")]
    pub encoding: &'static str,
    /// `comma`, `semicolon`, `tab`, `space`, `pipe` or `::`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "comma")]
    pub delimiter: Option<&'static str>,
    /// Whether the file names its columns.
    pub header: bool,
    /// The column that each field came from: its name, or else its position from 1.
    #[schema(example = json!({"user": "userId", "item": "movieId", "rating": "rating"}))]
    pub columns: BTreeMap<&'static str, String>,
    /// `point` or `comma`, if any rating has decimals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<&'static str>,
    /// `unix`, `excel`, `year_first`, `day_first`, `month_first` or `month_name`, if the file has times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dates: Option<&'static str>,
    /// What was left out, guessed or converted, in sentences.
    pub notes: Vec<String>,
    /// The first five rows as they were understood.
    #[schema(example = json!([{"user": "1", "item": "31", "rating": "2.5"}]))]
    pub preview: Vec<BTreeMap<&'static str, String>>,
}
