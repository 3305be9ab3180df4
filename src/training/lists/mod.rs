//! Training the model behind lists.

mod als;
mod basket_queries;
mod blending;
mod catalogue_marks;
mod content;
mod cross_validation;
mod dislike_discount;
mod example;
mod fit;
mod holdout;
pub mod incremental;
mod interest;
mod mixed_scales;
mod ndcg;
mod rewinding;
mod run;
mod setback;
mod significance;
mod summary;
#[cfg(test)]
mod tests;
mod together;
mod tuning;
mod type_weights;
mod validation;

pub use holdout::{Holdout, QueryLimits};
pub use ndcg::{ListScore, ndcg_of_list, score_lists};
pub use run::{ListTraining, TrainedRanker};
pub use setback::Setback;
pub use significance::mean;
pub use together::{TogetherScore, score_together};
