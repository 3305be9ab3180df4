//! Training the rating model: ADHPL and its rivals.

pub mod axes;
pub mod baselines;
pub mod comparison;
pub mod epochs;
mod incremental;
pub mod matrix;
pub mod pretrain;
mod prior;
pub mod refinement;
pub mod refiners;
pub mod run;
pub mod schedule;
mod sizing;
pub mod start;
mod sweep;
mod trials;
pub mod validation;
pub mod words;
