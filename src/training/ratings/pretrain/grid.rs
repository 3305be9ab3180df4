//! The order of SGD: rounds of user-by-item blocks that share no row, so threads need no locks and cannot race.

use rand::seq::SliceRandom;
use rayon::prelude::*;

use crate::kernels::{Block, Cell, Rows};
use crate::learning::sparse::SparseRows;
use crate::training::Observer;
use crate::training::ratings::start::generator;

const SMALLEST_SIDE: usize = 16;
/// The rows of one block should fit in a core's share of the last-level cache. In a smaller block of sparse data,
/// a row would be fetched from memory for a single rating.
const BLOCK_BYTES: usize = 4 << 20;

pub struct Grid {
    /// Users and items in a block.
    spans: [usize; 2],
    /// For each band of users, its blocks from left to right, each shuffled once.
    bands: Vec<Vec<Vec<Cell>>>,
}

impl Grid {
    pub fn new(by_user: &[&SparseRows], rows: &[Rows; 2], seed: u64) -> Grid {
        let bytes: usize = rows.iter().map(|rows| size_of_val(rows.blocks())).sum();
        let longest = rows[0].len().max(rows[1].len());
        let side = (bytes / BLOCK_BYTES)
            .clamp(SMALLEST_SIDE, 256)
            .max(longest.div_ceil(1 << u16::BITS));
        let spans = [rows[0].len().div_ceil(side), rows[1].len().div_ceil(side)];
        let band = |number: usize| {
            let users = (number * spans[0]..rows[0].len()).take(spans[0]);
            let lists = || {
                users
                    .clone()
                    .enumerate()
                    .flat_map(|(at, user)| by_user.iter().map(move |all| (at, all.get(user))))
            };
            let span = spans[1] as u32;
            let mut counts = vec![0; side];
            lists()
                .flat_map(|list| list.1)
                .for_each(|entry| counts[(entry.row / span) as usize] += 1);
            let mut blocks: Vec<Vec<Cell>> = counts.into_iter().map(Vec::with_capacity).collect();
            for (user, list) in lists() {
                for entry in list {
                    let cell = Cell {
                        user: user as u16,
                        item: (entry.row % span) as u16,
                        z: entry.z,
                    };
                    blocks[(entry.row / span) as usize].push(cell);
                }
            }
            let mut random = generator(seed, (number as u64 + 1) << 8);
            blocks
                .iter_mut()
                .for_each(|block| block.shuffle(&mut random));
            blocks
        };
        Grid {
            spans,
            bands: (0..side).into_par_iter().map(band).collect(),
        }
    }

    /// Calls `work` for every block, with the rows of its users and its items.
    pub fn visit(
        &self,
        [users, items]: &mut [Rows; 2],
        observer: &dyn Observer,
        work: impl Fn(&[Cell], [&mut [Block]; 2]) + Sync,
    ) {
        let side = self.bands.len();
        let stride = users.stride();
        for round in (0..side).take_while(|_| !observer.canceled()) {
            let mut columns: Vec<&mut [Block]> = items
                .blocks_mut()
                .chunks_mut(self.spans[1] * stride)
                .collect();
            columns.resize_with(side, Default::default);
            columns.rotate_left(round);
            let bands = users.blocks_mut().par_chunks_mut(self.spans[0] * stride);
            bands
                .zip(columns)
                .enumerate()
                .with_max_len(1)
                .for_each(|(band, (users, items))| {
                    work(&self.bands[band][(band + round) % side], [users, items]);
                });
        }
    }
}
