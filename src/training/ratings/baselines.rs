//! What can be predicted with no factors: the yardsticks that a model's error is shown beside.

use rayon::prelude::*;

use super::matrix::Matrix;
use super::validation::Errors;
use crate::learning::sparse::SparseRows;

/// Ratings of average value that each bias is damped by.
const DAMPING: f32 = 5.0;

/// The mean rating, plus a damped bias for each user and each item. In standardised units.
pub struct Biases {
    mean: f32,
    users: Vec<f32>,
    items: Vec<f32>,
}

impl Biases {
    /// From the ratings that are not held out, or with `all` from every rating.
    pub fn fit(matrix: &Matrix, all: bool) -> Biases {
        let mean = matrix.centre;
        let side = |lists: &[&SparseRows], other: &[f32]| -> Vec<f32> {
            let bias = |row: usize| {
                let mut sum = 0.0;
                let mut count = DAMPING;
                for list in lists.iter().map(|lists| lists.get(row)) {
                    sum += list
                        .iter()
                        .map(|entry| entry.z - mean - other[entry.row as usize])
                        .sum::<f32>();
                    count += list.len() as f32;
                }
                sum / count
            };
            (0..lists[0].rows()).into_par_iter().map(bias).collect()
        };
        let mut biases = Biases {
            mean,
            users: vec![0.0; matrix.users.len() + 1],
            items: Vec::new(),
        };
        for _ in 0..2 {
            biases.items = side(&matrix.by_item.lists(all), &biases.users);
            biases.users = side(&matrix.by_user.lists(all), &biases.items);
        }
        biases
    }

    pub fn predict(&self, user: usize, item: usize) -> f32 {
        self.mean + self.users[user] + self.items[item]
    }
}

/// The errors of `predict(user row, item row)` on the held-out ratings.
pub fn validate(matrix: &Matrix, predict: impl Fn(usize, usize) -> f32 + Sync) -> Errors {
    Errors::over(matrix.users.len(), |errors, user| {
        for entry in matrix.by_user.held_out.get(user) {
            errors.add(matrix.error(entry.z, predict(user, entry.row as usize)));
        }
    })
}
