//! How a model came about, stored with it, so that any replica can tell after any restart what is due next.

mod baseline;
mod coverage;
mod sketch;

use serde::{Deserialize, Serialize};

pub use self::baseline::Baseline;
pub use self::sketch::Sketch;
#[cfg(test)]
pub use self::sketch::tests::sketch;

use crate::config::Training;
use crate::training::{Algorithm, FactorCount, Fitness};

/// The choices that a refinement cannot change.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredRecipe", into = "StoredRecipe")]
pub struct Recipe {
    pub algorithm: Algorithm,
    pub fitness: Fitness,
    pub factors: FactorCount,
}

impl Recipe {
    pub fn of(settings: &Training) -> Recipe {
        Recipe {
            algorithm: settings.algorithm,
            fitness: settings.fitness,
            factors: settings.factors,
        }
    }
}

/// Replicas of format 1 can read only a number of factors.
#[derive(Serialize, Deserialize)]
struct StoredRecipe {
    algorithm: Algorithm,
    fitness: Fitness,
    factors: usize,
    #[serde(default)]
    auto_factors: bool,
}

impl From<Recipe> for StoredRecipe {
    fn from(recipe: Recipe) -> StoredRecipe {
        StoredRecipe {
            algorithm: recipe.algorithm,
            fitness: recipe.fitness,
            factors: recipe.factors.fixed().unwrap_or(FactorCount::PAPER),
            auto_factors: recipe.factors == FactorCount::Auto,
        }
    }
}

impl From<StoredRecipe> for Recipe {
    fn from(stored: StoredRecipe) -> Recipe {
        Recipe {
            algorithm: stored.algorithm,
            fitness: stored.fitness,
            factors: if stored.auto_factors {
                FactorCount::Auto
            } else {
                FactorCount::Fixed(stored.factors)
            },
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Lineage {
    pub recipe: Recipe,
    /// What the settings said at the last full training, which its request may have overridden.
    pub configured: Recipe,
    /// The ratings of the last full training.
    pub trained_on: Sketch,
    /// The ratings of this model's own job.
    pub refreshed_on: Sketch,
    /// Of the last job that learned from all the data. Format 1 has none.
    #[serde(default)]
    pub baseline: Option<Baseline>,
}
