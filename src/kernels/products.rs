//! `Σ w·wᵀ` over many vectors, in register tiles.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, f32x8, f32x16, prelude::*};

use super::{Block, LANES};

/// Vectors added at a time: few enough to stay in the first-level cache.
pub(super) const BATCH: usize = 48;

/// The lower triangle of a sum of outer products.
pub struct Products {
    width: usize,
    stride: usize,
    sums: Vec<Block>,
}

impl Products {
    /// For vectors of `width` floats, padded to whole blocks.
    pub fn new(width: usize) -> Products {
        let stride = width.div_ceil(LANES);
        Products {
            width,
            stride,
            sums: vec![Block::ZERO; stride * stride * LANES],
        }
    }

    /// Blocks in a vector.
    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn clear(&mut self) {
        self.sums.fill(Block::ZERO);
    }

    /// Row `row` of the sum, up to and including the diagonal.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f32] {
        &cast_slice(&self.sums[row * self.stride..][..self.stride])[..=row]
    }

    /// Adds vectors that lie one after the other.
    pub fn add(&mut self, level: Level, vectors: &[Block]) {
        for batch in vectors.chunks(BATCH * self.stride) {
            dispatch!(level, simd => self.add_batch(simd, batch, self.stride, |_| {}));
        }
    }

    /// `stride` is a parameter so that a caller can make it a constant.
    /// `meanwhile` runs once for each vector, amid the arithmetic: the place to prefetch the next batch.
    #[inline(always)]
    pub(super) fn add_batch<S: Simd>(
        &mut self,
        simd: S,
        batch: &[Block],
        stride: usize,
        meanwhile: impl FnMut(usize),
    ) {
        let mut tiles = Tiles {
            simd,
            sums: &mut self.sums,
            batch,
            stride,
        };
        if size_of::<S::f32s>() == 2 * size_of::<Block>() && stride.is_multiple_of(2) {
            return tiles.add_all_wide(meanwhile);
        }
        tiles.add::<8, 1>(0, 0, meanwhile);
        for block in 1..stride {
            for row in [block * LANES, block * LANES + 4] {
                let mut column = 0;
                while row < self.width && column <= block {
                    match block - column {
                        0 => tiles.add::<4, 1>(row, column, |_| {}),
                        1 => tiles.add::<4, 2>(row, column, |_| {}),
                        _ => tiles.add::<4, 3>(row, column, |_| {}),
                    }
                    column += 3;
                }
            }
        }
    }
}

struct Tiles<'a, S: Simd> {
    simd: S,
    sums: &'a mut [Block],
    batch: &'a [Block],
    stride: usize,
}

impl<S: Simd> Tiles<'_, S> {
    /// For processors whose registers hold two blocks each. It gives the same sums to the last bit.
    #[inline(always)]
    fn add_all_wide(&mut self, meanwhile: impl FnMut(usize)) {
        self.add_wide::<1>(0, 0, meanwhile);
        for block in 1..self.stride {
            for column in (0..=block / 2).step_by(3) {
                match block / 2 - column {
                    0 => self.add_wide::<1>(block, column, |_| {}),
                    1 => self.add_wide::<2>(block, column, |_| {}),
                    _ => self.add_wide::<3>(block, column, |_| {}),
                }
            }
        }
    }

    /// As [`Tiles::add`], for the rows of one block, and with the columns counted in pairs of blocks.
    #[inline(always)]
    fn add_wide<const PAIRS: usize>(
        &mut self,
        block: usize,
        column: usize,
        mut meanwhile: impl FnMut(usize),
    ) {
        let simd = self.simd;
        let mut tile = [[f32x16::splat(simd, 0.0); PAIRS]; LANES];
        for (at, vector) in self.batch.chunks_exact(self.stride).enumerate() {
            meanwhile(at);
            let columns: &[[f32; 16]] = cast_slice(&vector[2 * column..][..2 * PAIRS]);
            for (tile_row, &scale) in tile.iter_mut().zip(&vector[block].0) {
                for (sum, pair) in tile_row.iter_mut().zip(columns) {
                    *sum = f32x16::load_array_ref(simd, pair).mul_add(scale, *sum);
                }
            }
        }
        for (row, tile_row) in (block * LANES..).zip(tile) {
            let sums = &mut self.sums[row * self.stride + 2 * column..][..2 * PAIRS];
            for (sum, added) in cast_slice_mut(sums).iter_mut().zip(tile_row) {
                (added + f32x16::load_array_ref(simd, sum)).store_array(sum);
            }
        }
    }

    /// Adds the batch to `ROWS` rows by `BLOCKS` blocks of the sums, which stay in registers meanwhile.
    #[inline(always)]
    fn add<const ROWS: usize, const BLOCKS: usize>(
        &mut self,
        row: usize,
        column: usize,
        mut meanwhile: impl FnMut(usize),
    ) {
        let simd = self.simd;
        let stride = self.stride;
        let sums = &mut self.sums[row * stride..][..ROWS * stride];
        let mut tile = [[f32x8::splat(simd, 0.0); BLOCKS]; ROWS];
        for (at, vector) in self.batch.chunks_exact(stride).enumerate() {
            meanwhile(at);
            let scales = &vector[row / LANES].0[row % LANES..][..ROWS];
            let columns = &vector[column..][..BLOCKS];
            for (tile_row, &scale) in tile.iter_mut().zip(scales) {
                for (sum, block) in tile_row.iter_mut().zip(columns) {
                    *sum = block.load(simd).mul_add(scale, *sum);
                }
            }
        }
        for (offset, tile_row) in tile.into_iter().enumerate() {
            for (sum, added) in sums[offset * stride + column..][..BLOCKS]
                .iter_mut()
                .zip(tile_row)
            {
                sum.store(added + sum.load(simd));
            }
        }
    }
}
