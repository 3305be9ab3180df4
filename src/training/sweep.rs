//! One pass over all rows of a side. Rows are independent, so they are refined in parallel, eight at a time.

use std::ops::Range;

use super::Observer;
use super::lists::Lists;
use super::refiners::{Search, Workspace};
use crate::kernels::{Block, FactorRows, LANES, Rows};
use crate::model::{Penalty, RowFitness};
use crate::ratings::mix;

/// The size of one task. Fixed, like the order in which tasks are summed, so that threads change nothing.
const TASK_ROWS: usize = 256;
const TASK_RATINGS: usize = 1 << 16;

pub struct Sweep<'a> {
    pub lists: Vec<&'a Lists>,
    pub other: &'a FactorRows,
    pub features: &'a Rows,
    pub penalty: Penalty<'a>,
    pub search: Search,
    pub seed: u64,
    pub observer: &'a dyn Observer,
}

impl Sweep<'_> {
    /// Returns the weighted `Σ (error² + V)` over all ratings, or 0 under the paper's fitness.
    pub fn run(&self, rows: &mut FactorRows) -> f64 {
        self.split(0..rows.len(), rows.rows_mut().blocks_mut())
    }

    fn split(&self, range: Range<usize>, blocks: &mut [Block]) -> f64 {
        let ratings: usize = self.lists.iter().map(|lists| lists.count(range.clone())).sum();
        if range.len() <= LANES || (range.len() <= TASK_ROWS && ratings <= TASK_RATINGS) {
            return self.task(range, blocks);
        }
        let middle = range.start + (range.len() / 2).next_multiple_of(LANES);
        let (left, right) = blocks.split_at_mut((middle - range.start) * self.other.rows().stride());
        let (left, right) =
            rayon::join(|| self.split(range.start..middle, left), || self.split(middle..range.end, right));
        left + right
    }

    fn task(&self, range: Range<usize>, blocks: &mut [Block]) -> f64 {
        let (factors, stride) = (self.other.factors(), self.other.rows().stride());
        let (mut fitness, mut workspace) = (RowFitness::new(factors), Workspace::new(factors));
        let mut error = 0.0;
        let packs = range.step_by(LANES).zip(blocks.chunks_mut(LANES * stride));
        for (first, pack) in packs.take_while(|_| !self.observer.canceled()) {
            // Lanes past the last row keep an earlier row's numbers, and are never read back.
            for (lane, row) in pack.chunks_mut(stride).enumerate() {
                let (mean, variance) = FactorRows::split(row);
                fitness.load_row(lane, (mean, variance));
                fitness.load_features(lane, self.features.row(first + lane));
                fitness.sum_ratings(
                    lane,
                    self.lists.iter().map(|lists| lists.onward(first + lane)),
                    self.other,
                );
            }
            fitness.pose(self.penalty);
            let seeds = std::array::from_fn(|lane| mix(self.seed ^ (first + lane) as u64) as u32);
            fitness.advance(workspace.search(self.search, &fitness, self.penalty, seeds));
            let errors = match self.penalty {
                Penalty::Learned { noise, .. } => fitness.reweigh(noise),
                Penalty::Paper { .. } => Block::ZERO,
            };
            for (lane, row) in pack.chunks_mut(stride).enumerate() {
                fitness.store_row(lane, FactorRows::split(row));
                error += f64::from(errors.0[lane]);
            }
        }
        error
    }
}
