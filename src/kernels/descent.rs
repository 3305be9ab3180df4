//! Stochastic gradient descent on equation (1), plain or by Adam.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::factor_rows::Slots;
use super::{Block, LANES, prefetch};

/// How many ratings ahead to fetch rows.
const AHEAD: usize = 12;

/// A rating inside one block of the grid, numbered from the block's corner.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cell {
    pub user: u16,
    pub item: u16,
    pub z: f32,
}

#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub rate: f32,
    pub lambda: f32,
    /// Errors are cut to this size, so that an outlier cannot make the factors diverge.
    pub largest_error: f32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Descent {
    /// A row is `[factors, bias]`.
    Plain,
    /// A row is `[factors, bias]`, then its first moments, then its second moments.
    Adam,
}

impl Descent {
    /// Blocks in a row.
    pub fn stride(self, factors: usize) -> usize {
        (factors / LANES + 1) * if self == Descent::Adam { 3 } else { 1 }
    }

    /// One step for each cell, in order. `rows` are the users and the items of the cells' block.
    pub fn run(
        self,
        level: Level,
        factors: usize,
        cells: &[Cell],
        rows: [&mut [Block]; 2],
        step: Step,
    ) {
        match (self, factors / LANES + 1) {
            // The default size, compiled apart so that its loops unroll.
            (Descent::Plain, 3) => {
                dispatch!(level, simd => run::<_, false>(simd, factors, 3, cells, rows, step))
            }
            (Descent::Plain, n) => {
                dispatch!(level, simd => run::<_, false>(simd, factors, n, cells, rows, step))
            }
            (Descent::Adam, n) => {
                dispatch!(level, simd => run::<_, true>(simd, factors, n, cells, rows, step))
            }
        }
    }
}

#[inline(always)]
fn run<S: Simd, const ADAM: bool>(
    simd: S,
    factors: usize,
    blocks: usize,
    cells: &[Cell],
    [users, items]: [&mut [Block]; 2],
    step: Step,
) {
    let stride = if ADAM { 3 * blocks } else { blocks };
    let last = blocks - 1;
    let slots = Slots::new(simd, factors);
    let keep = 1.0 - step.rate * step.lambda;
    for (at, cell) in cells.iter().enumerate() {
        if let Some(next) = cells.get(at + AHEAD) {
            for offset in [0, last] {
                prefetch(users, usize::from(next.user) * stride + offset);
                prefetch(items, usize::from(next.item) * stride + offset);
            }
        }
        let user = &mut users[usize::from(cell.user) * stride..][..stride];
        let item = &mut items[usize::from(cell.item) * stride..][..stride];
        let q = item[last].load(simd);
        let mut sum = user[last]
            .load(simd)
            .mul_add(slots.bias_to_one(q), q * slots.bias);
        for block in 0..last {
            sum = user[block].load(simd).mul_add(item[block].load(simd), sum);
        }
        let error = f32x8::splat(simd, cell.z - sum.reduce_sum())
            .min(step.largest_error)
            .max(-step.largest_error);
        for block in 0..blocks {
            let p = user[block].load(simd);
            let q = item[block].load(simd);
            let (p1, q1) = if block == last {
                (slots.bias_to_one(p), slots.bias_to_one(q))
            } else {
                (p, q)
            };
            if ADAM {
                adam(
                    simd,
                    &mut user[block..],
                    blocks,
                    error.mul_sub(q1, p * step.lambda),
                    step.rate,
                );
                adam(
                    simd,
                    &mut item[block..],
                    blocks,
                    error.mul_sub(p1, q * step.lambda),
                    step.rate,
                );
            } else {
                user[block].store((error * step.rate).mul_add(q1, p * keep));
                item[block].store((error * step.rate).mul_add(p1, q * keep));
            }
        }
    }
}

/// Moves `row[0]` along `downhill`. Its two moments are `gap` and `2·gap` blocks further on.
#[inline(always)]
fn adam<S: Simd>(simd: S, row: &mut [Block], gap: usize, downhill: f32x8<S>, rate: f32) {
    let first = row[gap].load(simd).mul_add(0.9, downhill * 0.1);
    let second = row[2 * gap]
        .load(simd)
        .mul_add(0.999, downhill * downhill * 0.001);
    row[gap].store(first);
    row[2 * gap].store(second);
    let moved = (first / (second.sqrt() + 1e-8)).mul_add(rate, row[0].load(simd));
    row[0].store(moved);
}
