//! The learned prior of one side: what a row is expected to be, given only which ratings it has.

use crate::kernels::Block;

/// Ratings that the mean of the rated rows is damped by.
const FEATURE_DAMPING: f32 = 25.0;

#[derive(Debug, Clone, PartialEq)]
pub struct Prior {
    /// `W`: for each coordinate of a row, a weight for each feature. The prior mean is `μ = Wᵀφ`.
    pub weights: Vec<f32>,
    /// `Λ`, for each coordinate.
    pub precision: Vec<f32>,
}

impl Prior {
    /// The length of `φ`: the mean of the rows that were rated, `ln(1 + n)`, and 1.
    pub fn features(factors: usize) -> usize {
        factors + 3
    }

    pub fn new(factors: usize) -> Prior {
        Prior {
            weights: vec![0.0; (factors + 1) * Prior::features(factors)],
            precision: vec![1.0; factors + 1],
        }
    }

    /// Turns the sum of the `count` rows that a row rated, padded with zeros, into its `φ`.
    pub fn describe(factors: usize, count: f32, sum: &mut [Block]) {
        sum.iter_mut()
            .for_each(|sum| *sum = *sum / (count + FEATURE_DAMPING));
        bytemuck::cast_slice_mut(sum)[factors + 1..][..2].copy_from_slice(&[count.ln_1p(), 1.0]);
    }

    /// Writes `μ` for eight rows.
    #[inline(always)]
    pub fn mean(&self, features: &[Block], mean: &mut [Block]) {
        for (mean, weights) in mean
            .iter_mut()
            .zip(self.weights.chunks_exact(features.len()))
        {
            *mean = features
                .iter()
                .zip(weights)
                .fold(Block::ZERO, |sum, (&feature, &w)| sum + feature * w);
        }
    }
}
