//! A sparse matrix, row by row.

use std::ops::Range;

use rayon::prelude::*;

use crate::kernels::Entry;
use crate::kernels::heap::huge_zeros;

/// For each row of one side, its ratings in order of the other side's row.
pub struct Lists {
    starts: Vec<usize>,
    entries: Vec<Entry>,
}

impl Lists {
    /// Lists of these lengths, to be filled in.
    pub fn blank(lengths: impl Iterator<Item = usize>) -> Lists {
        let mut starts = vec![0];
        starts.extend(lengths.scan(0, |total, length| {
            *total += length;
            Some(*total)
        }));
        Lists { entries: huge_zeros(starts[starts.len() - 1]), starts }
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
    pub fn get(&self, row: usize) -> &[Entry] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    /// The row's entries followed by all later ones, and how many are its own: what `Gram::add` takes.
    #[inline]
    pub fn onward(&self, row: usize) -> (&[Entry], usize) {
        (&self.entries[self.starts[row]..], self.count(row..row + 1))
    }

    pub fn each_mut(&mut self) -> Vec<&mut [Entry]> {
        let mut rest = &mut self.entries[..];
        self.starts.windows(2).filter_map(|ends| rest.split_off_mut(..ends[1] - ends[0])).collect()
    }

    /// The same ratings as lists of the other side, which has `rows` rows.
    pub fn transposed(&self, rows: usize) -> Lists {
        /// Rows filled by one task: few enough that the lines being written stay in cache.
        const BAND: usize = 8192;
        let mut lengths = vec![0; rows];
        self.entries.iter().for_each(|entry| lengths[entry.row as usize] += 1);
        let mut result = Lists::blank(lengths.into_iter());
        let band = rows.div_ceil(rows.div_ceil(BAND).clamp(2, 16));
        result.each_mut().par_chunks_mut(band).enumerate().for_each(|(number, lists)| {
            let first = number * band;
            for row in 0..self.rows() {
                let list = self.get(row);
                for entry in &list[list.partition_point(|entry| (entry.row as usize) < first)..] {
                    let Some(rest) = lists.get_mut(entry.row as usize - first) else { break };
                    if let Some(slot) = rest.split_off_first_mut() {
                        *slot = Entry { row: row as u32, z: entry.z };
                    }
                }
            }
        });
        result
    }
}
