//! The numbers that training changes.

use super::Prior;
use super::file::Element;
use crate::kernels::FactorRows;

/// All users, or all items.
#[derive(Debug, Clone, PartialEq)]
pub struct Side {
    pub rows: FactorRows,
    pub prior: Prior,
}

impl Side {
    pub fn new(rows: usize, factors: usize) -> Side {
        Side { rows: FactorRows::new(rows, factors), prior: Prior::new(factors) }
    }
}

/// In standardised units.
#[derive(Debug, Clone, PartialEq)]
pub struct Factors {
    pub users: Side,
    pub items: Side,
    /// `1/τ`: the variance of a rating around its true value, for a user and item of weight 1.
    pub noise: f32,
}

impl Factors {
    /// The number of latent factors in a row.
    pub fn count(&self) -> usize {
        self.users.rows.factors()
    }

    /// Whether every number is one that a stored model may hold: finite, and of a sane size.
    pub fn is_usable(&self) -> bool {
        let usable = |values: &[f32]| values.iter().fold(true, |all, value| all & value.is_usable());
        let side = |Side { rows, prior }: &Side| {
            usable(bytemuck::cast_slice(rows.rows().blocks()))
                && usable(&prior.weights)
                && usable(&prior.precision)
        };
        self.noise.is_usable() && side(&self.users) && side(&self.items)
    }

    /// Copies without allocating.
    pub fn copy_from(&mut self, source: &Factors) {
        let copy = |side: &mut Side, source: &Side| {
            side.rows.clone_from(&source.rows);
            side.prior.clone_from(&source.prior);
        };
        rayon::join(|| copy(&mut self.users, &source.users), || copy(&mut self.items, &source.items));
        self.noise = source.noise;
    }
}
