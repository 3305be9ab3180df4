//! Rows in one byte for each number. Scanning them is several times quicker, and shows which few rows need an
//! exact product.

use bytemuck::{Pod, Zeroable, cast_ref};
use fearless_simd::{Level, dispatch, f32x16, i16x32, i32x16, prelude::*};

use super::Rows;
use super::heap::huge_zeros;

/// Rows that are scanned together, one in each lane.
pub const GROUP: usize = 16;
const LARGEST_BYTE: f32 = 127.0;
/// Small enough that no sum overflows at a width of up to 2,000.
const LARGEST_QUERY: f32 = 8191.0;
/// Of the two vectors' lengths multiplied: more than the rounding of the query, and of the exact product, can add.
const ROUNDING: f32 = 0.002;

/// Four neighbouring numbers of each row of a group.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Quad([[i8; 4]; GROUP]);

#[derive(Clone, Copy, Default)]
struct Measures {
    /// What a byte of 1 stands for.
    units: [f32; GROUP],
    /// At least the distance between the row and its bytes.
    errors: [f32; GROUP],
}

pub struct NarrowRows {
    quads: Vec<Quad>,
    measures: Vec<Measures>,
}

impl NarrowRows {
    /// `width` is a multiple of four.
    pub fn new(rows: &Rows, width: usize) -> NarrowRows {
        let groups = rows.len().div_ceil(GROUP);
        let mut quads: Vec<Quad> = huge_zeros(groups * width / 4);
        let mut measures = vec![Measures::default(); groups];
        for row in 0..rows.len() {
            let (group, lane) = (row / GROUP, row % GROUP);
            let values = &rows.row(row)[..width];
            let unit = unit_of(values, LARGEST_BYTE);
            let mut error = 0.0;
            for (at, &value) in values.iter().enumerate() {
                let byte = nearest(value / unit) as i8;
                quads[(group * width + at) / 4].0[lane][at % 4] = byte;
                error += f64::from(value - f32::from(byte) * unit).powi(2);
            }
            measures[group].units[lane] = unit;
            measures[group].errors[lane] = error.sqrt() as f32 + ROUNDING * length(values);
        }
        NarrowRows { quads, measures }
    }

    /// Shows `visit` each group's first row, and for each of its rows a number that the product with `query` cannot
    /// exceed, for as long as it returns true. Lanes past the last row have 0.
    #[inline]
    pub fn scan(
        &self,
        level: Level,
        query: &[f32],
        visit: impl FnMut(usize, &[f32; GROUP]) -> bool,
    ) {
        let unit = unit_of(query, LARGEST_QUERY);
        let whole = |value: f32| nearest(value / unit) as i16;
        // A lane is read as two 16-bit numbers, whose low bytes are the even numbers and whose high bytes the odd.
        let pairs =
            |&[a, b, c, d]: &[f32; 4]| [[a, c], [b, d]].map(|pair| bytemuck::cast(pair.map(whole)));
        let pairs: Vec<[i32; 2]> = query.as_chunks().0.iter().map(pairs).collect();
        let scale = (unit, length(query));
        dispatch!(level, simd => self.scan_groups(simd, &pairs, scale, visit));
    }

    #[inline(always)]
    fn scan_groups<S: Simd>(
        &self,
        simd: S,
        pairs: &[[i32; 2]],
        (unit, length): (f32, f32),
        mut visit: impl FnMut(usize, &[f32; GROUP]) -> bool,
    ) {
        let groups = self.quads.chunks_exact(pairs.len()).zip(&self.measures);
        for (group, (quads, measures)) in groups.enumerate() {
            let mut sums = [i32x16::splat(simd, 0); 2];
            for (quad, pairs) in quads.iter().zip(pairs) {
                let both = i16x32::load_array_ref(simd, cast_ref(quad));
                let halves = [(both << 8) >> 8, both >> 8];
                for at in 0..2 {
                    let pair: i16x32<S> = i32x16::splat(simd, pairs[at]).bitcast();
                    sums[at] += halves[at].pairwise_dot_product(pair);
                }
            }
            let sums: f32x16<S> = (sums[0] + sums[1]).to_float();
            let products = sums * f32x16::load_array_ref(simd, &measures.units) * unit;
            let mut bounds = [0.0; GROUP];
            (f32x16::load_array_ref(simd, &measures.errors).mul_add(length, products))
                .store_array(&mut bounds);
            if !visit(group * GROUP, &bounds) {
                break;
            }
        }
    }
}

/// The unit in which the largest of the values is `largest`.
fn unit_of(values: &[f32], largest: f32) -> f32 {
    let highest = values.iter().fold(0.0, |high, value| value.abs().max(high));
    (highest / largest).max(f32::MIN_POSITIVE)
}

/// Quicker than `round`, which older processors have no instruction for.
fn nearest(value: f32) -> i32 {
    (value + 0.5_f32.copysign(value)) as i32
}

pub fn length(vector: &[f32]) -> f32 {
    let squares = vector.iter().map(|&value| f64::from(value).powi(2));
    squares.sum::<f64>().sqrt() as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::interest::tests::random_rows;
    use crate::kernels::levels;

    #[test]
    fn a_bound_is_a_little_above_the_plain_product() {
        for (level, width) in levels()
            .into_iter()
            .flat_map(|level| [(level, 16), (level, 128)])
        {
            let mut rows = random_rows(37, width, 1);
            let query = random_rows(1, width, 2);
            let query = query.row(0);
            rows.row_mut(3).fill(0.0);
            rows.row_mut(4).copy_from_slice(query);
            rows.row_mut(5)[7] = -1e6;
            let mut bounds = Vec::new();
            NarrowRows::new(&rows, width).scan(level, query, |first, group| {
                assert_eq!(first, bounds.len());
                bounds.extend(*group);
                true
            });
            assert_eq!(bounds[37..], [0.0; 11]);
            for (row, bound) in bounds[..37].iter().enumerate() {
                let plain: f32 = rows.row(row).iter().zip(query).map(|(a, b)| a * b).sum();
                let slack = 0.02 * length(rows.row(row)) * length(query);
                assert!(
                    (plain..=plain + slack).contains(bound),
                    "{bound} for {plain}"
                );
            }
        }
    }
}
