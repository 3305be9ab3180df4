//! What people choose, as opposed to how they rate it: the model behind lists.
//!
//! It knows items alone. A user is read from their history on every request, so no list is ever stale.

mod grading;
mod network;
mod ranker;
mod source_models;
mod space;
mod stored;
mod stored_network;
mod table;

pub use grading::{Grade, Grading};
pub use network::Network;
pub use ranker::{
    Blends, CatalogueMark, CatalogueMarks, InterestCheckpoint, MAX_WIDTH, Ranker, Tuning,
    TypeWeights, grading_in_use,
};
pub use source_models::{ReadSourceModel, SourceModel, SourceModels, SourceSchema};
pub use space::{Interest, ItemSpace, item_weight, user_weight};
#[cfg(test)]
pub use stored_network::POSITIONAL_FEATURES;
pub use table::ItemTable;
