//! What training produces and serving reads.

pub mod file;
mod index;
mod lists;
mod parts;
mod ratings;
mod summary;

pub use file::FileError;
pub use index::Index;
#[cfg(test)]
pub use lists::POSITIONAL_FEATURES;
pub use lists::{
    Blends, CatalogueMark, CatalogueMarks, FeatureRows, Grade, Grading, Interest,
    InterestCheckpoint, ItemSpace, ItemTable, LogCounts, MAX_WIDTH, Network, Ranker,
    ReadSourceModel, SourceModel, SourceModels, SourceSchema, Tuning, TypeWeights, counts_of,
    grading_in_use, item_weight, logarithm_of, logarithms, of_columns, pack_counts, user_weight,
};
pub use parts::{Checkpoints, Model, Trained};
pub use ratings::{
    FactorSide, Factors, MAX_FACTORS, Penalty, Prediction, Predictor, Prior, RowFitness, Standard,
    UserRow, WordRows,
};
pub use summary::Summary;
