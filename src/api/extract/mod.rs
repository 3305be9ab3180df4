//! Reads a handler's input. Whatever is wrong with it becomes a problem that names the place.

mod body;
mod id;
mod json;
mod path;
mod query;
mod shape;
mod upload;

pub use id::{Id, JsonId};
pub use json::{JsonBody, Object};
pub use path::{ItemPath, UserPath, number_in_path};
pub use query::{MIN_SEQ, Query, check_query, query_pairs};
pub use shape::ArrayLimit;
pub use upload::{Upload, read_upload};

use super::problem::{Code, Result};
use crate::config::Limits;

/// The `n` of a list.
pub fn page_size(n: Option<usize>, default: usize, limits: &Limits) -> Result<usize> {
    n.map_or(Ok(default.min(limits.n)), |n| limited("n", n, limits.n))
}

/// A number that the `limits` setting of the same name bounds.
pub fn limited(name: &str, value: usize, most: usize) -> Result<usize> {
    if value > most {
        let detail = format!("{name} is {value}, over the limit of {most} (limits.{name}); ask for less");
        return Err(Code::OverLimit.because(detail));
    }
    Ok(value)
}
