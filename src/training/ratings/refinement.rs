//! The second layer: an epoch searches for a better row for every user, and then for every item.

use super::epochs::Stage;
use super::matrix::Matrix;
use super::pretrain::LAMBDA;
use super::prior;
use super::refiners::{self, Scheduler};
use super::sweep::Sweep;
use crate::data::mix;
use crate::kernels::Rows;
use crate::learning::split::Parts;
use crate::model::{FactorSide, Factors, Penalty};
use crate::training::{Fitness, Observer, Options};

/// Keeps the fitness well conditioned on ratings that can be predicted perfectly.
const LEAST_NOISE: f32 = 1e-4;
/// Factors that are still taking shape look weak, and a prior learned from them would hold them back. So the users'
/// prior starts with this much more spread, which shrinks by a share in each epoch, down to the least.
const FIRST_SLACK: f64 = 0.05;
const SLACK_KEPT: f64 = 0.8;
const LEAST_SLACK: f64 = 0.003;

pub struct Refinement<'a> {
    matrix: &'a Matrix,
    scheduler: Scheduler,
    fitness: Fitness,
    seed: u64,
    /// `φ` for each user and for each item, from their side's latest pass.
    features: [Option<Rows>; 2],
    /// Whether it trains on the held-out ratings too.
    all: bool,
    slack: f64,
}

impl<'a> Refinement<'a> {
    pub fn new(matrix: &'a Matrix, options: &Options) -> Refinement<'a> {
        Refinement {
            matrix,
            scheduler: Scheduler::new(refiners::of(options.algorithm)),
            fitness: options.fitness,
            seed: options.seed,
            features: [None, None],
            all: false,
            slack: LEAST_SLACK,
        }
    }

    /// For factors that have only just been pre-trained, or added.
    pub fn of_young_factors(matrix: &'a Matrix, options: &Options) -> Refinement<'a> {
        Refinement {
            slack: FIRST_SLACK,
            ..Refinement::new(matrix, options)
        }
    }

    /// Epochs that move no rated row, and only learn what fold-in and error bars need: priors, variances, noise.
    pub fn calibration(matrix: &'a Matrix, options: &Options) -> Refinement<'a> {
        let scheduler = Scheduler::new(&[refiners::stay]);
        Refinement {
            scheduler,
            fitness: Fitness::Learned,
            all: true,
            ..Refinement::new(matrix, options)
        }
    }

    /// From now on it trains on the held-out ratings too.
    pub fn include_held_out(&mut self) {
        self.all = true;
    }

    /// Returns the weighted sum of expected squared errors.
    fn pass(
        &mut self,
        (parts, slack): (&Parts, f64),
        features: &mut Option<Rows>,
        side: &mut FactorSide,
        other: &FactorSide,
        noise: f32,
        observer: &dyn Observer,
    ) -> f64 {
        self.seed = mix(self.seed);
        let lists = parts.lists(self.all);
        let search = self.scheduler.choice();
        let learned = self.fitness == Fitness::Learned;
        let learn = |side: &mut FactorSide, features: &Rows| {
            if learned {
                side.prior = prior::learn(&side.rows, features, &lists, slack);
            }
        };
        let features = features.get_or_insert_with(|| {
            let features = prior::describe(&other.rows, &lists);
            learn(side, &features);
            features
        });
        let penalty = if learned {
            Penalty::Learned {
                prior: &side.prior,
                noise,
            }
        } else {
            Penalty::Paper { lambda: LAMBDA }
        };
        let error = Sweep {
            lists: &lists,
            other: &other.rows,
            penalty,
            search,
            seed: self.seed,
            observer,
        }
        .run(&mut side.rows, features);
        learn(side, features);
        error
    }
}

impl Stage for Refinement<'_> {
    fn epoch(&mut self, factors: &mut Factors, observer: &dyn Observer) {
        let (
            matrix,
            Factors {
                users,
                items,
                noise,
            },
        ) = (self.matrix, factors);
        let mut features = std::mem::take(&mut self.features);
        self.pass(
            (&matrix.by_user, self.slack),
            &mut features[0],
            users,
            items,
            *noise,
            observer,
        );
        let error = self.pass(
            (&matrix.by_item, 0.0),
            &mut features[1],
            items,
            users,
            *noise,
            observer,
        );
        self.features = features;
        self.slack = (self.slack * SLACK_KEPT).max(LEAST_SLACK);
        if self.fitness == Fitness::Learned {
            let ratings = if self.all {
                matrix.ratings()
            } else {
                matrix.by_item.fit.total()
            };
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
