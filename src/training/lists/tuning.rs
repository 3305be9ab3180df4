//! Choosing the ranker's settings on held-out picks.
//!
//! Each trial carries on from the best factors so far, so it costs two sweeps and not a whole training.

use super::als;
use super::validation::{ValidationScores, ValidationSet};
use crate::kernels::{LINE, Rows};
use crate::learning::signals::Signals;
use crate::model::{MAX_WIDTH, Tuning};
use crate::training::monitor::Monitor;
use crate::training::{Options, TrainError};

/// With fewer, the first trial would win by its two sweeps more, whatever its settings.
const FIRST_SWEEPS: usize = 7;
const WIDENING_SWEEPS: usize = 4;
/// The added factors are the weakest, and the penalty that suited the others would flatten them. This share is kept.
const WIDE_PENALTY: f32 = 0.8;
const TRIAL_SWEEPS: usize = 2;
/// Trials are made at no more than this width.
const TRIAL_WIDTH: usize = 64;
/// The signals that all trials together may cover, within these bounds on the number of trials.
const TRIAL_SIGNALS: usize = 24_000_000;
const FEWEST_TRIALS: usize = 4;
const MOST_TRIALS: usize = 14;
/// The factors that all users and items together may have: this many, or three for each signal.
const MOST_FACTORS: usize = 24_000_000;
/// What a move multiplies the regularisation and the confidence by. The good settings lie along a ridge on
/// which both rise together.
const MOVES: [(f32, f32); 3] = [(1.5, 1.0), (1.6, 2.0), (1.2, 1.0)];

/// Item factors that have not seen the held-out ratings, and how they fare on them.
pub struct TuningTrial {
    pub tuning: Tuning,
    pub items: Rows,
    pub scores: ValidationScores,
}

/// Trains interest factors under different settings, and keeps the settings that do best on the validation set.
pub struct Tuner<'a, 'b> {
    pub signals: &'a Signals<'a>,
    pub validation: Option<&'a ValidationSet<'a>>,
    pub monitor: &'a mut Monitor<'b>,
    pub options: &'a Options,
}

impl Tuner<'_, '_> {
    /// Without a validation set, the first guess stands.
    pub fn tune(&mut self) -> Result<TuningTrial, TrainError> {
        let widest = self.widest();
        let guess = self.first_guess(widest.min(TRIAL_WIDTH));
        let mut best = self.attempt(guess, None, FIRST_SWEEPS)?;
        if self.validation.is_none() {
            return Ok(best);
        }
        self.climb(&mut best)?;
        // Factors that the data cannot support are flattened by the penalty, so there is no need to try fewer.
        if widest > best.tuning.width && self.has_time() {
            let tuning = Tuning {
                width: widest,
                regularisation: WIDE_PENALTY * best.tuning.regularisation,
                ..best.tuning
            };
            best = self.attempt(tuning, Some(&best.items), WIDENING_SWEEPS)?;
        }

        Ok(best)
    }

    /// Trains factors with these settings, from `from` or from a random start, and scores them.
    pub fn attempt(
        &self,
        tuning: Tuning,
        from: Option<&Rows>,
        sweeps: usize,
    ) -> Result<TuningTrial, TrainError> {
        let mut items = als::start(self.signals, &tuning, from, self.options.seed);
        als::improve(
            &mut items,
            self.signals,
            &tuning,
            sweeps,
            self.monitor.observer,
        )?;
        let scores = self.score(&items, &tuning);
        Ok(TuningTrial {
            tuning,
            items,
            scores,
        })
    }

    fn score(&self, items: &Rows, tuning: &Tuning) -> ValidationScores {
        let Some(validation) = self.validation else {
            return ValidationScores::default();
        };
        let rows = Vec::from_iter(0..items.len() as u32);
        validation.score(&als::space(items, &rows, self.signals, tuning), tuning)
    }

    /// Makes each move for as long as it gains; if it does not gain at all, its opposite.
    fn climb(&mut self, best: &mut TuningTrial) -> Result<(), TrainError> {
        let allowed =
            (TRIAL_SIGNALS / self.signals.total().max(1)).clamp(FEWEST_TRIALS, MOST_TRIALS);
        let mut made = 0;
        for (regularisation, confidence) in MOVES {
            for direction in [1, -1] {
                let before = best.tuning;
                while made < allowed && self.has_time() {
                    let mut tuning = best.tuning;
                    tuning.regularisation *= regularisation.powi(direction);
                    tuning.confidence *= confidence.powi(direction);
                    let trial = self.attempt(tuning, Some(&best.items), TRIAL_SWEEPS)?;
                    made += 1;
                    self.monitor
                        .advance(0.1 + 0.45 * made as f64 / allowed as f64);
                    if !trial.scores.improves_on(&best.scores) {
                        break;
                    }
                    *best = trial;
                }
                if best.tuning != before {
                    break;
                }
            }
        }
        Ok(())
    }

    fn has_time(&self) -> bool {
        self.options
            .time_limit
            .is_none_or(|limit| self.monitor.elapsed() < limit)
    }

    /// More factors than users or items could describe nothing more.
    fn widest(&self) -> usize {
        let users = self.signals.users.counts.len();
        let items = self.signals.items.counts.len();
        let affordable = MOST_FACTORS.max(3 * self.signals.total()) / (users + items) / LINE * LINE;
        users
            .min(items)
            .max(1)
            .next_multiple_of(LINE)
            .min(affordable.clamp(2 * LINE, MAX_WIDTH))
    }

    /// The best regularisation grows slowly with the data, from about 50 at 100,000 ratings.
    pub fn first_guess(&self, width: usize) -> Tuning {
        let regularisation = 1.8 * (self.signals.total().max(1) as f32).powf(0.3);
        Tuning {
            width,
            regularisation,
            confidence: 2.4 * regularisation,
        }
    }
}
