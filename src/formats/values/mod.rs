//! From the text of a cell to an id, a number or a time.

mod date;
mod id;
mod id_pairs;
mod id_queue;
mod number;
mod time;
mod unix;

pub use date::{ParsedDate, is_date, parse as parse_date};
pub use id::{IdColumn, json_id, whole_number};
pub use id_pairs::IdPairs;
pub use id_queue::ROWS_PER_SETTLING;
pub use number::{Numbers, is_number};
pub use time::{Times, json_timestamp};
pub use unix::{Count, from_serial};
