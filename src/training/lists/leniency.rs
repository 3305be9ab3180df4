//! How far to ease the rule against what resembles a dislike.
//!
//! Somebody who hated a film skips its sequel, but a student who rated one lecturer poorly still hears the next.

use rayon::prelude::*;

use super::case::Case;
use super::significance::{leads, mean};
use crate::model::Network;

/// Tried in this order. Even the last leaves a little of the rule.
const LENIENCIES: [f32; 4] = [0.0, 0.7, 0.9, 0.97];
/// The rule may cost this share of NDCG, or more if that could be chance by this many standard errors.
const BEARABLE_LOSS: f64 = 0.004;
const MARGIN: f64 = 1.5;

/// The least leniency at which the rule costs little.
pub fn choose(cases: &[&Case], network: &Network) -> f32 {
    if !cases.iter().any(|case| case.has_penalties()) {
        return 0.0;
    }
    let gains = |leniency: f32| -> Vec<f64> {
        let gain = |case: &&Case| case.gain_with_aversion(network, 1.0 - leniency);
        cases.par_iter().map(gain).collect()
    };
    let without = gains(1.0);
    let [tried @ .., last] = LENIENCIES;
    for leniency in tried {
        let with = gains(leniency);
        if mean(&with) >= (1.0 - BEARABLE_LOSS) * mean(&without) || !leads(&without, &with, MARGIN)
        {
            return leniency;
        }
    }
    last
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In so many of 200 cases, the candidate at that place has the penalty.
    fn leniency(affected: usize, place: usize, penalty: f32) -> f32 {
        let case = |number: usize| {
            let mut penalties = vec![0.0; 20];
            if number < affected {
                penalties[place] = penalty;
            }
            Case::descending(penalties)
        };
        let cases: Vec<Case> = (0..200).map(case).collect();
        choose(&Vec::from_iter(&cases), &Network::linear(vec![1.0]))
    }

    #[test]
    fn the_rule_is_eased_only_as_far_as_it_clearly_costs_hits() {
        assert_eq!(leniency(100, 3, 7.0), 0.0, "it buries no answer");
        assert_eq!(leniency(1, 0, 7.0), 0.0, "one lost answer may be chance");
        assert_eq!(leniency(100, 0, 0.25), 0.7);
        assert_eq!(leniency(100, 0, 7.0), 0.97);
    }
}
