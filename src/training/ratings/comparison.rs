//! Whether a new model is clearly worse than the one being served.

use rayon::prelude::*;

use crate::data::{Dataset, Rating, Ratings, UserKey, stable_hash};
use crate::learning::holding_out::is_held_out;
use crate::model::{Predictor, Trained};
use crate::training::Options;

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

/// Compares checkpoints, because the factors that serve have seen the held-out ratings.
/// `None` unless the served model predicts ratings.
pub fn compare(
    served: &Trained,
    candidate_checkpoint: &Predictor,
    dataset: &Dataset,
) -> Option<Comparison> {
    let served_checkpoint = served.checkpoints.predictor.as_ref()?;
    let (low, high) = dataset.range().unwrap_or_default();
    let mut item_hashes = vec![0; dataset.item_key_end() as usize];
    for item in dataset.items() {
        item_hashes[item.key as usize] = stable_hash(item.id());
    }
    let one_in = Options::default().hold_out;

    let sums_of = |&(key, user): &(UserKey, &Ratings)| {
        let squared_error = |predictor: &Predictor, rating: &Rating| {
            (rating.value - predictor.trained_rating(key, rating.item).clamp(low, high)).powi(2)
        };
        let hash = stable_hash(dataset.user_id(key).unwrap_or_default());
        let ratings = user.iter();
        ratings
            .filter(|rating| is_held_out(hash, item_hashes[rating.item as usize], one_in))
            .fold([0.0; 4], |sums, rating| {
                let old = squared_error(served_checkpoint, &rating);
                let new = squared_error(candidate_checkpoint, &rating);
                add(sums, [1.0, old, new, (new - old).powi(2)])
            })
    };
    let users: Vec<_> = dataset.raters().collect();
    let [count, old, new, squared_gaps] = users
        .par_iter()
        .map(sums_of)
        .collect::<Vec<_>>()
        .into_iter()
        .fold([0.0; 4], add);

    let mean = |sum: f64| sum / count.max(1.0);
    let gap = mean(new - old);
    let standard_error = mean(mean(squared_gaps) - gap * gap).max(0.0).sqrt();
    let served_rmse = mean(old).sqrt();
    let candidate_rmse = mean(new).sqrt();
    // A model that held nothing out has seen these very ratings.
    let fair = served.model.summary.held_out > 0 && count >= FEWEST_RATINGS;
    let worse =
        candidate_rmse > WORSE_RATIO * served_rmse && gap > STANDARD_ERRORS * standard_error;
    Some(Comparison {
        served_rmse,
        candidate_rmse,
        clearly_worse: fair && worse,
    })
}

fn add(a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
    std::array::from_fn(|at| a[at] + b[at])
}
