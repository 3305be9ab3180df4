//! What comes of reading a file.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::LineError;
use super::memory::Claim;
use super::options::Decimal;
use super::spread::Spread;
use crate::data::Timestamp;

pub(super) const PREVIEW_ROWS: usize = 5;

#[derive(Debug)]
pub struct Imported<T> {
    pub data: T,
    /// How many rows were taken.
    pub accepted: u64,
    /// How many were not: the bad ones under `on_error=skip`, and those that hold nothing to store.
    pub skipped: u64,
    /// For a catalogue: how many items become unavailable because the file lacks them.
    pub hidden: Option<u64>,
    /// The first of the bad rows.
    pub errors: Vec<LineError>,
    pub format: Format,
    /// The memory for the data, and for storing it.
    pub claim: Claim,
}

impl<T> Imported<T> {
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Imported<U> {
        Imported {
            data: change(self.data),
            accepted: self.accepted,
            skipped: self.skipped,
            hidden: self.hidden,
            errors: self.errors,
            format: self.format,
            claim: self.claim,
        }
    }
}

/// A time that is missing or in the future is left out, since it will be stored as now.
pub(super) fn preview_time(time: Timestamp) -> Option<String> {
    (time <= Timestamp::now()).then(|| time.to_string())
}

/// How the file was read.
#[derive(Debug, Clone, Default, PartialEq, Serialize, ToSchema)]
pub struct Format {
    /// `csv` (any delimiter), `json`, `jsonl`, `sql`, `netflix`, `xml`, `xlsx` or `parquet`.
    #[schema(example = "csv")]
    pub kind: &'static str,
    pub gzip: bool,
    /// Present if the table came from a zip archive.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub zip: bool,
    #[schema(example = "UTF-8")]
    pub encoding: &'static str,
    /// `comma`, `semicolon`, `tab`, `space`, `pipe` or `::`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "comma")]
    pub delimiter: Option<&'static str>,
    /// Whether the file names its columns.
    pub header: bool,
    /// The column that each field came from: its name, or else its position from 1. An event's `value` may come from
    /// several, as in `Quantity × UnitPrice`.
    #[schema(example = json!({"user": "userId", "item": "movieId", "rating": "rating"}))]
    pub columns: BTreeMap<&'static str, String>,
    /// `point` or `comma`, if any rating has decimals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<&'static str>,
    /// `unix`, `excel`, `year_first`, `day_first`, `month_first` or `month_name`, if the file has times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dates: Option<&'static str>,
    /// For ratings: their range and the commonest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<Spread>,
    /// For events: how many there are of each type.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = json!({"view": 2410, "purchase": 37}))]
    pub types: Option<BTreeMap<String, u64>>,
    /// For items or users: the first 300 properties that it gives, each with its type.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[schema(required = false, example = json!({"price": "number", "brand": "text"}))]
    pub properties: BTreeMap<String, &'static str>,
    /// What was left out, guessed or converted, in sentences.
    pub notes: Vec<String>,
    /// The first five rows as they were understood.
    #[schema(example = json!([{"user": "1", "item": "31", "rating": "2.5"}]))]
    pub preview: Vec<BTreeMap<&'static str, String>>,
}

impl Format {
    /// The mark to assume where no number shows one. Semicolons separate cells where the comma is taken.
    pub(super) fn usual_decimal_mark(&self) -> Decimal {
        match self.delimiter {
            Some("semicolon") => Decimal::Comma,
            _ => Decimal::Point,
        }
    }

    /// Whether the format tells a text from a number.
    pub(super) fn has_types(&self) -> bool {
        matches!(self.kind, "json" | "jsonl" | "parquet")
    }
}
