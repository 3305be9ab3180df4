//! Scoring models and baselines on test ratings that training never saw.

use rayon::prelude::*;

use super::pipeline::{Start, train_and_show};
use super::ratings::baselines::Biases;
use super::ratings::matrix::Matrix;
use super::ratings::validation::Errors;
use super::{Observer, Options, TrainError};
use crate::data::{
    Batch, BatchRow, Dataset, ItemKey, Rating, Ratings, Rules, UserKey, drain_by_user, mix,
    stable_hash,
};
use crate::learning::holding_out::is_held_out;
use crate::model::{Index, Model};

/// A training set and its test ratings.
pub struct Experiment {
    pub train: Dataset,
    /// Each test user's key and ratings. Ids that training lacks have keys that it does not know.
    pub test: Vec<(UserKey, Ratings)>,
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
    pub fn split(rules: Rules, mut batch: Batch, seed: u64) -> Experiment {
        let users: Vec<u64> = batch
            .users
            .iter()
            .map(|id| mix(stable_hash(id) ^ mix(seed)))
            .collect();
        let items: Vec<u64> = batch.items.iter().map(stable_hash).collect();
        let is_test =
            |row: &mut BatchRow| is_held_out(users[row.user as usize], items[row.item as usize], 5);
        let test = batch.rows.extract_if(.., is_test).collect();
        Experiment {
            train: Dataset::from_ratings(rules, batch),
            test: map_users(test, |user, ratings| (user, Ratings::new(ratings))),
        }
    }

    pub fn new(rules: Rules, train: Batch, test: Batch) -> Experiment {
        let train = Dataset::from_ratings(rules, train);
        let items: Vec<ItemKey> = (train.item_key_end()..)
            .zip(test.items.iter())
            .map(|(new, id)| train.item_key(id).unwrap_or(new))
            .collect();
        let test = map_users(test.rows, |user, mut ratings| {
            ratings
                .iter_mut()
                .for_each(|rating| rating.item = items[rating.item as usize]);
            (
                train.user_key(test.users.get(user)).unwrap_or(UserKey::MAX),
                Ratings::new(ratings),
            )
        });
        Experiment { train, test }
    }

    pub fn test_count(&self) -> usize {
        self.test.iter().map(|(_, history)| history.len()).sum()
    }

    /// Trains a model from scratch, and scores it.
    pub fn run(&self, options: &Options, observer: &dyn Observer) -> Result<Trial, TrainError> {
        let mut baselines = None;
        let score_baselines = |matrix: &Matrix| baselines = Some(self.score_baselines(matrix));
        let model = train_and_show(
            &self.train,
            Start::Afresh(None),
            options,
            observer,
            score_baselines,
        )?
        .trained
        .model;
        let [global_mean, biases] = baselines.ok_or(TrainError::NoData)?;
        Ok(Trial {
            score: self.score(&model),
            model,
            global_mean,
            biases,
        })
    }

    /// From the trained rows alone, with no fold-in.
    pub fn score(&self, model: &Model) -> Score {
        let predictor = model
            .predictor
            .as_ref()
            .expect("an experiment trains on ratings");
        self.score_with([&predictor.users, &predictor.items], |user, item| {
            predictor.rating(&predictor.trained_user_row(user), item)
        })
    }

    fn score_baselines(&self, matrix: &Matrix) -> [Score; 2] {
        let standard = matrix.standard;
        let biases = Biases::fit(matrix, true);
        let indexes = [&*matrix.users, &*matrix.items];
        [
            self.score_with(indexes, |_, _| standard.rating(matrix.centre)),
            self.score_with(indexes, |user, item| {
                standard.rating(biases.predict(user, item))
            }),
        ]
    }

    /// `predict` gets the rows of a user and an item.
    fn score_with(
        &self,
        [users, items]: [&Index; 2],
        predict: impl Fn(usize, usize) -> f64 + Sync,
    ) -> Score {
        let (low, high) = self
            .train
            .rules()
            .scale
            .ends(self.train.range().unwrap_or_default());
        let errors = Errors::over(self.test.len(), |errors, at| {
            let user = users.row_or_unknown(Some(self.test[at].0));
            let ratings = self.test[at].1.iter().collect::<Vec<_>>();
            // Looked up first, so that the processor can await many items' factors at once.
            let rows: Vec<usize> = ratings
                .iter()
                .map(|rating| items.row_or_unknown(Some(rating.item)))
                .collect();
            for (rating, item) in ratings.iter().zip(rows) {
                errors.add(rating.value - predict(user, item).clamp(low, high));
            }
        });
        Score {
            rmse: errors.rmse().unwrap_or(f64::NAN),
            mae: errors.mae().unwrap_or(f64::NAN),
        }
    }
}

/// Maps each user's ratings, which are in order of arrival, in parallel. The results are in order of user.
fn map_users<T: Send>(
    rows: Vec<BatchRow>,
    map: impl Fn(UserKey, Vec<Rating>) -> T + Sync,
) -> Vec<T> {
    let mut slabs: Vec<Vec<T>> = Vec::new();
    drain_by_user(
        rows,
        |row| row.user,
        |slab| {
            let users = slab.par_chunk_by(|a, b| a.user == b.user);
            slabs.push(
                users
                    .map(|rows| map(rows[0].user, rows.iter().map(BatchRow::rating).collect()))
                    .collect(),
            );
        },
    );
    slabs.into_iter().rev().flatten().collect()
}
