//! The vocabulary of the whole crate: ids, ratings, and the in-memory dataset.

mod batch;
mod by_user;
mod dataset;
mod history;
mod id;
mod item;
mod scale;
#[cfg(test)]
mod tests;
mod timestamp;
mod totals;

pub use batch::{Batch, BatchRow, IdList};
pub use by_user::{drain_by_user, same_user};
pub use dataset::{Dataset, User};
pub use history::{History, Rating};
pub use id::{ItemKey, UserKey, check_id, mix, stable_hash};
pub use item::{Details, Item};
pub use scale::Scale;
pub use timestamp::Timestamp;
