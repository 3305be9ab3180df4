//! Scanning rows for the highest scores.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use bytemuck::cast_slice;
use fearless_simd::{Level, Simd, dispatch};

use super::Rows;
use super::interest::{self, Line};

/// Shows `visit` each row of `order` with its dot product with `query`, for as long as it returns true.
/// A row's product is the same to the last bit in any order.
#[inline]
pub fn scan(
    level: Level,
    rows: &Rows,
    query: &[f32],
    order: impl Iterator<Item = usize>,
    visit: impl FnMut(usize, f32) -> bool,
) {
    dispatch!(level, simd => scan_lines(simd, cast_slice(rows.blocks()), cast_slice(query), order, visit));
}

#[inline(always)]
fn scan_lines<S: Simd>(
    simd: S,
    rows: &[Line],
    query: &[Line],
    order: impl Iterator<Item = usize>,
    mut visit: impl FnMut(usize, f32) -> bool,
) {
    for row in order {
        if !visit(
            row,
            interest::dot(simd, &rows[row * query.len()..][..query.len()], query),
        ) {
            break;
        }
    }
}

/// For short slices of any one length, in an order of summing that the compiler can vectorise.
#[inline]
pub fn dot(left: &[f32], right: &[f32]) -> f32 {
    let (left_groups, left_rest) = left.as_chunks::<8>();
    let (right_groups, right_rest) = right.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (left, right) in left_groups.iter().zip(right_groups) {
        for lane in 0..8 {
            sums[lane] += left[lane] * right[lane];
        }
    }
    let rest: f32 = left_rest
        .iter()
        .zip(right_rest)
        .map(|(left, right)| left * right)
        .sum();
    (sums[0] + sums[4]) + (sums[1] + sums[5]) + ((sums[2] + sums[6]) + (sums[3] + sums[7])) + rest
}

/// The highest scores offered so far. Among equal scores the lower `T` wins.
pub struct TopN<T> {
    capacity: usize,
    floor: f64,
    worst_first: BinaryHeap<Place<T>>,
}

impl<T: Ord> TopN<T> {
    pub fn new(capacity: usize) -> TopN<T> {
        let floor = if capacity == 0 {
            f64::INFINITY
        } else {
            f64::NEG_INFINITY
        };
        TopN {
            capacity,
            floor,
            worst_first: BinaryHeap::with_capacity(capacity.min(64)),
        }
    }

    /// A score below this would not be kept.
    #[inline(always)]
    pub fn floor(&self) -> f64 {
        self.floor
    }

    pub fn offer(&mut self, score: f64, what: T) {
        // Adding zero turns -0.0 into 0.0, which it would otherwise rank below.
        let place = Place(score + 0.0, what);
        if self.worst_first.len() < self.capacity {
            self.worst_first.push(place);
        } else if let Some(mut worst) = self.worst_first.peek_mut().filter(|worst| place < **worst)
        {
            *worst = place;
        }
        if let Some(worst) = self
            .worst_first
            .peek()
            .filter(|_| self.worst_first.len() == self.capacity)
        {
            self.floor = worst.0;
        }
    }

    pub fn into_unsorted(self) -> impl Iterator<Item = T> {
        self.worst_first.into_iter().map(|place| place.1)
    }

    /// Best first.
    pub fn into_sorted(self) -> Vec<(f64, T)> {
        self.worst_first
            .into_sorted_vec()
            .into_iter()
            .map(|Place(score, what)| (score, what))
            .collect()
    }
}

/// Ordered as in a list: the better comes first.
struct Place<T>(f64, T);

impl<T: Ord> Ord for Place<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .0
            .total_cmp(&self.0)
            .then_with(|| self.1.cmp(&other.1))
    }
}

impl<T: Ord> PartialOrd for Place<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Ord> PartialEq for Place<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T: Ord> Eq for Place<T> {}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::kernels::interest::tests::random_rows;
    use crate::kernels::levels;

    #[test]
    fn a_scan_gives_the_plain_products_until_it_is_stopped() {
        for (level, width) in levels()
            .into_iter()
            .flat_map(|level| [(level, 16), (level, 96)])
        {
            let rows = random_rows(9, width, 4);
            let query = random_rows(1, width, 5);
            let mut visited = Vec::new();
            scan(
                level,
                &rows,
                query.row(0),
                [8, 0, 3, 5].into_iter(),
                |row, product| {
                    let plain: f32 = rows
                        .row(row)
                        .iter()
                        .zip(query.row(0))
                        .map(|(a, b)| a * b)
                        .sum();
                    assert!((product - plain).abs() < 1e-6);
                    visited.push(row);
                    row != 3
                },
            );
            assert_eq!(visited, [8, 0, 3]);
        }
    }

    #[test]
    fn the_best_are_the_start_of_a_full_sort_even_with_ties() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let offers: Vec<(f64, u64)> = (0..200)
            .map(|_| (f64::from(random.random_range(-4..5)), random.random()))
            .collect();
        let mut sorted = offers.clone();
        sorted.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        for capacity in [0, 1, 30, 200, 500] {
            let mut best = TopN::new(capacity);
            for &(score, what) in &offers {
                if score >= best.floor() {
                    best.offer(score, what);
                }
            }
            assert_eq!(best.into_sorted(), sorted[..capacity.min(200)]);
        }
    }
}
