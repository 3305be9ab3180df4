//! The ratings as signals of interest.

use rayon::prelude::*;

use crate::kernels::{Entry, Signal};
use crate::model::{Grade, Grading, item_weight, user_weight};
use crate::training::lists::Lists;
use crate::training::matrix::{Matrix, Parts};

/// A view of the matrix, in which poor ratings are absent.
pub struct Signals<'a> {
    pub matrix: &'a Matrix,
    pub grading: Grading,
    pub users: Side<'a>,
    pub items: Side<'a>,
}

pub struct Side<'a> {
    lists: Vec<&'a Lists>,
    /// Each row's number of signals.
    pub counts: Vec<usize>,
    /// Each row's part of a signal's boost, at a confidence of 1.
    pub weights: Vec<f32>,
}

/// The grading by the median of all ratings.
pub fn grading(matrix: &Matrix) -> Grading {
    let mut values = Vec::with_capacity(matrix.ratings());
    for lists in matrix.by_user.lists(true) {
        (0..lists.rows()).for_each(|row| values.extend(lists.get(row).iter().map(|entry| entry.z)));
    }
    let median = *values.select_nth_unstable_by(matrix.ratings() / 2, f32::total_cmp).1;
    grading_by(matrix, median)
}

/// `median` is standardised.
pub fn grading_by(matrix: &Matrix, median: f32) -> Grading {
    let Matrix { standard, ends, spread, .. } = matrix;
    let ends = (standard.rating(ends.0), standard.rating(ends.1));
    Grading::new(standard.rating(median), ends, standard.deviation * f64::from(*spread))
}

impl<'a> Signals<'a> {
    /// With `all`, the held-out ratings count too.
    pub fn new(matrix: &'a Matrix, grading: Grading, all: bool) -> Signals<'a> {
        let is_signal = |entry: &&Entry| grading.grade(matrix.standard.rating(entry.z)) != Grade::Poor;
        let side = |parts: &'a Parts, rows: usize, weight: fn(usize) -> f32| {
            let lists = parts.lists(all);
            let count = |row| lists.iter().map(|list| list.get(row).iter().filter(is_signal).count()).sum();
            let counts: Vec<usize> = (0..rows).into_par_iter().map(count).collect();
            Side { lists, weights: counts.iter().copied().map(weight).collect(), counts }
        };
        let users = side(&matrix.by_user, matrix.users.len(), |count| user_weight(1.0, count));
        Signals { matrix, grading, users, items: side(&matrix.by_item, matrix.items.len(), item_weight) }
    }

    pub fn total(&self) -> usize {
        self.items.counts.iter().sum()
    }

    #[inline]
    pub fn grade(&self, entry: &Entry) -> Grade {
        self.grading.grade(self.matrix.standard.rating(entry.z))
    }

    /// Replaces `signals` with those of one row of the side `own`.
    pub fn collect(
        &self,
        (own, other): (&Side, &Side),
        row: usize,
        confidence: f32,
        signals: &mut Vec<Signal>,
    ) {
        let weight = confidence * own.weights[row];
        signals.resize(own.counts[row] + 1, Signal::default());
        let mut kept = 0;
        // Every entry is written and only signals are counted: a branch here could not be predicted.
        for list in &own.lists {
            for entry in list.get(row) {
                let (boost, target) =
                    (weight * other.weights[entry.row as usize], self.grade(entry).target());
                signals[kept] = Signal { row: entry.row, boost, target };
                kept += usize::from(target > 0.0);
            }
        }
        signals.truncate(kept);
    }
}
