//! Fits a blend, and tests it on examples that it has not seen before it may replace the built-in weights.

use rayon::prelude::*;

use super::example::Example;
use super::fit::Fitting;
use super::significance::leads;
use crate::data::{mix, stable_hash};
use crate::model::Network;

/// With fewer examples of a kind, the built-in weights stay.
pub const FEWEST_EXAMPLES: usize = 150;
/// Standard errors by which the built-in weights must win. The networks that they are set against saw only half the examples.
const BUILT_IN_MARGIN: f64 = 2.0;
/// The share of the main network's steps that each fold's network is fitted for.
const FOLD_EFFORT: f32 = 0.25;

/// The two halves that the users are split into.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fold {
    Even,
    Odd,
}

impl Fold {
    pub fn of(user: &str) -> Fold {
        if mix(stable_hash(user)).is_multiple_of(2) {
            Fold::Even
        } else {
            Fold::Odd
        }
    }
}

/// A blend that has been put to the test.
pub struct Validated {
    /// `None` where the built-in weights stay.
    pub network: Option<Network>,
    /// For each example, the NDCG@10 of the blend that stays, which had not seen that example's user.
    pub scores: Vec<f64>,
}

/// Fits a network on all the examples, and one on each fold to be tested on the other. `score` gives the NDCG that is reported.
pub fn fit_and_validate(
    fitting: Fitting,
    examples: &[(&Example, Fold)],
    score: fn(&Example, &Network) -> f64,
) -> Validated {
    let scores_by = |networks: [&Network; 2], score: fn(&Example, &Network) -> f64| -> Vec<f64> {
        let score = |&(example, fold): &(&Example, Fold)| score(example, networks[fold as usize]);
        examples.par_iter().map(score).collect()
    };
    let built_in = [fitting.start; 2];
    if examples.len() < FEWEST_EXAMPLES {
        return Validated {
            network: None,
            scores: scores_by(built_in, score),
        };
    }
    let fit_fold = |fold: Fold| {
        let members = examples.iter().filter(|it| it.1 == fold).map(|it| it.0);
        let effort = (FOLD_EFFORT * fitting.effort).max(fitting.effort.min(0.5));
        Fitting { effort, ..fitting }.fit(members)
    };
    let (all, (of_even_fold, of_odd_fold)) = rayon::join(
        || fitting.fit(examples.iter().map(|it| it.0)),
        || rayon::join(|| fit_fold(Fold::Even), || fit_fold(Fold::Odd)),
    );
    let fitted = [&of_odd_fold, &of_even_fold];
    // The choice is made without any penalties, since one costs less where the logits happen to lie further apart.
    let keeps_built_in = leads(
        &scores_by(built_in, Example::ndcg),
        &scores_by(fitted, Example::ndcg),
        BUILT_IN_MARGIN,
    );
    Validated {
        scores: scores_by(if keeps_built_in { built_in } else { fitted }, score),
        network: (!keeps_built_in).then_some(all),
    }
}
