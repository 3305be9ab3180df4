//! A sparse matrix, row by row.

use std::ops::Range;

use rayon::prelude::*;

use crate::kernels::heap::huge_zeros;
use crate::kernels::{SparseEntry, prefetch};

/// Each task of a transposition needs 20 bytes for every row that it makes.
const MOST_TASKS: usize = 8;

/// For each row of one side, its ratings in order of the other side's row.
pub struct SparseRows {
    starts: Vec<usize>,
    entries: Vec<SparseEntry>,
}

impl SparseRows {
    /// Rows of these lengths, to be filled in.
    pub fn blank(lengths: impl Iterator<Item = usize>) -> SparseRows {
        let mut starts = vec![0];
        starts.extend(lengths.scan(0, |total, length| {
            *total += length;
            Some(*total)
        }));
        SparseRows {
            entries: huge_zeros(starts[starts.len() - 1]),
            starts,
        }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn total(&self) -> usize {
        self.entries.len()
    }

    /// The number of entries in a range of rows.
    pub fn count(&self, rows: Range<usize>) -> usize {
        self.starts[rows.end] - self.starts[rows.start]
    }

    #[inline]
    pub fn get(&self, row: usize) -> &[SparseEntry] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    /// The row's entries followed by all later ones, and how many are its own: what `Gram::add` takes.
    #[inline]
    pub fn onward(&self, row: usize) -> (&[SparseEntry], usize) {
        (&self.entries[self.starts[row]..], self.count(row..row + 1))
    }

    pub fn each_mut(&mut self) -> Vec<&mut [SparseEntry]> {
        let mut rest = &mut self.entries[..];
        self.starts
            .windows(2)
            .filter_map(|ends| rest.split_off_mut(..ends[1] - ends[0]))
            .collect()
    }

    /// The same ratings as lists of the other side, which has `rows` rows.
    pub fn transposed(&self, rows: usize) -> SparseRows {
        /// How many entries ahead to fetch the place that one goes to.
        const AHEAD: usize = 24;
        // Each task moves a range of this side's rows, and so fills its own stretch of every new list.
        let span = self
            .rows()
            .div_ceil(rayon::current_num_threads().min(MOST_TASKS));
        let ranges: Vec<Range<usize>> = (0..self.rows())
            .step_by(span)
            .map(|first| first..self.rows().min(first + span))
            .collect();
        let counts: Vec<Vec<u32>> = ranges
            .par_iter()
            .map(|range| self.count_by_other(range, rows))
            .collect();
        let mut result = SparseRows::blank(
            (0..rows).map(|row| counts.iter().map(|task| task[row] as usize).sum()),
        );
        let mut rest = result.each_mut();
        let stretches: Vec<Vec<&mut [SparseEntry]>> = (counts.into_iter())
            .map(|task| {
                rest.iter_mut()
                    .zip(task)
                    .filter_map(|(list, n)| list.split_off_mut(..n as usize))
                    .collect()
            })
            .collect();
        ranges
            .into_par_iter()
            .zip(stretches)
            .for_each(|(range, mut stretches)| {
                for row in range {
                    let (entries, len) = self.onward(row);
                    for (at, entry) in entries[..len].iter().enumerate() {
                        if let Some(next) = entries.get(at + AHEAD) {
                            prefetch(stretches[next.row as usize], 0);
                        }
                        if let Some(slot) = stretches[entry.row as usize].split_off_first_mut() {
                            *slot = SparseEntry {
                                row: row as u32,
                                z: entry.z,
                            };
                        }
                    }
                }
            });
        result
    }

    /// How often each of the other side's `rows` rows occurs in a range of lists.
    fn count_by_other(&self, range: &Range<usize>, rows: usize) -> Vec<u32> {
        let mut counts = vec![0; rows];
        let entries = &self.entries[self.starts[range.start]..self.starts[range.end]];
        entries
            .iter()
            .for_each(|entry| counts[entry.row as usize] += 1);
        counts
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::mix;

    #[test]
    fn a_transposition_matches_a_plain_one_on_any_number_of_threads() {
        let rows = 37;
        let columns = 50;
        let is_rated = |row: u32, column: u32| {
            !row.is_multiple_of(9)
                && !column.is_multiple_of(11)
                && mix((row << 8 | column).into()).is_multiple_of(3)
        };
        let rating =
            |row: u32, column: u32| is_rated(row, column).then_some((row * 100 + column) as f32);
        let list = |row| {
            (0..columns).filter_map(move |at| {
                Some(SparseEntry {
                    row: at,
                    z: rating(row, at)?,
                })
            })
        };
        let mut lists = SparseRows::blank((0..rows).map(|row| list(row).count()));
        lists.entries = (0..rows).flat_map(list).collect();
        for threads in [1, 2, 5, 40] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let transposed = pool.unwrap().install(|| lists.transposed(columns as usize));
            for column in 0..columns {
                let plain: Vec<SparseEntry> = (0..rows)
                    .filter_map(|row| {
                        Some(SparseEntry {
                            row,
                            z: rating(row, column)?,
                        })
                    })
                    .collect();
                assert_eq!(transposed.get(column as usize), plain);
            }
        }
    }
}
