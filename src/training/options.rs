//! What a caller may choose about a training.

use std::time::Duration;

use super::{Algorithm, FactorCount, Fitness};

#[derive(Debug, Clone, PartialEq)]
pub struct Options {
    pub algorithm: Algorithm,
    pub fitness: Fitness,
    pub factors: FactorCount,
    pub seed: u64,
    /// Gives the best model that fits this time, and at least one epoch of each stage.
    pub time_limit: Option<Duration>,
    /// The paper's protocol: raw ratings, its authors' settings for PLFA, and no epochs on the held-out ratings.
    pub paper: bool,
    /// Whether to train the ranker too.
    pub ranking: bool,
    /// One rating in this many is held out for validation.
    pub hold_out: u64,
}

impl Options {
    /// Whether rows are refined under the learned prior, on standardised ratings.
    pub fn learns_prior(&self) -> bool {
        self.algorithm.refines() && self.fitness == Fitness::Learned && !self.paper
    }

    /// `None` where training chooses the number of factors.
    pub fn fixed_factors(&self) -> Option<usize> {
        match self.factors {
            FactorCount::Auto if self.learns_prior() => None,
            FactorCount::Auto => Some(FactorCount::PAPER),
            FactorCount::Fixed(count) => Some(count),
        }
    }
}

impl Default for Options {
    fn default() -> Options {
        Options {
            algorithm: Algorithm::default(),
            fitness: Fitness::default(),
            factors: FactorCount::default(),
            seed: 1,
            time_limit: None,
            paper: false,
            ranking: true,
            hold_out: 10,
        }
    }
}
