//! Chooses the dislike discount: the share that is taken off the penalty for items that resemble a disliked one.
//!
//! Somebody who hated a film skips its sequel, but a student who rated one lecturer poorly still hears the next.

use rayon::prelude::*;

use super::example::Example;
use super::significance::{leads, mean};
use crate::model::Network;

/// Tried in this order. Even the last leaves a little of the rule.
const DISCOUNTS: [f32; 4] = [0.0, 0.7, 0.9, 0.97];
/// The rule may cost this share of NDCG, or more if that could be chance by this many standard errors.
const BEARABLE_LOSS: f64 = 0.004;
const MARGIN: f64 = 1.5;

/// The smallest discount at which the rule costs little.
pub fn choose(examples: &[&Example], network: &Network) -> f32 {
    if !examples.iter().any(|example| example.has_penalties()) {
        return 0.0;
    }
    let scores = |discount: f32| -> Vec<f64> {
        let score = |example: &&Example| example.ndcg_with_penalties(network, 1.0 - discount);
        examples.par_iter().map(score).collect()
    };
    let without = scores(1.0);
    let [tried @ .., last] = DISCOUNTS;
    for discount in tried {
        let with = scores(discount);
        if mean(&with) >= (1.0 - BEARABLE_LOSS) * mean(&without) || !leads(&without, &with, MARGIN)
        {
            return discount;
        }
    }
    last
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In so many of 200 examples, the candidate at that place has the penalty.
    fn discount(affected: usize, place: usize, penalty: f32) -> f32 {
        let example = |number: usize| {
            let mut penalties = vec![0.0; 20];
            if number < affected {
                penalties[place] = penalty;
            }
            Example::descending(penalties)
        };
        let examples: Vec<Example> = (0..200).map(example).collect();
        choose(
            &Vec::from_iter(&examples),
            &Network::linear([("score", 1.0)]),
        )
    }

    #[test]
    fn the_rule_is_eased_only_as_far_as_it_clearly_costs_hits() {
        assert_eq!(discount(100, 3, 7.0), 0.0, "it buries no hit");
        assert_eq!(discount(1, 0, 7.0), 0.0, "one lost hit may be chance");
        assert_eq!(discount(100, 0, 0.25), 0.7);
        assert_eq!(discount(100, 0, 7.0), 0.97);
    }
}
