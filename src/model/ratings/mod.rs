//! The rating model: factors and their priors, the row fitness, and predictions.

mod export;
mod factors;
mod fitness;
mod predictor;
mod prior;
mod stored;
mod word_rows;

pub use factors::{FactorSide, Factors, MAX_FACTORS};
pub use fitness::{Penalty, RowFitness};
pub use predictor::{Prediction, Predictor, Standard, UserRow};
pub use prior::Prior;

pub use word_rows::WordRows;
