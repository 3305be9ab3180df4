//! The second layer: an epoch searches for a better row for every user, and then for every item.

use super::epochs::Stage;
use super::matrix::{Matrix, Parts};
use super::pretrain::LAMBDA;
use super::refiners::{self, Scheduler};
use super::sweep::Sweep;
use super::{Fitness, Observer, Options, prior};
use crate::kernels::Rows;
use crate::model::{Factors, Penalty, Prior, Side};
use crate::ratings::mix;

/// Keeps the fitness well conditioned on ratings that can be predicted perfectly.
const LEAST_NOISE: f32 = 1e-4;

pub struct Refinement<'a> {
    matrix: &'a Matrix,
    scheduler: Scheduler,
    fitness: Fitness,
    seed: u64,
    /// `φ` for each row of the side being refined.
    features: Rows,
    /// Whether it trains on the held-out ratings too.
    pub all: bool,
}

impl<'a> Refinement<'a> {
    pub fn new(matrix: &'a Matrix, options: &Options) -> Refinement<'a> {
        let rows = matrix.users.len().max(matrix.items.len()) + 1;
        Refinement {
            matrix,
            scheduler: Scheduler::new(refiners::of(options.algorithm)),
            fitness: options.fitness,
            seed: options.seed,
            features: Rows::new(rows, Prior::features(options.factors)),
            all: false,
        }
    }

    /// Epochs that move no rated row, and only learn what fold-in and error bars need: priors, variances, noise.
    pub fn calibration(matrix: &'a Matrix, options: &Options) -> Refinement<'a> {
        let scheduler = Scheduler::new(&[refiners::stay]);
        Refinement { scheduler, fitness: Fitness::Learned, all: true, ..Refinement::new(matrix, options) }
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
        let (lists, search) = (parts.lists(self.all), self.scheduler.choice());
        let features = &mut self.features;
        let penalty = match self.fitness {
            Fitness::Learned => {
                side.prior = prior::learn(&side.rows, &other.rows, &lists, features);
                Penalty::Learned { prior: &side.prior, noise }
            }
            Fitness::Paper => Penalty::Paper { lambda: LAMBDA },
        };
        Sweep { lists, other: &other.rows, features, penalty, search, seed: self.seed, observer }
            .run(&mut side.rows)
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

/// Gives factors that came from gradient descent a first noise level.
pub fn prepare(matrix: &Matrix, factors: &mut Factors) {
    if let Some(rmse) = matrix.validate(factors).rmse() {
        factors.noise = ((rmse / matrix.standard.deviation).powi(2) as f32).max(LEAST_NOISE);
    }
}
