//! The latent rows of all users or of all items, and the prediction from two of them.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::{Block, LANES, Rows, prefetch};

/// How many entries ahead to fetch rows.
const AHEAD: usize = 32;

/// One rating in a row's list: the other side's row, and the standardised value.
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct SparseEntry {
    pub row: u32,
    pub z: f32,
}

/// Each row has two halves of equal width, side by side because they are read together:
///
/// ```text
/// mean:      factor 0 … factor F-1 | bias             | zeros
/// variance:  of each factor        | of the bias      | √weight | zeros
/// ```
///
/// The weight says how much less noisy than usual the row's ratings are.
#[derive(Debug, PartialEq)]
pub struct FactorRows {
    factors: usize,
    rows: Rows,
}

impl FactorRows {
    /// Rows with zero means, zero variances and weight 1.
    pub fn new(len: usize, factors: usize) -> FactorRows {
        let half = (factors + 2).next_multiple_of(LANES);
        let mut rows = FactorRows {
            factors,
            rows: Rows::new(len, 2 * half),
        };
        (0..len).for_each(|row| rows.halves_mut(row).1[factors + 1] = 1.0);
        rows
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    #[inline(always)]
    pub fn factors(&self) -> usize {
        self.factors
    }

    #[inline(always)]
    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    pub fn rows_mut(&mut self) -> &mut Rows {
        &mut self.rows
    }

    /// The row's mean and variance halves, with their padding.
    #[inline(always)]
    pub fn halves(&self, row: usize) -> (&[f32], &[f32]) {
        let row = self.rows.row(row);
        row.split_at(row.len() / 2)
    }

    #[inline(always)]
    pub fn halves_mut(&mut self, row: usize) -> (&mut [f32], &mut [f32]) {
        let row = self.rows.row_mut(row);
        row.split_at_mut(row.len() / 2)
    }

    /// The two halves of one row's blocks.
    #[inline(always)]
    pub fn split(row: &mut [Block]) -> (&mut [f32], &mut [f32]) {
        let row: &mut [f32] = cast_slice_mut(row);
        row.split_at_mut(row.len() / 2)
    }

    /// Adds the means of the rows that the first `len` entries name to `sum`. Later entries are fetched early.
    pub fn add_means(&self, level: Level, entries: &[SparseEntry], len: usize, sum: &mut [Block]) {
        dispatch!(level, simd => {
            // Three blocks at a time stay in registers, and the default size has no more.
            let (threes, rest) = sum[..=self.factors / LANES].as_chunks_mut::<3>();
            for (at, three) in threes.iter_mut().enumerate() {
                self.add_blocks(simd, entries, len, 3 * at, three);
            }
            for (at, one) in (3 * threes.len()..).zip(rest) {
                self.add_blocks(simd, entries, len, at, std::array::from_mut(one));
            }
        });
    }

    #[inline(always)]
    fn add_blocks<S: Simd, const N: usize>(
        &self,
        simd: S,
        entries: &[SparseEntry],
        len: usize,
        first: usize,
        sum: &mut [Block; N],
    ) {
        let blocks = &self.rows.blocks()[first..];
        let stride = self.rows.stride();
        let mut totals = [f32x8::splat(simd, 0.0); N];
        for (at, entry) in entries[..len].iter().enumerate() {
            if let Some(next) = entries.get(at + AHEAD) {
                prefetch(blocks, next.row as usize * stride);
                prefetch(blocks, next.row as usize * stride + N - 1);
            }
            for (total, block) in totals
                .iter_mut()
                .zip(&blocks[entry.row as usize * stride..][..N])
            {
                *total += block.load(simd);
            }
        }
        for (sum, total) in sum.iter_mut().zip(totals) {
            sum.store(total + sum.load(simd));
        }
    }

    /// Calls `each` with the first `len` entries and their predictions `p·q + b + c`, where `mean` is the other
    /// side's row. Later entries are fetched early.
    #[inline]
    pub fn predict_each(
        &self,
        level: Level,
        mean: &[f32],
        entries: &[SparseEntry],
        len: usize,
        each: impl FnMut(&SparseEntry, f32),
    ) {
        dispatch!(level, simd => self.predict_list(simd, cast_slice(mean), entries, len, each));
    }

    #[inline(always)]
    fn predict_list<S: Simd>(
        &self,
        simd: S,
        own: &[Block],
        entries: &[SparseEntry],
        len: usize,
        mut each: impl FnMut(&SparseEntry, f32),
    ) {
        let blocks = self.rows.blocks();
        let stride = self.rows.stride();
        let last = self.factors / LANES;
        let slots = Slots::new(simd, self.factors);
        let own_bias = own[last].0[self.factors % LANES];
        let own_last = slots.bias_to_one(own[last].load(simd));
        for (at, entry) in entries[..len].iter().enumerate() {
            if let Some(next) = entries.get(at + AHEAD) {
                prefetch(blocks, next.row as usize * stride);
                prefetch(blocks, next.row as usize * stride + last);
            }
            let other = &blocks[entry.row as usize * stride..][..=last];
            let mut sum = own_last * other[last].load(simd);
            for (p, q) in own[..last].iter().zip(other) {
                sum = p.load(simd).mul_add(q.load(simd), sum);
            }
            each(entry, sum.reduce_sum() + own_bias);
        }
    }
}

impl Clone for FactorRows {
    fn clone(&self) -> FactorRows {
        FactorRows {
            factors: self.factors,
            rows: self.rows.clone(),
        }
    }

    fn clone_from(&mut self, source: &FactorRows) {
        self.factors = source.factors;
        self.rows.clone_from(&source.rows);
    }
}

/// A vector with 1 in the lane of `slot`, and zeros elsewhere.
#[inline(always)]
pub(super) fn one_hot<S: Simd>(simd: S, slot: usize) -> f32x8<S> {
    const WINDOW: [f32; 2 * LANES - 1] =
        [0., 0., 0., 0., 0., 0., 0., 1., 0., 0., 0., 0., 0., 0., 0.];
    f32x8::from_slice(simd, &WINDOW[LANES - 1 - slot % LANES..][..LANES])
}

/// Masks for the block that holds the bias.
#[derive(Clone, Copy)]
pub(super) struct Slots<S: Simd> {
    pub bias: f32x8<S>,
    rest: f32x8<S>,
}

impl<S: Simd> Slots<S> {
    #[inline(always)]
    pub fn new(simd: S, factors: usize) -> Slots<S> {
        let bias = one_hot(simd, factors);
        Slots {
            bias,
            rest: f32x8::splat(simd, 1.0) - bias,
        }
    }

    /// Turns `[q, c]` into `[q, 1]`, what the other side's row is multiplied by.
    #[inline(always)]
    pub fn bias_to_one(self, block: f32x8<S>) -> f32x8<S> {
        block.mul_add(self.rest, self.bias)
    }
}
