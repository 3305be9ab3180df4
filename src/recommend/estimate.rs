//! One user's predicted ratings: from the model where it knows the item, and from live totals where not.

use super::Recommender;
use super::means::{DAMPING, Means};
use crate::model::{Prediction, Predictor, Taste};
use crate::ratings::{History, Item, ItemKey, UserKey};

pub struct Estimator<'a> {
    basis: Basis<'a>,
    pub means: Means,
    /// The bottom and the top of the scale.
    pub ends: (f64, f64),
}

enum Basis<'a> {
    Model(&'a Predictor, Taste<'a>),
    Means { user_offset: f64, user_ratings: u64 },
}

impl<'a> Estimator<'a> {
    /// `None` while there are no ratings at all.
    pub fn new(source: &Recommender<'a>, user: Option<UserKey>, history: &History) -> Option<Estimator<'a>> {
        let Recommender { dataset, model, scale } = *source;
        let ends = scale.ends(dataset.range()?);
        let means = Means::new(dataset.mean()?, ends);
        let basis = if let Some(model) = model {
            Basis::Model(&model.predictor, model.predictor.taste(user, history))
        } else {
            let ratings = history.ratings().iter();
            let surprises =
                ratings.map(|rating| rating.value - means.mean - offset(&means, dataset.item(rating.item)));
            let user_offset = surprises.sum::<f64>() / (history.len() as f64 + DAMPING);
            Basis::Means { user_offset, user_ratings: history.len() as u64 }
        };
        Some(Estimator { basis, means, ends })
    }

    /// For someone who has rated nothing.
    pub fn anonymous(source: &Recommender<'a>) -> Option<Estimator<'a>> {
        Estimator::new(source, None, &History::default())
    }

    pub fn predict(&self, item: Option<(ItemKey, &Item)>) -> Prediction {
        let stddev = match &self.basis {
            Basis::Model(predictor, taste) => predictor.predict(taste, rated(item).0).stddev,
            Basis::Means { user_ratings, .. } => {
                self.means.stddev(*user_ratings, rated(item).1.map_or(0, Item::count))
            }
        };
        Prediction { rating: self.rating(item), stddev }
    }

    /// Inside the scale.
    pub fn rating(&self, item: Option<(ItemKey, &Item)>) -> f64 {
        let (key, item) = rated(item);
        let rating = match &self.basis {
            Basis::Model(predictor, taste) => match key.and_then(|key| predictor.items.row(key)) {
                Some(row) => predictor.rating(taste, row),
                None => {
                    predictor.rating(taste, predictor.items.row_or_unknown(None)) + offset(&self.means, item)
                }
            },
            Basis::Means { user_offset, .. } => self.means.mean + user_offset + offset(&self.means, item),
        };
        rating.clamp(self.ends.0, self.ends.1)
    }
}

/// What the model learned about an item no longer counts once its ratings are gone.
fn rated(item: Option<(ItemKey, &Item)>) -> (Option<ItemKey>, Option<&Item>) {
    item.filter(|(_, item)| item.count() > 0).unzip()
}

fn offset(means: &Means, item: Option<&Item>) -> f64 {
    item.map_or(0.0, |item| means.offset(item.count(), item.mean()))
}
