//! A dense matrix whose rows are whole blocks.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::heap::huge_zeros;
use super::{Block, LANES};

/// Aligns the matrix to cache lines, so that a row touches as few as it can.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([Block; 2]);

#[derive(Debug, Default, PartialEq)]
pub struct Rows {
    len: usize,
    stride: usize,
    lines: Vec<Line>,
}

impl Rows {
    /// `len` rows of zeros, each with room for at least `width` floats.
    pub fn new(len: usize, width: usize) -> Rows {
        let stride = width.div_ceil(LANES);
        Rows {
            len,
            stride,
            lines: huge_zeros((len * stride).div_ceil(2)),
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Blocks in a row.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// All rows, one after the other.
    #[inline(always)]
    pub fn blocks(&self) -> &[Block] {
        &cast_slice(&self.lines)[..self.len * self.stride]
    }

    #[inline(always)]
    pub fn blocks_mut(&mut self) -> &mut [Block] {
        &mut cast_slice_mut(&mut self.lines)[..self.len * self.stride]
    }

    /// A row with its padding.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f32] {
        cast_slice(&self.blocks()[row * self.stride..][..self.stride])
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        let stride = self.stride;
        cast_slice_mut(&mut self.blocks_mut()[row * stride..][..stride])
    }
}

impl Clone for Rows {
    fn clone(&self) -> Rows {
        let mut copy = Rows::new(self.len, self.stride * LANES);
        copy.clone_from(self);
        copy
    }

    /// Reuses the memory: training copies its best rows after nearly every epoch.
    fn clone_from(&mut self, source: &Rows) {
        self.len = source.len;
        self.stride = source.stride;
        self.lines.clone_from(&source.lines);
    }
}
