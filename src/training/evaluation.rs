//! Scoring models and baselines on test ratings that training never saw.

use super::baselines::Biases;
use super::matrix::{Matrix, is_held_out};
use super::validation::Errors;
use super::{Options, TrainError};
use crate::model::Model;
use crate::ratings::{Batch, Dataset, History, ItemKey, Rating, UserKey, mix, stable_hash};

/// A training set and its test ratings.
pub struct Experiment {
    pub train: Dataset,
    /// Each test user's key and ratings. Ids that training lacks have keys that it does not know.
    pub test: Vec<(UserKey, History)>,
}

#[derive(Debug, Clone, Copy, serde::Serialize)]
pub struct Score {
    pub rmse: f64,
    pub mae: f64,
}

impl Experiment {
    /// Sets a fifth of the ratings aside, by a hash of the seed and the two ids.
    pub fn split(mut batch: Batch, seed: u64) -> Experiment {
        let users: Vec<u64> = batch.users.iter().map(|id| mix(stable_hash(id) ^ mix(seed))).collect();
        let items: Vec<u64> = batch.items.iter().map(stable_hash).collect();
        let mut test = vec![Vec::new(); users.len()];
        batch.rows.retain(|row| {
            let tested = is_held_out(users[row.user as usize], items[row.item as usize], 5);
            if tested {
                test[row.user as usize].push(Rating { item: row.item, value: row.value, time: row.time });
            }
            !tested
        });
        Experiment { train: Dataset::from_batch(batch), test: histories((0..).zip(test)) }
    }

    pub fn new(train: Batch, test: &Batch) -> Experiment {
        let train = Dataset::from_batch(train);
        let user_key = |id| train.user_key(id).unwrap_or(UserKey::MAX);
        let items: Vec<ItemKey> = (train.item_key_end()..)
            .zip(test.items.iter())
            .map(|(new, id)| train.item_key(id).unwrap_or(new))
            .collect();
        let mut ratings = vec![Vec::new(); test.users.len()];
        for row in &test.rows {
            ratings[row.user as usize].push(Rating {
                item: items[row.item as usize],
                value: row.value,
                time: row.time,
            });
        }
        let test = histories(test.users.iter().map(user_key).zip(ratings));
        Experiment { train, test }
    }

    pub fn test_count(&self) -> usize {
        self.test.iter().map(|(_, history)| history.len()).sum()
    }

    pub fn score(&self, model: &Model, options: &Options) -> Score {
        self.score_with(options, |user, item| model.predictor.trained_rating(user, item))
    }

    /// The scores of the global mean and of biases alone.
    pub fn score_baselines(&self, options: &Options) -> Result<[Score; 2], TrainError> {
        let matrix = Matrix::new(&self.train, options)?;
        let (mean, biases) = (matrix.standard.rating(matrix.centre), Biases::fit(&matrix, true));
        let biased = |user, item| {
            let (user, item) =
                (matrix.users.row_or_unknown(Some(user)), matrix.items.row_or_unknown(Some(item)));
            matrix.standard.rating(biases.predict(user, item))
        };
        Ok([self.score_with(options, |_, _| mean), self.score_with(options, biased)])
    }

    fn score_with(&self, options: &Options, predict: impl Fn(UserKey, ItemKey) -> f64 + Sync) -> Score {
        let (low, high) = options.scale.ends(self.train.range().unwrap_or_default());
        let errors = Errors::over(self.test.len(), |errors, at| {
            let (user, history) = &self.test[at];
            for rating in history.ratings() {
                errors.add(rating.value - predict(*user, rating.item).clamp(low, high));
            }
        });
        Score { rmse: errors.rmse().unwrap_or(f64::NAN), mae: errors.mae().unwrap_or(f64::NAN) }
    }
}

fn histories(users: impl Iterator<Item = (UserKey, Vec<Rating>)>) -> Vec<(UserKey, History)> {
    users.filter(|user| !user.1.is_empty()).map(|(key, ratings)| (key, History::new(ratings))).collect()
}
