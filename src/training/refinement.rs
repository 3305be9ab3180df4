//! The second layer: an epoch searches for a better row for every user, and then for every item.

use super::epochs::Stage;
use super::matrix::{Matrix, Parts};
use super::pretrain::LAMBDA;
use super::refiners::{self, Scheduler};
use super::sweep::Sweep;
use super::{Fitness, Observer, Options};
use crate::model::{Factors, Penalty, Prior, Side};
use crate::ratings::mix;

/// Keeps the fitness well conditioned on ratings that can be predicted perfectly.
const LEAST_NOISE: f32 = 1e-4;

pub struct Refinement<'a> {
    matrix: &'a Matrix,
    scheduler: Scheduler,
    fitness: Fitness,
    seed: u64,
    /// Whether it trains on the held-out ratings too.
    pub all: bool,
}

impl<'a> Refinement<'a> {
    pub fn new(matrix: &'a Matrix, options: &Options) -> Refinement<'a> {
        let scheduler = Scheduler::new(refiners::of(options.algorithm));
        Refinement { matrix, scheduler, fitness: options.fitness, seed: options.seed, all: false }
    }

    /// Epochs that move no row, and only learn what fold-in and error bars need: priors, variances and noise.
    pub fn calibration(matrix: &'a Matrix, all: bool) -> Refinement<'a> {
        Refinement {
            matrix,
            scheduler: Scheduler::new(&[refiners::stay]),
            fitness: Fitness::Learned,
            seed: 0,
            all,
        }
    }

    /// Returns the weighted sum of expected squared errors.
    fn pass(
        &mut self,
        parts: &Parts,
        side: &mut Side,
        other: &Side,
        noise: f32,
        observer: &dyn Observer,
    ) -> f64 {
        self.seed = mix(self.seed);
        let penalty = match self.fitness {
            Fitness::Learned => Penalty::Learned { prior: &side.prior, noise },
            Fitness::Paper => Penalty::Paper { lambda: LAMBDA },
        };
        let (lists, search) = (parts.lists(self.all), self.scheduler.choice());
        let sweep = Sweep { lists, other: &other.rows, penalty, search, seed: self.seed, observer };
        let Some(totals) = sweep.run(&mut side.rows) else { return 0.0 };
        side.prior = totals.evidence.fit();
        totals.error
    }
}

impl Stage for Refinement<'_> {
    fn epoch(&mut self, factors: &mut Factors, observer: &dyn Observer) {
        let (matrix, Factors { users, items, noise }) = (self.matrix, factors);
        self.pass(&matrix.by_user, users, items, *noise, observer);
        let error = self.pass(&matrix.by_item, items, users, *noise, observer);
        if self.fitness == Fitness::Learned {
            let ratings = if self.all { matrix.ratings() } else { matrix.by_item.fit.total() };
            *noise = ((error / ratings as f64) as f32).max(LEAST_NOISE * matrix.spread.powi(2));
        }
    }

    fn observe(&mut self, before: f64, after: f64) {
        self.scheduler.observe(before - after);
    }
}

/// Gives factors that came from gradient descent a first prior and noise level.
pub fn prepare(matrix: &Matrix, factors: &mut Factors) {
    for (side, parts) in [(&mut factors.users, &matrix.by_user), (&mut factors.items, &matrix.by_item)] {
        side.prior =
            Prior::flat(&side.rows, (0..parts.fit.rows()).filter(|&row| !parts.fit.get(row).is_empty()));
    }
    if let Some(rmse) = matrix.validate(factors).rmse() {
        factors.noise = ((rmse / matrix.standard.deviation).powi(2) as f32).max(LEAST_NOISE);
    }
}
