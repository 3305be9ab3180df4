//! The learned prior of one side: what a row is expected to be, given only which ratings it has.

use crate::kernels::{Block, Cholesky, FactorRows, Products, level, triangle};

/// Added to each coordinate's summed spread. It keeps small data from pruning every factor.
const SPREAD_FLOOR: f64 = 20.0;
const RIDGE: f64 = 1.0;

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

    /// The same mean for every row, from the rows as they stand. A start, until features have been seen.
    pub fn flat(rows: &FactorRows, rated: impl Iterator<Item = usize>) -> Prior {
        let size = rows.factors() + 1;
        let (mut count, mut sums) = (0.0, vec![(0.0, 0.0); size]);
        for row in rated {
            count += 1.0;
            for ((sum, squares), &x) in sums.iter_mut().zip(rows.halves(row).0) {
                (*sum, *squares) = (*sum + f64::from(x), *squares + f64::from(x * x));
            }
        }
        let mut prior = Prior::new(rows.factors());
        let features = Prior::features(rows.factors());
        for (k, (sum, squares)) in sums.into_iter().enumerate() {
            let mean = sum / (count + RIDGE);
            prior.weights[(k + 1) * features - 1] = mean as f32;
            prior.precision[k] = precision(count, squares - sum * mean);
        }
        prior
    }

    /// Writes `μ` for eight rows.
    #[inline(always)]
    pub fn mean(&self, features: &[Block], mean: &mut [Block]) {
        for (mean, weights) in mean.iter_mut().zip(self.weights.chunks_exact(features.len())) {
            *mean = features.iter().zip(weights).fold(Block::ZERO, |sum, (&feature, &w)| sum + feature * w);
        }
    }
}

fn precision(rows: f64, spread: f64) -> f32 {
    ((rows + 1.0) / (spread.max(0.0) + SPREAD_FLOOR)) as f32
}

/// Sums over refined rows, from which the next prior is fitted.
pub struct PriorEvidence {
    factors: usize,
    /// The packed lower triangle of `Σ v·vᵀ` with `v = [φ, x]`.
    products: Vec<f64>,
    variances: Vec<f64>,
}

impl PriorEvidence {
    /// The length of `[φ, x]`.
    pub fn width(factors: usize) -> usize {
        Prior::features(factors) + factors + 1
    }

    /// From rows `[φ, x]`, each padded to whole blocks, and the sums of their variances.
    pub fn new(factors: usize, vectors: &[Block], variances: &[Block]) -> PriorEvidence {
        let width = PriorEvidence::width(factors);
        let mut sums = Products::new(width);
        sums.add(level(), vectors);
        let products = (0..width).flat_map(|row| sums.row(row)).map(|&sum| f64::from(sum)).collect();
        let variances = variances.iter().map(|lanes| lanes.0.into_iter().map(f64::from).sum()).collect();
        PriorEvidence { factors, products, variances }
    }

    pub fn merge(&mut self, other: &PriorEvidence) {
        let sums = self.products.iter_mut().chain(&mut self.variances);
        sums.zip(other.products.iter().chain(&other.variances)).for_each(|(sum, more)| *sum += more);
    }

    /// Ridge regression of the rows on their features; what it leaves unexplained sets the precision.
    pub fn fit(&self) -> Prior {
        let features = Prior::features(self.factors);
        let sum = |row: usize, column: usize| self.products[triangle(row) + column];
        let system =
            Cholesky::new(features, |row, column| sum(row, column) + RIDGE * f64::from(row == column));
        let rows = sum(features - 1, features - 1);
        let mut prior = Prior { weights: Vec::new(), precision: Vec::new() };
        for (at, variance) in (features..).zip(&self.variances) {
            let target = &self.products[triangle(at)..][..features];
            let mut weights = target.to_vec();
            system.solve(&mut weights);
            // Σ(x − μ)² = Σx² − wᵀΣφx − ridge·wᵀw, since (Σφφᵀ + ridge)·w = Σφx.
            let explained: f64 = weights.iter().zip(target).map(|(w, t)| w * (t + RIDGE * w)).sum();
            prior.precision.push(precision(rows, sum(at, at) - explained + variance));
            prior.weights.extend(weights.iter().map(|&w| w as f32));
        }
        prior
    }
}
