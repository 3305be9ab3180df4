//! Ratings and events in, model out. Everything here blocks, and gives the same result on any number of threads.

mod algorithm;
pub mod evaluation;
mod factor_count;
mod holding_out;
mod lists;
mod monitor;
mod options;
mod pipeline;
mod pool;
mod ratings;
mod regression;
mod replay;
mod sparse;
mod split;
mod terms;
#[cfg(test)]
mod tests;

pub use algorithm::{Algorithm, Fitness};
pub use factor_count::FactorCount;
pub use lists::{ListScore, Setback, score_lists};
pub use monitor::{Epoch, Observer, Progress, StageReport, TrainError};
pub use options::Options;
pub use pipeline::{Outcome, Start, can_touch_up, touch_up, train};
pub use pool::Pool;
pub use ratings::comparison::Comparison;
#[cfg(any(test, fuzzing))]
pub use ratings::comparison::compare;
pub use replay::Replay;
