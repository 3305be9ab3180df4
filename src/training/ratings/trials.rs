//! Trying other numbers of factors, without training from scratch for any.

use super::epochs::{converge, repeat};
use super::matrix::Matrix;
use super::refinement::Refinement;
use super::schedule::Schedule;
use super::{axes, sizing, start};
use crate::model::Factors;
use crate::training::monitor::Monitor;
use crate::training::{Options, TrainError};

/// Tries more factors or fewer, each time from the best so far, for as long as that lowers the validation error.
/// `stage` stays the one that trained `best`.
pub fn choose_size<'a>(
    matrix: &'a Matrix,
    options: &'a Options,
    monitor: &mut Monitor,
    best: &mut Factors,
    stage: &mut Refinement<'a>,
    schedule: &Schedule,
) -> Result<(), TrainError> {
    let standing = |factors: &Factors| {
        let rmse = matrix.validate(factors).rmse();
        (factors.count(), rmse.unwrap_or(f64::NAN))
    };
    let mut tried = vec![best.count()];
    let mut best_standing = standing(best);
    'improving: while schedule.has_time_for_trial(monitor.elapsed()) {
        let mut aligned = best.clone();
        axes::align(matrix, &mut aligned);
        for count in sizing::worth_trying(matrix, &aligned, tried.len() == 1) {
            if tried.contains(&count) || !schedule.has_time_for_trial(monitor.elapsed()) {
                continue;
            }
            tried.push(count);
            let mut trial = start::resized(&aligned, count, options.seed);
            let mut trial_stage = Refinement::of_young_factors(matrix, options);
            // The priors are learned in a pass, and the trial must not end without one.
            repeat(&mut trial_stage, &mut trial, 1, monitor)?;
            converge(
                &mut trial_stage,
                &mut trial,
                matrix,
                schedule.trial(),
                monitor,
            )?;
            let trial_standing = standing(&trial);
            if sizing::is_better(trial_standing, best_standing) {
                best_standing = trial_standing;
                *best = trial;
                *stage = trial_stage;
                continue 'improving;
            }
        }
        break;
    }
    Ok(())
}
