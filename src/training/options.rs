//! What a caller may choose about a training.

use std::time::Duration;

use super::{Algorithm, Fitness};
use crate::ratings::Scale;

#[derive(Debug, Clone, PartialEq)]
pub struct Options {
    pub algorithm: Algorithm,
    pub fitness: Fitness,
    /// From 1 to `MAX_FACTORS`.
    pub factors: usize,
    pub seed: u64,
    pub scale: Scale,
    /// Gives the best model that fits this time, and at least one epoch of each stage.
    pub time_limit: Option<Duration>,
    /// The paper's protocol: raw ratings, its authors' settings for PLFA, and no epochs on the held-out ratings.
    pub paper: bool,
    /// Whether to train the ranker too.
    pub ranking: bool,
    /// One rating in this many is held out for validation.
    pub hold_out: u64,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            algorithm: Algorithm::default(),
            fitness: Fitness::default(),
            factors: 20,
            seed: 1,
            scale: Scale::default(),
            time_limit: None,
            paper: false,
            ranking: true,
            hold_out: 10,
        }
    }
}
