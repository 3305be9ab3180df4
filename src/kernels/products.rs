//! `Σ w·wᵀ` over many vectors, in register tiles.

use bytemuck::cast_slice;
use fearless_simd::{Level, dispatch, f32x8, prelude::*};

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
        Products { width, stride, sums: vec![Block::ZERO; stride * stride * LANES] }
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
        let mut tiles = Tiles { simd, sums: &mut self.sums, batch, stride };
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
    /// Adds the batch to `ROWS` rows by `BLOCKS` blocks of the sums, which stay in registers meanwhile.
    #[inline(always)]
    fn add<const ROWS: usize, const BLOCKS: usize>(
        &mut self,
        row: usize,
        column: usize,
        mut meanwhile: impl FnMut(usize),
    ) {
        let (simd, stride) = (self.simd, self.stride);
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
            for (sum, added) in sums[offset * stride + column..][..BLOCKS].iter_mut().zip(tile_row) {
                sum.store(added + sum.load(simd));
            }
        }
    }
}
