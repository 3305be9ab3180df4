//! One user's predicted ratings: from the model where it knows the item, and from words and live totals where not.

use super::Recommender;
use crate::data::{Dataset, Item, Ratings, UserKey};
use crate::model::{Grading, Prediction, Predictor, UserRow};

/// Average ratings that a user's or an item's own are mixed with, so that a single one moves little.
const DAMPING: f64 = 5.0;

/// How far above `expected` an item's next rating should be, by its own ratings so far.
pub fn mean_offset(item: Item, expected: f64) -> f64 {
    let count = item.count() as f64;
    item.mean()
        .map_or(0.0, |mean| (mean - expected) * count / (count + DAMPING))
}

pub struct Estimator<'a> {
    basis: Basis<'a>,
    /// Of all ratings.
    mean: f64,
    /// The bottom and the top of the scale.
    pub ends: (f64, f64),
}

enum Basis<'a> {
    Model(&'a Predictor, UserRow<'a>),
    Means { user_offset: f64, user_ratings: u64 },
}

impl<'a> Estimator<'a> {
    /// `None` while there are no ratings at all.
    pub fn new(
        recommender: &Recommender<'a>,
        user: Option<UserKey>,
        ratings: &Ratings,
    ) -> Option<Estimator<'a>> {
        let dataset = recommender.dataset;
        let ends = dataset.rules().scale.ends(dataset.range()?);
        let mean = dataset.mean()?;
        let basis = match recommender.predictor {
            Some(predictor) => Basis::Model(predictor, predictor.user_row(user, ratings)),
            None => Basis::Means {
                user_offset: user_offset(dataset, ratings, mean),
                user_ratings: ratings.len() as u64,
            },
        };
        Some(Estimator { basis, mean, ends })
    }

    /// For someone who has rated nothing.
    pub fn anonymous(recommender: &Recommender<'a>) -> Option<Estimator<'a>> {
        Estimator::new(recommender, None, &Ratings::default())
    }

    pub fn predict(&self, item: Option<Item>) -> Prediction {
        let stddev = match &self.basis {
            Basis::Model(predictor, user) => {
                predictor
                    .predict(user, item.filter(is_rated).map(|item| item.key))
                    .stddev
            }
            Basis::Means { user_ratings, .. } => {
                // Most of the spread, and more where ratings are few.
                let doubt = |count: u64| 1.0 / (count as f64 + DAMPING);
                let doubts = doubt(*user_ratings) + doubt(item.map_or(0, |item| item.count()));
                Grading::rough_deviation(self.ends) * (0.8 + doubts).sqrt()
            }
        };
        Prediction {
            rating: self.rating(item),
            stddev,
        }
    }

    /// Inside the scale.
    pub fn rating(&self, item: Option<Item>) -> f64 {
        let rating = match (&self.basis, item) {
            (Basis::Means { user_offset, .. }, _) => {
                self.mean + user_offset + item.map_or(0.0, |item| mean_offset(item, self.mean))
            }
            (Basis::Model(predictor, user), None) => {
                predictor.rating(user, predictor.items.row_or_unknown(None))
            }
            (Basis::Model(predictor, user), Some(item)) => match predictor.items.row(item.key) {
                Some(row) if is_rated(&item) => predictor.rating(user, row),
                _ => {
                    let (rating, lead) = predictor.rating_from_words(user, item.terms());
                    rating + mean_offset(item, self.mean + lead)
                }
            },
        };
        rating.clamp(self.ends.0, self.ends.1)
    }
}

/// What the model learned about an item no longer counts once its ratings are gone.
fn is_rated(item: &Item) -> bool {
    item.count() > 0
}

fn user_offset(dataset: &Dataset, ratings: &Ratings, mean: f64) -> f64 {
    let mut surprises = 0.0;
    for rating in ratings.iter() {
        surprises += rating.value
            - mean
            - dataset
                .item(rating.item)
                .map_or(0.0, |item| mean_offset(item, mean));
    }
    surprises / (ratings.len() as f64 + DAMPING)
}
