//! What people choose, as opposed to how they rate it: the model behind lists.
//!
//! It knows items alone. A user is read from their history on every request, so no list is ever stale.

mod grading;
mod network;
mod ranker;
mod space;
mod stored;
mod table;
mod vocabulary;

pub use grading::{Grade, Grading};
pub use network::Network;
pub use ranker::{
    Blends, InterestCheckpoint, MAX_WIDTH, Ranker, Sequences, Settled, Tuning, TypeWeights,
    grading_in_use,
};
pub use space::{Interest, ItemSpace, item_weight, user_weight};
pub use table::ItemTable;
pub use vocabulary::Vocabulary;
