//! What people choose, as opposed to how they rate it: the model behind lists.
//!
//! It knows items alone. A user is read from their history on every request, so no list is ever stale.

mod grading;
mod log_counts;
mod network;
mod ranker;
mod source_models;
mod space;
mod stored;
mod stored_network;
mod table;

pub use grading::{Grade, Grading};
pub use log_counts::{LogCounts, counts_of, logarithm_of, logarithms, pack_counts};
pub use network::{FeatureRows, Network, of_columns};
pub use ranker::{
    Blends, CatalogueMark, CatalogueMarks, InterestCheckpoint, MAX_WIDTH, Ranker, Tuning,
    TypeWeights, grading_in_use,
};
pub use source_models::{ReadSourceModel, SourceModel, SourceModels, SourceSchema};
pub use space::{Interest, ItemSpace, item_weight, user_weight};
#[cfg(test)]
pub use stored_network::POSITIONAL_FEATURES;
pub use table::ItemTable;
