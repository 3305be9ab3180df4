//! Whether a new model is clearly worse than the one being served.

use rayon::prelude::*;

use super::Options;
use super::matrix::is_held_out;
use crate::model::{Model, Predictor};
use crate::ratings::{Dataset, Rating, User, UserKey, stable_hash};

/// A model is clearly worse when its RMSE is this many times the other's…
const WORSE_RATIO: f64 = 1.05;
/// …and its squared errors are larger by this many standard errors, so that chance is ruled out.
const STANDARD_ERRORS: f64 = 3.0;
const FEWEST_RATINGS: f64 = 30.0;

/// The two models' errors on the same held-out ratings. They are 0 where nothing is held out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Comparison {
    pub served_rmse: f64,
    pub candidate_rmse: f64,
    pub clearly_worse: bool,
}

/// Compares the checkpoints, because the served factors have seen the held-out ratings.
pub fn compare(served: &Model, candidate: &Model, dataset: &Dataset) -> Comparison {
    let (low, high) = dataset.range().unwrap_or_default();
    let mut item_hashes = vec![0; dataset.item_key_end() as usize];
    dataset.items().for_each(|(key, item)| item_hashes[key as usize] = stable_hash(&item.id));
    let one_in = Options::default().hold_out;

    let sums_of = |&(key, user): &(UserKey, &User)| {
        let squared_error = |predictor: &Predictor, rating: &Rating| {
            (rating.value - predictor.trained_rating(key, rating.item).clamp(low, high)).powi(2)
        };
        let hash = stable_hash(&user.id);
        let ratings = user.history.ratings().iter();
        ratings.filter(|rating| is_held_out(hash, item_hashes[rating.item as usize], one_in)).fold(
            [0.0; 4],
            |sums, rating| {
                let old = squared_error(&served.checkpoint, rating);
                let new = squared_error(&candidate.checkpoint, rating);
                add(sums, [1.0, old, new, (new - old).powi(2)])
            },
        )
    };
    let users: Vec<_> = dataset.users().collect();
    let [count, old, new, squared_gaps] =
        users.par_iter().map(sums_of).collect::<Vec<_>>().into_iter().fold([0.0; 4], add);

    let mean = |sum: f64| sum / count.max(1.0);
    let gap = mean(new - old);
    let standard_error = mean(mean(squared_gaps) - gap * gap).max(0.0).sqrt();
    let (served_rmse, candidate_rmse) = (mean(old).sqrt(), mean(new).sqrt());
    // A model that held nothing out has seen these very ratings.
    let fair = served.summary.held_out > 0 && count >= FEWEST_RATINGS;
    let worse = candidate_rmse > WORSE_RATIO * served_rmse && gap > STANDARD_ERRORS * standard_error;
    Comparison { served_rmse, candidate_rmse, clearly_worse: fair && worse }
}

fn add(a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
    std::array::from_fn(|at| a[at] + b[at])
}
