//! Eight quadratics, one in each lane, so that eight rows are refined for the price of one.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::Block;

/// Where row `row` of a packed lower triangle starts.
#[inline(always)]
pub fn triangle(row: usize) -> usize {
    row * (row + 1) / 2
}

/// The change in fitness at an offset `d` from the current row: `½·dᵀAd + gradientᵀd`.
/// Working with offsets keeps small gains visible in single precision.
pub struct Quadratics {
    /// The packed lower triangle of `A`, with its diagonal halved.
    pub half: Vec<Block>,
    pub gradient: Vec<Block>,
}

impl Quadratics {
    pub fn new(size: usize) -> Quadratics {
        Quadratics {
            half: vec![Block::ZERO; triangle(size)],
            gradient: vec![Block::ZERO; size],
        }
    }

    /// Writes the offset reached by moving each coordinate once, in turn, `share` of the way to its own minimum.
    pub fn coordinate_step(&self, share: f32, offset: &mut [Block]) {
        for (k, &gradient) in self.gradient.iter().enumerate() {
            let row = &self.half[triangle(k)..][..=k];
            let slope = row[..k]
                .iter()
                .zip(&*offset)
                .fold(gradient, |sum, (&entry, &moved)| sum + entry * moved);
            offset[k] = slope / row[k] * (-0.5 * share);
        }
    }

    /// The fitness of `N` offsets, given coordinate by coordinate.
    #[inline(always)]
    pub fn evaluate<S: Simd, const N: usize>(
        &self,
        simd: S,
        offsets: &[[Block; N]],
    ) -> [f32x8<S>; N] {
        let mut totals = [f32x8::splat(simd, 0.0); N];
        for (row, (gradient, own)) in self.gradient.iter().zip(offsets).enumerate() {
            let mut sums = [gradient.load(simd); N];
            for (entry, others) in self.half[triangle(row)..][..=row].iter().zip(offsets) {
                for n in 0..N {
                    sums[n] = entry.load(simd).mul_add(others[n].load(simd), sums[n]);
                }
            }
            for n in 0..N {
                totals[n] = sums[n].mul_add(own[n].load(simd), totals[n]);
            }
        }
        totals
    }

    /// Writes the offset of the exact minimum, by Cholesky's method. `lower` is scratch space.
    pub fn minimise(&self, level: Level, lower: &mut Vec<Block>, offset: &mut [Block]) {
        lower.clone_from(&self.half);
        dispatch!(level, simd => solve(simd, lower, &self.gradient, offset));
    }
}

/// `start − left·right`
#[inline(always)]
fn minus_dot<S: Simd>(simd: S, start: f32x8<S>, left: &[Block], right: &[Block]) -> f32x8<S> {
    let mut rest = start;
    for (a, b) in left.iter().zip(right) {
        rest = (-a.load(simd)).mul_add(b.load(simd), rest);
    }
    rest
}

/// Turns `lower` into the Cholesky factor, with the reciprocals on its diagonal, and solves `A·d = −gradient`.
#[inline(always)]
fn solve<S: Simd>(simd: S, lower: &mut [Block], gradient: &[Block], offset: &mut [Block]) {
    let size = gradient.len();
    for column in 0..size {
        let (above, below) = lower.split_at_mut(triangle(column + 1));
        let (done, pivot) = above[triangle(column)..].split_at_mut(column);
        let diagonal = pivot[0].load(simd) * 2.0;
        // Rounding can leave a nearly singular matrix without a positive pivot.
        let inverse = minus_dot(simd, diagonal, done, done)
            .max(diagonal * 1e-5)
            .sqrt()
            .recip();
        pivot[0].store(inverse);
        for row in column + 1..size {
            let entries = &mut below[triangle(row) - triangle(column + 1)..][..=column];
            let rest = minus_dot(simd, entries[column].load(simd), done, entries);
            entries[column].store(rest * inverse);
        }
        let forward = minus_dot(simd, -gradient[column].load(simd), done, offset);
        offset[column].store(forward * inverse);
    }
    for row in (0..size).rev() {
        let entries = &lower[triangle(row)..][..=row];
        let solved = offset[row].load(simd) * entries[row].load(simd);
        offset[row].store(solved);
        for (value, entry) in offset[..row].iter_mut().zip(entries) {
            value.store((-entry.load(simd)).mul_add(solved, value.load(simd)));
        }
    }
}
