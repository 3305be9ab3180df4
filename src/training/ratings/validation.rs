//! The error on the held-out ratings.

use rayon::prelude::*;

use super::matrix::Matrix;
use crate::kernels::level;
use crate::model::Factors;

/// Users in one partial sum. Fixed, so that the number of threads changes nothing.
const CHUNK: usize = 512;

/// Running sums of prediction errors.
#[derive(Debug, Clone, Copy, Default)]
pub struct Errors {
    count: u64,
    absolute: f64,
    squared: f64,
}

impl Errors {
    #[inline]
    pub fn add(&mut self, error: f64) {
        self.count += 1;
        self.absolute += error.abs();
        self.squared += error * error;
    }

    /// Sums over the rows `0..rows` in parallel, in an order that is always the same.
    pub fn over(rows: usize, add_row: impl Fn(&mut Errors, usize) + Sync) -> Errors {
        let chunk = |number: usize| {
            let mut errors = Errors::default();
            (number * CHUNK..rows.min((number + 1) * CHUNK))
                .for_each(|row| add_row(&mut errors, row));
            errors
        };
        let chunks: Vec<Errors> = (0..rows.div_ceil(CHUNK))
            .into_par_iter()
            .map(chunk)
            .collect();
        chunks.into_iter().fold(Errors::default(), |a, b| Errors {
            count: a.count + b.count,
            absolute: a.absolute + b.absolute,
            squared: a.squared + b.squared,
        })
    }

    pub fn rmse(&self) -> Option<f64> {
        (self.count > 0).then(|| (self.squared / self.count as f64).sqrt())
    }

    pub fn mae(&self) -> Option<f64> {
        (self.count > 0).then(|| self.absolute / self.count as f64)
    }
}

impl Matrix {
    /// The error of a standardised prediction once it is clipped, in the ratings' own units.
    #[inline]
    pub fn error(&self, z: f32, predicted: f32) -> f64 {
        f64::from(z - predicted.clamp(self.ends.0, self.ends.1)) * self.standard.deviation
    }

    pub fn validate(&self, factors: &Factors) -> Errors {
        Errors::over(self.users.len(), |errors, user| {
            let mean = factors.users.rows.halves(user).0;
            let (entries, len) = self.by_user.held_out.onward(user);
            factors
                .items
                .rows
                .predict_each(level(), mean, entries, len, |entry, predicted| {
                    errors.add(self.error(entry.z, predicted));
                });
        })
    }
}
