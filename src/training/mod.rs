//! Ratings and events in, model out. Everything here blocks, and gives the same result on any number of threads.

mod algorithm;
pub mod evaluation;
mod factor_count;
mod lists;
mod monitor;
mod options;
mod pipeline;
mod pool;
mod ratings;
mod replay;
#[cfg(test)]
mod tests;

pub use algorithm::{Algorithm, Fitness};
pub use factor_count::FactorCount;
pub use lists::{ListScore, Setback, score_lists};
pub use monitor::{Epoch, Observer, Progress, StageReport, TrainError};
pub use options::Options;
pub use pipeline::{Outcome, Start, can_update_incrementally, train, update_incrementally};
pub use pool::{Pool, lower_priority};
pub use ratings::comparison::Comparison;
#[cfg(any(test, fuzzing))]
pub use ratings::comparison::compare;
pub use replay::Replay;
