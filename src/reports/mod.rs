//! What the lists have earned, and what the experiments show.
//!
//! Everything here is counted afresh from the stored events, and nothing is kept as a running total. So retries, merges,
//! returns and the order of arrival need no care of their own, and every replica gets the same figures.

mod attribution;
mod comparison;
mod earnings;
mod money;
mod outcomes;
#[cfg(test)]
mod simulation;

pub use comparison::{Comparison, Verdict, has_sample_ratio_mismatch};
pub use earnings::{Earned, Earnings};
pub use outcomes::variant_totals;
