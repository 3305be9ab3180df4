//! The one epoch loop that every algorithm runs in.

use std::time::{Duration, Instant};

use super::matrix::Matrix;
use crate::model::Factors;
use crate::training::TrainError;
use crate::training::monitor::{Monitor, Observer};

/// A factor whose strength grows by this much in an epoch is still waking up. It does so for many epochs before
/// it shows in the error, so no stage stops meanwhile.
const WAKING_GROWTH: f64 = 1.25;

/// A way to improve the factors, one pass over the ratings at a time.
pub trait Stage {
    /// May leave the factors half done once `observer` has canceled.
    fn epoch(&mut self, factors: &mut Factors, observer: &dyn Observer);

    /// Hears the validation RMSE after its latest epoch, and the one before.
    fn observe(&mut self, _before: f64, _after: f64) {}
}

#[derive(Debug, Clone, Copy)]
pub struct Stopping {
    pub most: u32,
    /// Stop when this many epochs together lowered the stage's lowest RMSE by at most `gain` of itself.
    pub patience: u32,
    pub gain: f64,
    /// Stop when another epoch, and `reserve` more, would end later than this after the training began.
    pub limit: Option<Duration>,
    pub reserve: f64,
}

impl Stopping {
    pub fn after(most: u32) -> Stopping {
        Stopping {
            most,
            patience: most,
            gain: 0.0,
            limit: None,
            reserve: 0.0,
        }
    }

    /// `lowest` has the lowest RMSE after each epoch so far.
    fn has_converged(&self, lowest: &[f64]) -> bool {
        let earlier = lowest
            .len()
            .checked_sub(self.patience as usize + 1)
            .map(|at| lowest[at]);
        earlier
            .zip(lowest.last())
            .is_some_and(|(earlier, now)| earlier - now <= self.gain * now)
    }

    /// An estimate of the share of the work that is done, when the number of epochs is not known beforehand.
    fn share_done(&self, epochs: u32) -> f64 {
        let by_patience = f64::from(epochs) / f64::from(epochs + self.patience);
        (f64::from(epochs) / f64::from(self.most)).max(by_patience)
    }
}

/// Runs epochs until validation RMSE stops falling, and leaves the best factors, which may be the first.
pub fn converge(
    stage: &mut dyn Stage,
    best: &mut Factors,
    matrix: &Matrix,
    stopping: Stopping,
    monitor: &mut Monitor,
) -> Result<(), TrainError> {
    let mut current = best.clone();
    let mut best_rmse = matrix.validate(best).rmse();
    let mut previous = best_rmse;
    let mut lowest = Vec::new();
    let mut strengths = current.strengths();
    for epoch in 1..=stopping.most {
        let began = Instant::now();
        stage.epoch(&mut current, monitor.observer);
        monitor.check()?;
        let rmse = matrix.validate(&current).rmse();
        if rmse.is_some_and(f64::is_nan) {
            break;
        }
        // With nothing held out both are `None`, and the latest factors count as the best.
        if rmse <= best_rmse {
            best.copy_from(&current);
            best_rmse = rmse;
        }
        if let Some((before, after)) = previous.zip(rmse) {
            stage.observe(before, after);
            lowest.push(lowest.last().map_or(after, |&low| after.min(low)));
        }
        previous = rmse;
        let took = began.elapsed();
        monitor.record(epoch, rmse, best_rmse);
        monitor.advance(0.9 * stopping.share_done(epoch));
        let next_end = monitor.elapsed() + took.mul_f64(1.0 + stopping.reserve);
        let before = std::mem::replace(&mut strengths, current.strengths());
        let waking = strengths
            .iter()
            .zip(before)
            .any(|(&now, before)| now > WAKING_GROWTH * before);
        if (stopping.has_converged(&lowest) && !waking)
            || stopping.limit.is_some_and(|limit| next_end > limit)
        {
            break;
        }
    }
    Ok(())
}

/// Runs epochs without looking at the validation error.
pub fn repeat(
    stage: &mut dyn Stage,
    factors: &mut Factors,
    epochs: u32,
    monitor: &Monitor,
) -> Result<(), TrainError> {
    (0..epochs).try_for_each(|_| {
        stage.epoch(factors, monitor.observer);
        monitor.check()
    })
}
