//! How long each stage runs. Only a time limit makes this depend on the machine.

use std::time::Duration;

use super::epochs::Stopping;
use super::matrix::Matrix;
use crate::training::{Fitness, Options};

const FEWEST_PRETRAINING_EPOCHS: u32 = 6;
const MOST_PRETRAINING_EPOCHS: u32 = 200;
const MOST_REFINEMENTS: u32 = 100;
/// The gain, as a share of the RMSE, that a stretch of refinement epochs must make for another to run.
const WORTHWHILE_GAIN: f64 = 0.0005;
/// Visiting this many ratings takes a moment, so pre-training runs that long and refinement waits that long for
/// a gain. On small or sparse data the factors take shape only after dozens of flat epochs.
const CHEAP_RATINGS: f64 = 12e6;
const LEAST_PATIENCE: u32 = 2;
const TRIAL_PATIENCE: u32 = 30;
/// Epochs on all ratings, the held-out ones too, that give the served factors.
const LAST_EPOCHS: u32 = 3;
/// A refresh chooses the number of factors anew where this share of the ratings is new.
const RESIZING_SHARE: f64 = 0.25;
/// The rating model's share of a time limit, where a ranker follows.
const RATING_SHARE: f64 = 0.4;
/// Gradient descent's share of that: before the learned fitness, and where it does nearly all the work.
const PRETRAINING_SHARE: f64 = 0.35;
const SOLE_DESCENT_SHARE: f64 = 0.7;

pub struct Schedule {
    /// The first layer.
    descent: Stopping,
    descent_share: f64,
    /// The second layer.
    pub refinement: Stopping,
    /// Whether other numbers of factors are tried.
    pub chooses_size: bool,
    pub last_epochs: u32,
    /// When the rating model has to be done.
    limit: Option<Duration>,
}

impl Schedule {
    pub fn from_scratch(matrix: &Matrix, options: &Options) -> Schedule {
        let limit = options
            .time_limit
            .map(|limit| limit.mul_f64(if options.ranking { RATING_SHARE } else { 1.0 }));
        let cheap_epochs = (CHEAP_RATINGS / matrix.ratings() as f64) as u32;
        let patience = cheap_epochs.clamp(LEAST_PATIENCE, MOST_REFINEMENTS);
        let descent = if options.learns_prior() {
            Stopping::after(cheap_epochs.clamp(FEWEST_PRETRAINING_EPOCHS, MOST_PRETRAINING_EPOCHS))
        } else {
            Stopping {
                patience: patience.max(10),
                gain: 1e-5,
                ..Stopping::after(1000)
            }
        };
        let last_epochs = if options.paper { 0 } else { LAST_EPOCHS };
        Schedule {
            descent,
            descent_share: if options.learns_prior() {
                PRETRAINING_SHARE
            } else {
                SOLE_DESCENT_SHARE
            },
            refinement: Stopping {
                most: MOST_REFINEMENTS,
                patience: if options.fitness == Fitness::Paper {
                    5
                } else {
                    patience
                },
                gain: if options.fitness == Fitness::Paper {
                    1e-5
                } else {
                    WORTHWHILE_GAIN
                },
                limit,
                reserve: 1.2 * f64::from(last_epochs.min(2)),
            },
            chooses_size: options.fixed_factors().is_none(),
            last_epochs,
            limit,
        }
    }

    /// For another number of factors. It starts from trained ones, so it has no flat stretch to sit out.
    pub fn trial(&self) -> Stopping {
        Stopping {
            patience: self.refinement.patience.min(TRIAL_PATIENCE),
            ..self.refinement
        }
    }

    /// A trial may take several times as long as all before it.
    pub fn has_time_for_trial(&self, elapsed: Duration) -> bool {
        self.limit.is_none_or(|limit| 3 * elapsed < limit)
    }

    /// Pre-training gets a share of the time that is left once it is ready to start.
    pub fn descent_after(&self, elapsed: Duration) -> Stopping {
        let share =
            |limit: Duration| elapsed + limit.saturating_sub(elapsed).mul_f64(self.descent_share);
        Stopping {
            limit: self.limit.map(share),
            ..self.descent
        }
    }

    /// Whether another of the last epochs would end within the time limit.
    pub fn has_time_for_epoch(&self, elapsed: Duration, epoch_time: Duration) -> bool {
        self.limit.is_none_or(|limit| elapsed + epoch_time <= limit)
    }

    /// From a model that converged on `earlier` ratings: exactly `epochs`, or else for as long as that gains,
    /// with as much of the usual patience as the share of the ratings that is new, and at least a tenth.
    pub fn from_model(
        matrix: &Matrix,
        options: &Options,
        earlier: u64,
        epochs: Option<u32>,
    ) -> Schedule {
        let scratch = Schedule::from_scratch(matrix, options);
        let new_share = (1.0 - earlier as f64 / matrix.ratings() as f64).max(0.1);
        let patience = ((new_share * f64::from(scratch.refinement.patience)) as u32).max(1);
        let (most, patience) =
            epochs.map_or((MOST_REFINEMENTS, patience), |epochs| (epochs, epochs));
        let stopping = Stopping {
            most,
            patience,
            ..scratch.refinement
        };
        Schedule {
            descent: stopping,
            refinement: stopping,
            chooses_size: scratch.chooses_size && epochs.is_none() && new_share >= RESIZING_SHARE,
            last_epochs: scratch.last_epochs.min(2),
            ..scratch
        }
    }
}
