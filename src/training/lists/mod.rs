//! Training the model behind lists.

mod als;
mod blending;
mod catalogue_marks;
mod dislike_discount;
mod example;
mod fit;
mod holdout;
pub mod incremental;
mod interest;
mod mixed_scales;
mod ndcg;
mod run;
mod significance;
#[cfg(test)]
mod tests;
mod tuning;
mod type_weights;
mod validation;

pub use blending::Setback;
pub use holdout::{Holdout, QueryLimits};
pub use ndcg::{ListScore, ndcg_of_list, score_lists};
pub use run::{ListTraining, TrainedRanker};
pub use significance::mean;
