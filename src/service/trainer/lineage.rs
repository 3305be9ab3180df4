//! How a model came about, stored with it, so that any replica can tell after any restart what is due next.

use serde::{Deserialize, Serialize};

use super::sketch::Sketch;
use crate::config::Training;
use crate::training::{Algorithm, Fitness};

/// The choices that a refinement cannot change.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    pub algorithm: Algorithm,
    pub fitness: Fitness,
    pub factors: usize,
}

impl Recipe {
    pub fn of(settings: &Training) -> Recipe {
        Recipe { algorithm: settings.algorithm, fitness: settings.fitness, factors: settings.factors }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Lineage {
    pub(super) recipe: Recipe,
    /// What the settings said at the last full training, which its request may have overridden.
    pub(super) configured: Recipe,
    /// The ratings of the last full training.
    pub(super) trained_on: Sketch,
    /// The ratings of this model's own job.
    pub(super) refreshed_on: Sketch,
}
