//! The least squares of implicit feedback, on whitened rows.
//!
//! One row `x` minimises `Σ (1 + boost)·(target − x·y)² + λ·‖x‖²` over every row `y` of the other side, where
//! boost and target are zero except at the row's signals. Whitening makes `Σ y·yᵀ + λ·I` the identity, so
//!
//! ```text
//! (I + Σ boost·y·yᵀ)·x = Σ (1 + boost)·target·y        with both sums over the signals alone
//! ```
//!
//! Its eigenvalues lie between 1 and 1 + the largest boost, which is why a few steps from zero solve it.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::{Block, Rows, prefetch};

/// The width of these rows is a multiple of this many floats: one cache line.
pub const LINE: usize = 16;
/// Rows handled together, so that they share loads and their sums do not wait for each other.
const GROUP: usize = 4;

pub(super) type Line = [f32; LINE];

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Signal {
    /// A row of the other side.
    pub row: u32,
    /// How much more than an unrated pair this one counts.
    pub boost: f32,
    pub target: f32,
}

impl Signal {
    /// The solution is `Σ share·y`, where `fitted` is its own `x·y`.
    #[inline(always)]
    pub fn share(&self, fitted: f32) -> f32 {
        (1.0 + self.boost) * self.target - self.boost * fitted
    }
}

/// Conjugate gradients, with scratch space that is reused from row to row.
pub struct InterestSolver {
    /// The residual, the direction, and the matrix times the direction.
    scratch: Rows,
}

impl InterestSolver {
    pub fn new(width: usize) -> InterestSolver {
        InterestSolver {
            scratch: Rows::new(3, width),
        }
    }

    pub fn solve(
        &mut self,
        level: Level,
        other: &Rows,
        signals: &[Signal],
        steps: usize,
        x: &mut [f32],
    ) {
        dispatch!(level, simd => self.descend(simd, cast_slice(other.blocks()), signals, steps, x));
    }

    #[inline(always)]
    fn descend<S: Simd>(
        &mut self,
        simd: S,
        other: &[Line],
        signals: &[Signal],
        steps: usize,
        x: &mut [f32],
    ) {
        let x: &mut [Line] = cast_slice_mut(x);
        let scratch: &mut [Line] = cast_slice_mut(self.scratch.blocks_mut());
        let (residual, rest) = scratch.split_at_mut(x.len());
        let (direction, product) = rest.split_at_mut(x.len());
        x.fill([0.0; LINE]);
        residual.fill([0.0; LINE]);
        add_rows::<S, false>(simd, other, signals, x, residual);
        direction.copy_from_slice(residual);
        let mut error = dot(simd, residual, residual);
        let small_enough = (1e-8 * error).max(f32::MIN_POSITIVE);
        for _ in 0..steps {
            if error < small_enough {
                break;
            }
            product.copy_from_slice(direction);
            add_rows::<S, true>(simd, other, signals, direction, product);
            let step = error / dot(simd, direction, product);
            combine(simd, 1.0, x, step, direction);
            combine(simd, 1.0, residual, -step, product);
            let remaining = dot(simd, residual, residual);
            combine(simd, remaining / error, direction, 1.0, residual);
            error = remaining;
        }
    }
}

/// Adds `Σ boost·(y·along)·y` to `sum` if `PROJECT`, and otherwise the equation's right side.
#[inline(always)]
fn add_rows<S: Simd, const PROJECT: bool>(
    simd: S,
    other: &[Line],
    signals: &[Signal],
    along: &[Line],
    sum: &mut [Line],
) {
    let lines = sum.len();
    let along = &along[..lines];
    for start in (0..signals.len()).step_by(GROUP) {
        // A last, short group is filled up with signals that weigh nothing.
        let (mut rows, mut ahead, mut weights) = ([along; GROUP], [0; GROUP], [0.0; GROUP]);
        for at in 0..GROUP {
            let signal = signals.get(start + at).copied().unwrap_or_default();
            rows[at] = &other[signal.row as usize * lines..][..lines];
            ahead[at] = signals
                .get(start + at + 2 * GROUP)
                .map_or(0, |later| later.row as usize * lines);
            weights[at] = if PROJECT {
                signal.boost
            } else {
                signal.share(0.0)
            };
        }
        if PROJECT {
            let mut dots = [f32x16::splat(simd, 0.0); GROUP];
            for (line, along) in along.iter().enumerate() {
                for at in 0..GROUP {
                    dots[at] = load(simd, &rows[at][line]).mul_add(load(simd, along), dots[at]);
                }
            }
            for at in 0..GROUP {
                weights[at] *= dots[at].reduce_sum();
            }
        }
        for (line, sum) in sum.iter_mut().enumerate() {
            let mut total = load(simd, sum);
            for at in 0..GROUP {
                prefetch(other, ahead[at] + line);
                total = load(simd, &rows[at][line]).mul_add(weights[at], total);
            }
            total.store_array(sum);
        }
    }
}

/// Replaces each of the rows that lie one after the other in `rows` by `row·matrix`, for a square matrix.
pub fn transform(level: Level, rows: &mut [Block], matrix: &Rows) {
    dispatch!(level, simd => multiply(simd, cast_slice_mut(rows), cast_slice(matrix.blocks()), matrix.len()));
}

#[inline(always)]
fn multiply<S: Simd>(simd: S, rows: &mut [Line], matrix: &[Line], width: usize) {
    let lines = width / LINE;
    let mut inputs = vec![[0.0; GROUP]; width];
    for group in rows.chunks_mut(GROUP * lines) {
        for (at, row) in group.chunks_exact(lines).enumerate() {
            inputs
                .iter_mut()
                .zip(row.as_flattened())
                .for_each(|(input, &value)| input[at] = value);
        }
        for line in 0..lines {
            let mut sums = [f32x16::splat(simd, 0.0); GROUP];
            for (input, matrix_row) in inputs.iter().zip(matrix.chunks_exact(lines)) {
                for at in 0..GROUP {
                    sums[at] = load(simd, &matrix_row[line]).mul_add(input[at], sums[at]);
                }
            }
            for (row, sum) in group.chunks_exact_mut(lines).zip(sums) {
                sum.store_array(&mut row[line]);
            }
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, line: &Line) -> f32x16<S> {
    f32x16::load_array_ref(simd, line)
}

#[inline(always)]
pub(super) fn dot<S: Simd>(simd: S, left: &[Line], right: &[Line]) -> f32 {
    let mut sum = f32x16::splat(simd, 0.0);
    for (left, right) in left.iter().zip(right) {
        sum = load(simd, left).mul_add(load(simd, right), sum);
    }
    sum.reduce_sum()
}

/// `own = keep·own + add·other`
#[inline(always)]
fn combine<S: Simd>(simd: S, keep: f32, own: &mut [Line], add: f32, other: &[Line]) {
    for (own, other) in own.iter_mut().zip(other) {
        load(simd, other)
            .mul_add(add, load(simd, own) * keep)
            .store_array(own);
    }
}

#[cfg(test)]
pub(super) mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::kernels::{Cholesky, levels};

    /// Numbers between -0.1 and 0.1.
    pub fn random_rows(len: usize, width: usize, seed: u64) -> Rows {
        let mut rows = Rows::new(len, width);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        cast_slice_mut::<_, f32>(rows.blocks_mut()).fill_with(|| random.random_range(-0.1..0.1));
        rows
    }

    #[test]
    fn conjugate_gradients_reach_the_exact_solution() {
        for (width, count) in [(16, 0), (16, 1), (32, 7), (48, 30), (128, 61)] {
            let other = random_rows(70, width, 1);
            let signal = |at: u32| Signal {
                row: at + 3,
                boost: (at % 5) as f32,
                target: 1.0 / (1 + at % 2) as f32,
            };
            let signals: Vec<Signal> = (0..count).map(signal).collect();
            let y = |signal: &Signal, k: usize| f64::from(other.row(signal.row as usize)[k]);
            let right = |k| {
                signals
                    .iter()
                    .map(|s| f64::from((1.0 + s.boost) * s.target) * y(s, k))
                    .sum()
            };
            let mut exact: Vec<f64> = (0..width).map(right).collect();
            Cholesky::new(width, |j, k| {
                f64::from(j == k)
                    + signals
                        .iter()
                        .map(|s| f64::from(s.boost) * y(s, j) * y(s, k))
                        .sum::<f64>()
            })
            .solve(&mut exact);
            for level in levels() {
                let mut x = vec![f32::NAN; width];
                InterestSolver::new(width).solve(level, &other, &signals, 30, &mut x);
                for (&found, exact) in x.iter().zip(&exact) {
                    assert!(
                        (f64::from(found) - exact).abs() < 1e-3,
                        "{found} for {exact} at width {width}"
                    );
                }
            }
        }
    }

    #[test]
    fn transform_is_the_matrix_product() {
        for (len, width) in [(0, 16), (1, 16), (6, 32), (9, 128)] {
            let rows = random_rows(len, width, 2);
            let matrix = random_rows(width, width, 3);
            for level in levels() {
                let mut product = rows.clone();
                transform(level, product.blocks_mut(), &matrix);
                for (row, k) in (0..len).flat_map(|row| (0..width).map(move |k| (row, k))) {
                    let plain: f32 = (0..width)
                        .map(|j| rows.row(row)[j] * matrix.row(j)[k])
                        .sum();
                    assert!((product.row(row)[k] - plain).abs() < 1e-6);
                }
            }
        }
    }
}
