//! What training produces and serving reads.

mod export;
mod factors;
pub mod file;
mod fitness;
mod index;
mod predictor;
mod prior;
mod ranker;
mod stored;
mod summary;

pub use factors::{Factors, Side};
pub use file::FileError;
pub use fitness::{Penalty, RowFitness};
pub use index::Index;
pub use predictor::{Prediction, Predictor, Standard, Taste};
pub use prior::Prior;
pub use ranker::{Grade, Grading, Interest, ItemSpace, MAX_WIDTH, Ranker, Tuning, item_weight, user_weight};
pub use summary::Summary;

/// The most factors that a model may have.
pub const MAX_FACTORS: usize = 256;

/// Immutable once built. It knows users and items by key alone, so it holds nobody's id.
pub struct Model {
    pub predictor: Predictor,
    /// The predictor from before the last epochs, which has not seen the held-out ratings.
    /// Refinement starts from it and models are compared by it; the served one would flatter itself.
    pub checkpoint: Predictor,
    pub ranker: Ranker,
    pub summary: Summary,
}
