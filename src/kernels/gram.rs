//! All that one row's fitness needs from its ratings, in one pass over them.

use bytemuck::cast_slice;
use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::factor_rows::{Slots, one_hot};
use super::products::BATCH;
use super::{Block, FactorRows, LANES, Products, Rows, SparseEntry, prefetch};

/// Sums over a row's ratings, each weighted by the other side's row `[q, c]` that it belongs to.
pub struct Gram {
    /// `Σ w·wᵀ` with `w = [q, 1, z − c]`.
    pub products: Products,
    /// In the layout of a row: the means, unweighted, and then the variances.
    sums: Vec<Block>,
    batch: Rows,
}

impl Gram {
    pub fn new(factors: usize) -> Gram {
        let products = Products::new(factors + 2);
        let stride = products.stride();
        Gram {
            products,
            sums: vec![Block::ZERO; 2 * stride],
            batch: Rows::new(BATCH, factors + 2),
        }
    }

    /// The plain sum of the other side's rows `[q, c]`.
    pub fn means(&self) -> &[Block] {
        &self.sums[..self.products.stride()]
    }

    /// The summed variances of the other side's factors, and then of its bias.
    pub fn variances(&self) -> &[f32] {
        cast_slice(&self.sums[self.products.stride()..])
    }

    pub fn clear(&mut self) {
        self.products.clear();
        self.sums.fill(Block::ZERO);
    }

    /// Adds the first `len` entries. Those after them are the next rows', whose factors are fetched early.
    pub fn add(&mut self, level: Level, entries: &[SparseEntry], len: usize, other: &FactorRows) {
        let last = other.factors() / LANES;
        let mut sums = std::mem::take(&mut self.sums);
        // The usual sizes are compiled apart, so that their loops unroll and their sums stay in registers.
        match (sums.len(), last) {
            (4, 1) => self.add_sized::<4>(level, entries, len, other, &mut sums),
            (6, 2) => self.add_sized::<6>(level, entries, len, other, &mut sums),
            (12, 5) => self.add_sized::<12>(level, entries, len, other, &mut sums),
            _ => {
                dispatch!(level, simd => self.add_batches(simd, entries, len, other, &mut sums, last))
            }
        }
        self.sums = sums;
    }

    /// For `SUMS` sums, and a bias in the last block of the means.
    fn add_sized<const SUMS: usize>(
        &mut self,
        level: Level,
        entries: &[SparseEntry],
        len: usize,
        other: &FactorRows,
        sums: &mut [Block],
    ) {
        dispatch!(level, simd => {
            let mut registers = [Block::ZERO; SUMS];
            registers.copy_from_slice(sums);
            self.add_batches(simd, entries, len, other, &mut registers, SUMS / 2 - 1);
            sums.copy_from_slice(&registers);
        });
    }

    /// `last` is the block that holds the bias.
    #[inline(always)]
    fn add_batches<S: Simd>(
        &mut self,
        simd: S,
        entries: &[SparseEntry],
        len: usize,
        other: &FactorRows,
        sums: &mut [Block],
        last: usize,
    ) {
        let (means, variances) = sums.split_at_mut(sums.len() / 2);
        let stride = variances.len();
        let factors = other.factors();
        let rows = other.rows().blocks();
        let slots = Slots::new(simd, factors);
        let target_slot = one_hot(simd, factors + 1);
        for start in (0..len).step_by(BATCH) {
            let part = &entries[start..len.min(start + BATCH)];
            let batch = &mut self.batch.blocks_mut()[..part.len() * stride];
            for (entry, vector) in part.iter().zip(batch.chunks_exact_mut(stride)) {
                let (mean, variance) =
                    rows[entry.row as usize * 2 * stride..][..2 * stride].split_at(stride);
                let bias = mean[last].0[factors % LANES];
                let root = variance[stride - 1].0[(factors + 1) % LANES];
                let weight = f32x8::splat(simd, root) * root;
                for block in 0..stride {
                    let mut value = mean[block].load(simd);
                    means[block].store(means[block].load(simd) + value);
                    if block == last {
                        value = slots.bias_to_one(value);
                    }
                    if block == stride - 1 {
                        value = target_slot.mul_add(entry.z - bias, value);
                    }
                    vector[block].store(value * root);
                    let sum = variance[block]
                        .load(simd)
                        .mul_add(weight, variances[block].load(simd));
                    variances[block].store(sum);
                }
            }
            let ahead = entries.get(start + BATCH..).unwrap_or_default();
            self.products.add_batch(simd, batch, stride, |at| {
                if let Some(entry) = ahead.get(at) {
                    (0..stride)
                        .for_each(|line| prefetch(rows, (entry.row as usize * stride + line) * 2));
                }
            });
        }
    }
}
