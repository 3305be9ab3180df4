//! Ratings in, model out. Everything here blocks, and gives the same result on any number of threads.

mod algorithm;
mod baselines;
mod comparison;
mod epochs;
pub mod evaluation;
mod lists;
mod matrix;
mod monitor;
mod options;
mod pipeline;
mod pool;
mod pretrain;
mod prior;
mod ranker;
mod refinement;
mod refiners;
mod schedule;
mod start;
mod sweep;
#[cfg(test)]
mod tests;
mod validation;

pub use algorithm::{Algorithm, Fitness};
pub use comparison::compare;
pub use monitor::{Epoch, Observer, Progress, StageReport, TrainError};
pub use options::Options;
pub use pipeline::{refine, train};
pub use pool::Pool;
pub use ranker::ndcg_at_10;
