//! Training the model behind lists.

mod als;
mod blending;
mod case;
mod companions;
mod exam;
mod fit;
mod interest;
mod leniency;
mod mixed_scales;
mod ndcg;
mod panel;
mod picks;
mod run;
mod search;
mod sequences;
mod signals;
mod significance;
#[cfg(test)]
mod tests;
pub mod touch_up;
mod type_weights;
mod words;

pub use blending::Setback;
pub use exam::Exam;
pub use ndcg::{ListScore, gain_of, score_lists};
pub use run::{ListTraining, TrainedRanker};
pub use significance::mean;
