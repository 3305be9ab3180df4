//! Scoring models and baselines on test ratings that training never saw.

use rayon::prelude::*;

use super::baselines::Biases;
use super::matrix::{Matrix, is_held_out};
use super::pipeline::train_keeping_matrix;
use super::validation::Errors;
use super::{Observer, Options, TrainError};
use crate::model::{Index, Model};
use crate::ratings::{
    Batch, BatchRow, Dataset, History, ItemKey, Rating, UserKey, drain_by_user, mix, same_user, stable_hash,
};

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

/// A model, and how it and the baselines did on the test ratings.
pub struct Trial {
    pub model: Model,
    pub score: Score,
    pub global_mean: Score,
    pub biases: Score,
}

impl Experiment {
    /// Sets a fifth of the ratings aside, by a hash of the seed and the two ids.
    pub fn split(batch: Batch, seed: u64) -> Experiment {
        let items: Vec<u64> = batch.items.iter().map(stable_hash).collect();
        let (train, mut test): (Vec<_>, Vec<_>) = map_users(batch.rows, |user, mut ratings| {
            let hash = mix(stable_hash(batch.users.get(user)) ^ mix(seed));
            let tested =
                ratings.extract_if(.., |rating| is_held_out(hash, items[rating.item as usize], 5)).collect();
            ((user, History::new(ratings)), (user, History::new(tested)))
        })
        .into_iter()
        .unzip();
        test.retain(|(_, history)| !history.is_empty());
        Experiment { train: Dataset::from_histories(&batch.users, &batch.items, train), test }
    }

    pub fn new(train: Batch, test: Batch) -> Experiment {
        let histories = map_users(train.rows, |user, ratings| (user, History::new(ratings)));
        let train = Dataset::from_histories(&train.users, &train.items, histories);
        let items: Vec<ItemKey> = (train.item_key_end()..)
            .zip(test.items.iter())
            .map(|(new, id)| train.item_key(id).unwrap_or(new))
            .collect();
        let test = map_users(test.rows, |user, mut ratings| {
            ratings.iter_mut().for_each(|rating| rating.item = items[rating.item as usize]);
            (train.user_key(test.users.get(user)).unwrap_or(UserKey::MAX), History::new(ratings))
        });
        Experiment { train, test }
    }

    pub fn test_count(&self) -> usize {
        self.test.iter().map(|(_, history)| history.len()).sum()
    }

    /// Trains a model from scratch, and scores it.
    pub fn run(&self, options: &Options, observer: &dyn Observer) -> Result<Trial, TrainError> {
        let (model, matrix) = train_keeping_matrix(&self.train, options, observer)?;
        let [global_mean, biases] = self.score_baselines(&matrix, options);
        Ok(Trial { score: self.score(&model, options), model, global_mean, biases })
    }

    /// From the trained rows alone, with no fold-in.
    pub fn score(&self, model: &Model, options: &Options) -> Score {
        let predictor = &model.predictor;
        self.score_with(options, [&predictor.users, &predictor.items], |user, item| {
            predictor.rating(&predictor.trained_taste(user), item)
        })
    }

    fn score_baselines(&self, matrix: &Matrix, options: &Options) -> [Score; 2] {
        let (standard, biases) = (matrix.standard, Biases::fit(matrix, true));
        let indexes = [&*matrix.users, &*matrix.items];
        [
            self.score_with(options, indexes, |_, _| standard.rating(matrix.centre)),
            self.score_with(options, indexes, |user, item| standard.rating(biases.predict(user, item))),
        ]
    }

    /// `predict` gets the rows of a user and an item.
    fn score_with(
        &self,
        options: &Options,
        [users, items]: [&Index; 2],
        predict: impl Fn(usize, usize) -> f64 + Sync,
    ) -> Score {
        let (low, high) = options.scale.ends(self.train.range().unwrap_or_default());
        let errors = Errors::over(self.test.len(), |errors, at| {
            let (user, ratings) = (users.row_or_unknown(Some(self.test[at].0)), self.test[at].1.ratings());
            // Looked up first, so that the processor can await many items' factors at once.
            let rows: Vec<usize> =
                ratings.iter().map(|rating| items.row_or_unknown(Some(rating.item))).collect();
            for (rating, item) in ratings.iter().zip(rows) {
                errors.add(rating.value - predict(user, item).clamp(low, high));
            }
        });
        Score { rmse: errors.rmse().unwrap_or(f64::NAN), mae: errors.mae().unwrap_or(f64::NAN) }
    }
}

/// Maps each user's ratings, which are in order of arrival, in parallel. The results are in order of user.
fn map_users<T: Send>(rows: Vec<BatchRow>, map: impl Fn(UserKey, Vec<Rating>) -> T + Sync) -> Vec<T> {
    let mut slabs: Vec<Vec<T>> = Vec::new();
    drain_by_user(rows, |slab| {
        let users = slab.par_chunk_by(same_user);
        slabs
            .push(users.map(|rows| map(rows[0].user, rows.iter().map(BatchRow::rating).collect())).collect());
    });
    slabs.into_iter().rev().flatten().collect()
}
