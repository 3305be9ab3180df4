//! Reading and writing users' files.
//!
//! A file passes through three stages, as a stream: `input` makes text of its bytes, a source (`table`, `json`,
//! `sql`, `netflix`, `feed`) cuts the text into rows of four cells, and `ratings`, `events` or `items` makes values of those.
//! Archives, workbooks and Parquet are opened by `packed`.
//! Whatever could be read in two ways is settled by the file itself or by an option, or else it is an error.

mod columns;
mod error;
mod events;
mod export;
mod feed;
mod input;
mod intake;
mod items;
mod json;
mod memory;
mod netflix;
mod options;
mod packed;
mod ratings;
mod report;
mod row;
mod source;
mod spread;
mod sql;
mod stored;
mod table;
#[cfg(test)]
mod tests;
mod values;

pub use error::{LineError, Question, ReadError, ReadErrorKind};
pub use events::read_events;
pub use export::{ExportFormat, export_events, export_ratings};
pub use items::{check_details, read_items};
pub use options::{DetailLimits, OptionSpec, READ_OPTIONS, ReadLimits, ReadOptions};
#[cfg(any(fuzzing, test))]
pub use packed::is_decoding;
pub use ratings::read_ratings;
pub use report::{Format, Imported};
pub use stored::Stored;
pub use values::{json_id, json_timestamp};
