//! One pass over all rows of a side. Rows are independent, so they are refined in parallel, eight at a time.

use std::ops::Range;

use super::refiners::{Search, Workspace};
use crate::data::mix;
use crate::kernels::{Block, FactorRows, LANES, Rows};
use crate::learning::sparse::SparseRows;
use crate::model::{Penalty, RowFitness};
use crate::training::Observer;

/// The size of one task. Fixed, like the order in which tasks are summed, so that threads change nothing.
const TASK_ROWS: usize = 256;
const TASK_RATINGS: usize = 1 << 16;

pub struct Sweep<'a> {
    pub lists: &'a [&'a SparseRows],
    pub other: &'a FactorRows,
    pub penalty: Penalty<'a>,
    pub search: Search,
    pub seed: u64,
    pub observer: &'a dyn Observer,
}

/// The same rows of a side, and of its features.
struct Part<'a> {
    range: Range<usize>,
    rows: &'a mut [Block],
    features: &'a mut [Block],
}

impl<'a> Part<'a> {
    /// Blocks in a row, and in its features.
    fn strides(&self) -> (usize, usize) {
        (
            self.rows.len() / self.range.len(),
            self.features.len() / self.range.len(),
        )
    }

    fn halves(self) -> [Part<'a>; 2] {
        let count = (self.range.len() / 2).next_multiple_of(LANES);
        let strides = self.strides();
        let rows = self.rows.split_at_mut(count * strides.0);
        let features = self.features.split_at_mut(count * strides.1);
        let middle = self.range.start + count;
        [
            Part {
                range: self.range.start..middle,
                rows: rows.0,
                features: features.0,
            },
            Part {
                range: middle..self.range.end,
                rows: rows.1,
                features: features.1,
            },
        ]
    }
}

impl Sweep<'_> {
    /// Uses `features`, and leaves in them those that the other side gives now, since it reads all its rows anyway.
    /// Returns the weighted `Σ (error² + V)` over all ratings, or 0 under the paper's fitness.
    pub fn run(&self, rows: &mut FactorRows, features: &mut Rows) -> f64 {
        let range = 0..rows.len();
        self.split(Part {
            range,
            rows: rows.rows_mut().blocks_mut(),
            features: features.blocks_mut(),
        })
    }

    fn split(&self, part: Part) -> f64 {
        let ratings: usize = self
            .lists
            .iter()
            .map(|lists| lists.count(part.range.clone()))
            .sum();
        if part.range.len() <= LANES || (part.range.len() <= TASK_ROWS && ratings <= TASK_RATINGS) {
            return self.task(part);
        }
        let [left, right] = part.halves();
        let (left, right) = rayon::join(|| self.split(left), || self.split(right));
        left + right
    }

    fn task(&self, part: Part) -> f64 {
        let factors = self.other.factors();
        let (stride, feature_stride) = part.strides();
        let mut fitness = RowFitness::new(factors);
        let mut workspace = Workspace::new(factors);
        let mut features = part.features.chunks_mut(feature_stride);
        let mut error = 0.0;
        let packs = part
            .range
            .step_by(LANES)
            .zip(part.rows.chunks_mut(LANES * stride));
        for (first, pack) in packs.take_while(|_| !self.observer.canceled()) {
            // Lanes past the last row keep an earlier row's numbers, and are never read back.
            for ((lane, row), features) in pack.chunks_mut(stride).enumerate().zip(&mut features) {
                let (mean, variance) = FactorRows::split(row);
                fitness.load_row(lane, (mean, variance));
                fitness.load_features(lane, features);
                let lists = self.lists.iter().map(|lists| lists.onward(first + lane));
                fitness.sum_ratings(lane, lists, self.other);
                fitness.describe(lane, features);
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
