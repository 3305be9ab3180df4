//! Works out which of a file's columns hold what, from its header and its first rows.

mod amounts;
mod choice;
mod exports;
mod heading;
mod others;

pub use amounts::bind_late_amount;
pub use choice::{ask_for_columns, choose, is_header, is_name, is_partial_header};
pub use exports::add_omitted_keys;
pub use heading::Heading;
pub use others::bind_other;
