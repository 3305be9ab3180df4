//! Turns the factors onto their principal axes, which changes no prediction.
//!
//! Afterwards they are uncorrelated and the strongest come first. Refinement moves one coordinate at a time and
//! keeps one variance for each, so it needs fewer epochs on such factors; and the weakest can be cut off.

use rayon::prelude::*;

use super::matrix::Matrix;
use crate::kernels::{FactorRows, Products, Rows, dot, eigen, level};
use crate::learning::sparse::SparseRows;
use crate::model::Factors;

/// The rows that a side's moments are taken from. The first ones are a random sample.
const SAMPLE: usize = 16_384;
/// Keeps a direction that has collapsed from being divided by.
const LEAST_VARIANCE: f64 = 1e-7;

/// Leaves the priors behind: a refinement learns them anew before its first pass.
pub fn align(matrix: &Matrix, factors: &mut Factors) {
    let count = factors.count();
    let (users, items) = rayon::join(
        || moments(&factors.users.rows, &matrix.by_user.fit),
        || moments(&factors.items.rows, &matrix.by_item.fit),
    );
    // With the users' moments as R·Rᵀ, the axes are the eigenvectors of Rᵀ·(the items' moments)·R.
    let user_axes = eigen(count, |j, k| users[j][k]);
    let scaled = |power: f64| -> Vec<Vec<f64>> {
        let scale = |(value, axis): &(f64, Vec<f64>)| {
            let length = value.max(LEAST_VARIANCE).powf(power);
            axis.iter().map(|entry| entry * length).collect()
        };
        user_axes.iter().map(scale).collect()
    };
    let root = scaled(0.5);
    let stretched = product(&root, &items);
    let joint_axes = eigen(count, |j, k| {
        stretched[j].iter().zip(&root[k]).map(|(a, b)| a * b).sum()
    });
    // Each side gets the same share of an axis' strength.
    let turn = |basis: &[Vec<f64>], power: f64| {
        let scale = |(strength, axis): &(f64, Vec<f64>)| {
            let length = strength.max(LEAST_VARIANCE.powi(2)).powf(power);
            axis.iter().map(|entry| entry * length).collect()
        };
        product(&joint_axes.iter().map(scale).collect::<Vec<_>>(), basis)
    };
    apply(&turn(&scaled(-0.5), 0.25), &mut factors.users.rows);
    apply(&turn(&root, -0.25), &mut factors.items.rows);
}

fn product(left: &[Vec<f64>], right: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let row_of = |weights: &Vec<f64>| {
        let mut sums = vec![0.0; weights.len()];
        for (weight, row) in weights.iter().zip(right) {
            for (sum, entry) in sums.iter_mut().zip(row) {
                *sum += weight * entry;
            }
        }
        sums
    };
    left.iter().map(row_of).collect()
}

/// The mean of `x·xᵀ` over one side's factors, with each row weighted by its ratings.
fn moments(rows: &FactorRows, ratings: &SparseRows) -> Vec<Vec<f64>> {
    let count = rows.factors();
    let mut weighted = Rows::new(rows.len().min(SAMPLE), count);
    let total = ratings.count(0..weighted.len()).max(1) as f32;
    for row in 0..weighted.len() {
        let root = (ratings.get(row).len() as f32 / total).sqrt();
        for (value, factor) in weighted
            .row_mut(row)
            .iter_mut()
            .zip(&rows.halves(row).0[..count])
        {
            *value = root * factor;
        }
    }
    let mut products = Products::new(count);
    products.add(level(), weighted.blocks());
    let moment = |j: usize, k: usize| f64::from(products.row(j.max(k))[j.min(k)]);
    (0..count)
        .map(|j| (0..count).map(|k| moment(j, k)).collect())
        .collect()
}

/// Replaces each row's factors `x` by `turn·x`, and their variances likewise.
fn apply(turn: &[Vec<f64>], rows: &mut FactorRows) {
    let count = rows.factors();
    let raised = |power: i32| -> Vec<f32> {
        let entries = turn.iter().flatten();
        entries.map(|entry| entry.powi(power) as f32).collect()
    };
    let matrices = [raised(1), raised(2)];
    let stride = rows.rows().stride();
    let rows = rows.rows_mut().blocks_mut().par_chunks_mut(stride);
    rows.with_min_len(256).for_each_init(Vec::new, |old, row| {
        let (mean, variance) = FactorRows::split(row);
        for (half, matrix) in [mean, variance].into_iter().zip(&matrices) {
            old.clear();
            old.extend_from_slice(&half[..count]);
            for (value, weights) in half.iter_mut().zip(matrix.chunks_exact(count)) {
                *value = dot(old, weights);
            }
        }
    });
}
