//! Events, from the write to the list.

mod access;
mod ages;
mod books;
mod impressions;
mod keeping;
mod lists;
mod origins;
mod reading;
pub mod recount;
mod returns;
mod traffic;
mod types;
mod values;
mod writing;

pub use self::keeping::is_on_disk;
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
