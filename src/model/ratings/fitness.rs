//! The fitness of a row, `F(x) = ½·xᵀAx − aᵀx`, built once from its ratings, for eight rows at a time.

use super::Prior;
use crate::kernels::{Block, FactorRows, Gram, LANES, Quadratics, SparseEntry, level, triangle};

/// Ratings of average noise that a row's weight is damped by.
const WEIGHT_DAMPING: f32 = 40.0;

/// What keeps a row from fitting its ratings too closely.
#[derive(Clone, Copy)]
pub enum Penalty<'a> {
    /// Variational Bayes, with a prior and a noise level that were learned from the data.
    Learned { prior: &'a Prior, noise: f32 },
    /// The paper's `λ·n·‖x‖²`.
    Paper { lambda: f32 },
}

/// Everything is held coordinate by coordinate, with one row in each lane.
pub struct RowFitness {
    factors: usize,
    gram: Gram,
    /// The packed lower triangle of `Σ w·wᵀ` with `w = [y, t]`, `y = [q, 1]` and `t = z − c`.
    products: Vec<Block>,
    /// The other side's variances, summed.
    uncertainty: Vec<Block>,
    /// `n`
    pub count: Block,
    /// The row itself: its factors, then its bias.
    pub x: Vec<Block>,
    /// `s`
    pub variance: Vec<Block>,
    /// How much less noisy than usual the row's ratings are.
    pub weight: Block,
    /// `φ`
    features: Vec<Block>,
    /// `μ`
    prior_mean: Vec<Block>,
    /// The fitness around `x`.
    pub quadratics: Quadratics,
}

impl RowFitness {
    pub fn new(factors: usize) -> RowFitness {
        let zeros = |len: usize| vec![Block::ZERO; len];
        RowFitness {
            factors,
            gram: Gram::new(factors),
            products: zeros(triangle(factors + 2)),
            uncertainty: zeros(factors + 1),
            count: Block::ZERO,
            x: zeros(factors + 1),
            variance: zeros(factors + 1),
            weight: Block::splat(1.0),
            features: zeros(Prior::features(factors)),
            prior_mean: zeros(factors + 1),
            quadratics: Quadratics::new(factors + 1),
        }
    }

    /// Sums a row's ratings into a lane. Each list comes with its length, as [`Gram::add`] takes it.
    pub fn sum_ratings<'a>(
        &mut self,
        lane: usize,
        lists: impl IntoIterator<Item = (&'a [SparseEntry], usize)>,
        other: &FactorRows,
    ) {
        assert!(lane < LANES);
        self.gram.clear();
        let mut count = 0;
        for (entries, len) in lists {
            self.gram.add(level(), entries, len, other);
            count += len;
        }
        for row in 0..self.factors + 2 {
            scatter(
                lane,
                self.gram.products.row(row),
                &mut self.products[triangle(row)..],
            );
        }
        scatter(lane, self.gram.variances(), &mut self.uncertainty);
        self.count.0[lane] = count as f32;
    }

    /// Writes `φ` for the row in `lane`, whose ratings must be the last that were summed.
    pub fn describe(&self, lane: usize, features: &mut [Block]) {
        let (means, padding) = features.split_at_mut(self.gram.means().len());
        means.copy_from_slice(self.gram.means());
        padding.fill(Block::ZERO);
        Prior::describe(self.factors, self.count.0[lane], features);
    }

    /// Reads a lane's row from the two halves of a [`FactorRows`] row.
    pub fn load_row(&mut self, lane: usize, (mean, variance): (&[f32], &[f32])) {
        scatter(lane, mean, &mut self.x);
        self.weight.0[lane] = variance[self.factors + 1].powi(2);
    }

    pub fn store_row(&self, lane: usize, (mean, variance): (&mut [f32], &mut [f32])) {
        gather(lane, &self.x, mean);
        gather(lane, &self.variance, variance);
        variance[self.factors + 1] = self.weight.0[lane].sqrt();
    }

    pub fn load_features(&mut self, lane: usize, features: &[Block]) {
        scatter(lane, bytemuck::cast_slice(features), &mut self.features);
    }

    /// Sets the quadratics around `x`. The learned penalty also sets the prior means and variances.
    pub fn pose(&mut self, penalty: Penalty) {
        let size = self.factors + 1;
        if let Penalty::Learned { prior, .. } = penalty {
            prior.mean(&self.features, &mut self.prior_mean);
        }
        let Quadratics { half, gradient } = &mut self.quadratics;
        half.copy_from_slice(&self.products[..triangle(size)]);
        symmetric_product(half, &self.x, gradient);
        for (k, &target) in self.products[triangle(size)..][..size].iter().enumerate() {
            let diagonal = &mut half[triangle(k) + k];
            match penalty {
                Penalty::Learned { prior, noise } => {
                    let noise = Block::splat(noise) / self.weight;
                    let pull = noise * prior.precision[k];
                    let blur = if k < self.factors {
                        self.uncertainty[k]
                    } else {
                        Block::ZERO
                    };
                    gradient[k] +=
                        blur * self.x[k] + pull * (self.x[k] - self.prior_mean[k]) - target;
                    *diagonal += blur + pull;
                    self.variance[k] = noise / *diagonal;
                }
                Penalty::Paper { lambda } => {
                    let pull = self.count.map(|count| lambda * count.max(1.0));
                    gradient[k] += pull * self.x[k] - target;
                    *diagonal += pull;
                }
            }
            *diagonal = *diagonal * 0.5;
        }
    }

    /// Moves the rows by `offset`. A row with no ratings goes to its prior mean.
    pub fn advance(&mut self, offset: &[Block]) {
        let rated = self.count.map(|count| count.min(1.0));
        for ((x, &offset), &mean) in self.x.iter_mut().zip(offset).zip(&self.prior_mean) {
            *x = (*x + offset) * rated + mean * (Block::splat(1.0) - rated);
        }
    }

    /// Sets the weights from how well `x` fits, and returns each row's weighted `Σ (error² + V)`.
    pub fn reweigh(&mut self, noise: f32) -> Block {
        let factors = self.factors;
        let size = self.factors + 1;
        let targets = &self.products[triangle(size)..];
        let mut error = targets[size] + self.uncertainty[factors];
        for (k, (&x, &variance)) in self.x.iter().zip(&self.variance).enumerate() {
            let row = &self.products[triangle(k)..][..=k];
            let below = row[..k]
                .iter()
                .zip(&self.x)
                .fold(Block::ZERO, |sum, (&entry, &x)| sum + entry * x);
            let curvature = if k < factors {
                row[k] + self.uncertainty[k]
            } else {
                row[k]
            };
            error += (below - targets[k]) * x * 2.0 + (x * x + variance) * curvature;
        }
        let error = error.map(|error| error.max(0.0));
        self.weight = (self.count + WEIGHT_DAMPING) / (error / noise + WEIGHT_DAMPING);
        error * self.weight
    }
}

#[inline(always)]
fn scatter(lane: usize, values: &[f32], blocks: &mut [Block]) {
    blocks
        .iter_mut()
        .zip(values)
        .for_each(|(block, &value)| block.0[lane] = value);
}

#[inline(always)]
fn gather(lane: usize, blocks: &[Block], values: &mut [f32]) {
    values
        .iter_mut()
        .zip(blocks)
        .for_each(|(value, block)| *value = block.0[lane]);
}

/// `product = M·x` for a symmetric `M`, given as its packed lower triangle.
fn symmetric_product(lower: &[Block], x: &[Block], product: &mut [Block]) {
    for (k, &own) in x.iter().enumerate() {
        let row = &lower[triangle(k)..][..=k];
        let mut sum = row[k] * own;
        for ((above, &entry), &other) in product[..k].iter_mut().zip(row).zip(x) {
            sum += entry * other;
            *above += entry * own;
        }
        product[k] = sum;
    }
}
