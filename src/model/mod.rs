//! What training produces and serving reads.

pub mod file;
mod index;
mod lists;
mod parts;
mod ratings;
mod summary;

pub use file::FileError;
pub use index::Index;
pub use lists::{
    Blends, Grade, Grading, Interest, InterestCheckpoint, ItemSpace, ItemTable, MAX_WIDTH, Network,
    Ranker, Sequences, Settled, Tuning, TypeWeights, Vocabulary, grading_in_use, item_weight,
    user_weight,
};
pub use parts::{Checkpoints, Model, Trained};
pub use ratings::{
    FactorSide, Factors, MAX_FACTORS, Penalty, Prediction, Predictor, Prior, RowFitness, Standard,
    UserRow, WordRows,
};
pub use summary::Summary;
