//! Events, from the write to the list.

mod access;
mod ages;
mod impressions;
mod keeping;
mod lists;
mod origins;
mod reading;
mod returns;
mod traffic;
mod types;
mod values;
mod writing;

use crate::app::Client;

/// The export's rows, sorted.
fn exported(app: &Client) -> Vec<String> {
    let mut rows: Vec<String> = app
        .get("/v1/events/export")
        .text()
        .lines()
        .skip(1)
        .map(String::from)
        .collect();
    rows.sort();
    rows
}
