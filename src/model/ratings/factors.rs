//! The numbers that training changes.

use super::Prior;
use crate::kernels::FactorRows;
use crate::model::file::Element;

/// The most factors that a model may have.
pub const MAX_FACTORS: usize = 256;

/// All users, or all items.
#[derive(Debug, Clone, PartialEq)]
pub struct FactorSide {
    pub rows: FactorRows,
    pub prior: Prior,
}

impl FactorSide {
    pub fn new(rows: usize, factors: usize) -> FactorSide {
        FactorSide {
            rows: FactorRows::new(rows, factors),
            prior: Prior::new(factors),
        }
    }

    /// The variance of each factor over the first rows, which are a random sample.
    fn spreads(&self) -> impl Iterator<Item = f64> {
        let sample = self.rows.len().min(4096);
        let mut sums = vec![(0.0, 0.0); self.rows.factors()];
        for row in 0..sample {
            for ((sum, squares), &x) in sums.iter_mut().zip(self.rows.halves(row).0) {
                *sum += f64::from(x);
                *squares += f64::from(x).powi(2);
            }
        }
        sums.into_iter()
            .map(move |(sum, squares)| (squares - sum * sum / sample as f64) / sample as f64)
    }
}

/// In standardised units.
#[derive(Debug, Clone, PartialEq)]
pub struct Factors {
    pub users: FactorSide,
    pub items: FactorSide,
    /// `1/τ`: the variance of a rating around its true value, for a user and item of weight 1.
    pub noise: f32,
}

impl Factors {
    /// The number of latent factors in a row.
    pub fn count(&self) -> usize {
        self.users.rows.factors()
    }

    /// For each factor, the variance that it adds to predictions.
    pub fn strengths(&self) -> Vec<f64> {
        self.users
            .spreads()
            .zip(self.items.spreads())
            .map(|(users, items)| users * items)
            .collect()
    }

    /// Whether every number is one that a stored model may hold: finite, and of a sane size.
    pub fn is_usable(&self) -> bool {
        let usable = |values: &[f32]| {
            values
                .iter()
                .fold(true, |all, value| all & value.is_usable())
        };
        let side = |FactorSide { rows, prior }: &FactorSide| {
            usable(bytemuck::cast_slice(rows.rows().blocks()))
                && usable(&prior.weights)
                && usable(&prior.precision)
        };
        self.noise.is_usable() && side(&self.users) && side(&self.items)
    }

    /// Copies without allocating.
    pub fn copy_from(&mut self, source: &Factors) {
        let copy = |side: &mut FactorSide, source: &FactorSide| {
            side.rows.clone_from(&source.rows);
            side.prior.clone_from(&source.prior);
        };
        rayon::join(
            || copy(&mut self.users, &source.users),
            || copy(&mut self.items, &source.items),
        );
        self.noise = source.noise;
    }
}
