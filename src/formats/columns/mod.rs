//! Which of a file's columns hold what.

mod choice;
mod exports;
mod heading;
mod names;
mod plan;
mod schema;

pub use choice::{ask_for_columns, choose, is_header, is_name, is_partial_header};
pub use heading::Heading;
pub use names::{EVENT_HINT, MATRIX_HINT, NESTED_LISTS, RATINGS_HINT, is_event_word};
pub use plan::{Columns, Origin, Side};
pub use schema::{EVENTS, Field, ITEMS, Kind, RATINGS, Schema};
