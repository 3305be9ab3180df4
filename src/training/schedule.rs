//! How long each stage runs. Only a time limit makes this depend on the machine.

use std::time::Duration;

use super::epochs::Stopping;
use super::matrix::Matrix;
use super::{Fitness, Options};

const FEWEST_PRETRAINING_EPOCHS: u32 = 12;
const MOST_PRETRAINING_EPOCHS: u32 = 200;
const MOST_REFINEMENTS: u32 = 100;
/// The gain, as a share of the RMSE, that a stretch of refinement epochs must make for another to run.
const WORTHWHILE_GAIN: f64 = 0.0005;
/// Visiting this many ratings takes a moment, so pre-training runs that long and refinement waits that long for
/// a gain. On small or sparse data the factors take shape only after dozens of flat epochs.
const CHEAP_RATINGS: f64 = 12e6;
const LEAST_PATIENCE: u32 = 2;
/// Epochs on all ratings, the held-out ones too, that give the served factors.
const LAST_EPOCHS: u32 = 3;
/// Shares of a time limit: the rating model's where a ranker follows, and pre-training's of that.
/// Pre-training ends long before its share unless time is short, and then its epochs gain most for their cost.
const RATING_SHARE: f64 = 0.4;
const PRETRAINING_SHARE: f64 = 0.7;

pub struct Schedule {
    /// The first layer.
    pub descent: Stopping,
    /// The second layer.
    pub refinement: Stopping,
    last_epochs: u32,
    /// When the rating model has to be done.
    limit: Option<Duration>,
}

impl Schedule {
    pub fn from_scratch(matrix: &Matrix, options: &Options) -> Schedule {
        let limit =
            options.time_limit.map(|limit| limit.mul_f64(if options.ranking { RATING_SHARE } else { 1.0 }));
        let cheap_epochs = (CHEAP_RATINGS / matrix.ratings() as f64) as u32;
        let patience = cheap_epochs.clamp(LEAST_PATIENCE, MOST_REFINEMENTS);
        let descent = if options.algorithm.refines() && options.fitness == Fitness::Learned && !options.paper
        {
            Stopping::after(cheap_epochs.clamp(FEWEST_PRETRAINING_EPOCHS, MOST_PRETRAINING_EPOCHS))
        } else {
            Stopping { patience: patience.max(10), gain: 1e-5, ..Stopping::after(1000) }
        };
        let last_epochs = if options.paper { 0 } else { LAST_EPOCHS };
        Schedule {
            descent: Stopping { limit: limit.map(|limit| limit.mul_f64(PRETRAINING_SHARE)), ..descent },
            refinement: Stopping {
                most: MOST_REFINEMENTS,
                patience: if options.fitness == Fitness::Paper { 5 } else { patience },
                gain: if options.fitness == Fitness::Paper { 1e-5 } else { WORTHWHILE_GAIN },
                limit,
                reserve: 1.2 * f64::from(last_epochs.min(2)),
            },
            last_epochs,
            limit,
        }
    }

    /// As many of the last epochs as the time limit has room for, and at least one.
    pub fn last_epochs_after(&self, elapsed: Duration, epoch_time: Duration) -> u32 {
        let room =
            |limit: Duration| limit.saturating_sub(elapsed).div_duration_f64(epoch_time.mul_f64(1.1)) as u32;
        self.last_epochs.min(self.limit.map_or(u32::MAX, room).max(1))
    }

    /// From a model that converged on `earlier` ratings: exactly `epochs`, or else for as long as that gains,
    /// with as much of the usual patience as the share of the ratings that is new, and at least a tenth.
    pub fn from_model(matrix: &Matrix, options: &Options, earlier: u64, epochs: Option<u32>) -> Schedule {
        let scratch = Schedule::from_scratch(matrix, options);
        let new_share = (1.0 - earlier as f64 / matrix.ratings() as f64).max(0.1);
        let patience = ((new_share * f64::from(scratch.refinement.patience)) as u32).max(1);
        let (most, patience) = epochs.map_or((MOST_REFINEMENTS, patience), |epochs| (epochs, epochs));
        let stopping = Stopping { most, patience, ..scratch.refinement };
        Schedule {
            descent: stopping,
            refinement: stopping,
            last_epochs: scratch.last_epochs.min(2),
            ..scratch
        }
    }
}
