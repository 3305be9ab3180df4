//! Learning one side's prior from its rows as they stand.

use std::ops::Range;

use rayon::prelude::*;

use crate::kernels::{Cholesky, FactorRows, Products, Rows, level, triangle};
use crate::learning::sparse::SparseRows;
use crate::model::Prior;

/// Added to each coordinate's summed spread. It keeps small data from pruning every factor.
const SPREAD_FLOOR: f64 = 20.0;
/// The most of that for each row. Shared among a handful of rows, the floor would drown their ratings in doubt.
const FLOOR_PER_ROW: f64 = 0.05;
/// With fewer rows than this, even that share shrinks.
const HANDFUL: f64 = 50.0;
const RIDGE: f64 = 0.3;
/// Rows summed in single precision at a time. Fixed, so that the number of threads changes nothing.
const TASK_ROWS: usize = 256;

/// Each row's `φ`. Only a side's first pass needs this: a sweep finds the next pass's along the way.
pub fn describe(other: &FactorRows, lists: &[&SparseRows]) -> Rows {
    let mut features = Rows::new(lists[0].rows(), Prior::features(other.factors()));
    let stride = features.stride();
    features
        .blocks_mut()
        .par_chunks_mut(stride)
        .enumerate()
        .for_each(|(row, sum)| {
            let mut count = 0;
            for (entries, len) in lists.iter().map(|lists| lists.onward(row)) {
                other.add_means(level(), entries, len, sum);
                count += len;
            }
            Prior::describe(other.factors(), count as f32, sum);
        });
    features
}

/// Ridge regression of the rated rows on their features; what it leaves unexplained sets the precision.
/// `slack` widens the prior by that much spread for each row.
pub fn learn(own: &FactorRows, features: &Rows, lists: &[&SparseRows], slack: f64) -> Prior {
    let Sums {
        products,
        variances,
    } = RatedRows {
        own,
        features,
        lists,
    }
    .sum(0..own.len());
    let features = Prior::features(own.factors());
    let sum = |row: usize, column: usize| products[triangle(row) + column];
    let system = Cholesky::new(features, |row, column| {
        sum(row, column) + RIDGE * f64::from(row == column)
    });
    // The last feature is 1.
    let rows = sum(features - 1, features - 1);
    let most = FLOOR_PER_ROW * (rows + 1.0) * ((rows + 1.0) / HANDFUL).min(1.0);
    let floor = SPREAD_FLOOR.max(slack * rows).min(most);
    let mut prior = Prior {
        weights: Vec::new(),
        precision: Vec::new(),
    };
    for (at, variance) in (features..).zip(variances) {
        let target = &products[triangle(at)..][..features];
        let mut weights = target.to_vec();
        system.solve(&mut weights);
        // Σ(x − μ)² = Σx² − wᵀΣφx − ridge·wᵀw, since (Σφφᵀ + ridge)·w = Σφx.
        let explained: f64 = weights
            .iter()
            .zip(target)
            .map(|(w, t)| w * (t + RIDGE * w))
            .sum();
        let spread = (sum(at, at) - explained).max(0.0) + variance;
        prior
            .precision
            .push(((rows + 1.0) / (spread + floor)) as f32);
        prior
            .weights
            .extend(weights.iter().map(|&weight| weight as f32));
    }
    prior
}

struct RatedRows<'a> {
    own: &'a FactorRows,
    features: &'a Rows,
    lists: &'a [&'a SparseRows],
}

/// Over the rows that have a rating.
struct Sums {
    /// The packed lower triangle of `Σ v·vᵀ` with `v = [φ, x]`.
    products: Vec<f64>,
    variances: Vec<f64>,
}

impl RatedRows<'_> {
    fn sum(&self, rows: Range<usize>) -> Sums {
        if rows.len() <= TASK_ROWS {
            return self.task(rows);
        }
        let middle = rows.start.midpoint(rows.end);
        let (mut sums, more) = rayon::join(
            || self.sum(rows.start..middle),
            || self.sum(middle..rows.end),
        );
        let totals = sums.products.iter_mut().chain(&mut sums.variances);
        totals
            .zip(more.products.iter().chain(&more.variances))
            .for_each(|(total, more)| *total += more);
        sums
    }

    fn task(&self, rows: Range<usize>) -> Sums {
        let size = self.own.factors() + 1;
        let described = Prior::features(self.own.factors());
        let (mut vectors, mut variances) =
            (Rows::new(rows.len(), described + size), vec![0.0; size]);
        for (at, row) in rows.enumerate() {
            if self.lists.iter().any(|lists| !lists.get(row).is_empty()) {
                let (mean, variance) = self.own.halves(row);
                let vector = vectors.row_mut(at);
                vector[..described].copy_from_slice(&self.features.row(row)[..described]);
                vector[described..][..size].copy_from_slice(&mean[..size]);
                variances
                    .iter_mut()
                    .zip(variance)
                    .for_each(|(sum, &variance)| *sum += f64::from(variance));
            }
        }
        let mut products = Products::new(described + size);
        products.add(level(), vectors.blocks());
        let lower = (0..described + size).flat_map(|row| products.row(row));
        Sums {
            products: lower.map(|&sum| f64::from(sum)).collect(),
            variances,
        }
    }
}
