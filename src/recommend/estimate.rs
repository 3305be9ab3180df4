//! One user's predicted ratings: from the model where it knows the item, and from live totals where not.

use super::Recommender;
use crate::model::{Grading, Prediction, Predictor, Taste};
use crate::ratings::{History, Item, ItemKey, UserKey};

/// Average ratings that a user's or an item's own are mixed with, so that a single one moves little.
const DAMPING: f64 = 5.0;

pub struct Estimator<'a> {
    basis: Basis<'a>,
    mean: f64,
    ends: (f64, f64),
    pub grading: Grading,
}

enum Basis<'a> {
    Model(&'a Predictor, Taste<'a>),
    Means { user_offset: f64, user_ratings: u64 },
}

impl<'a> Estimator<'a> {
    /// `None` while there are no ratings at all.
    pub fn new(source: &Recommender<'a>, user: Option<UserKey>, history: &History) -> Option<Estimator<'a>> {
        let Recommender { dataset, model, scale } = *source;
        let (mean, ends) = (dataset.mean()?, scale.ends(dataset.range()?));
        if let Some(model) = model {
            let basis = Basis::Model(&model.predictor, model.predictor.taste(user, history));
            return Some(Estimator { basis, mean, ends, grading: model.ranker.grading });
        }
        let surprises = history.ratings().iter().map(|rating| {
            rating.value - mean - dataset.item(rating.item).map_or(0.0, |item| item_offset(item, mean))
        });
        let user_offset = surprises.sum::<f64>() / (history.len() as f64 + DAMPING);
        // Real ratings spread over about a quarter of their scale.
        let deviation = Some((ends.1 - ends.0) / 4.0).filter(|&spread| spread > 0.0).unwrap_or(1.0);
        let basis = Basis::Means { user_offset, user_ratings: history.len() as u64 };
        Some(Estimator { basis, mean, ends, grading: Grading::new(mean, ends, deviation) })
    }

    /// For someone who has rated nothing.
    pub fn anonymous(source: &Recommender<'a>) -> Option<Estimator<'a>> {
        Estimator::new(source, None, &History::default())
    }

    /// Inside the scale.
    pub fn predict(&self, item: Option<(ItemKey, &Item)>) -> Prediction {
        let stddev = match &self.basis {
            Basis::Model(predictor, taste) => {
                predictor.predict(taste, rated(item).map(|(key, _)| key)).stddev
            }
            Basis::Means { user_ratings, .. } => {
                let doubt = |count: u64| 1.0 / (count as f64 + DAMPING);
                let item_ratings = item.map_or(0, |(_, item)| item.count());
                self.grading.deviation * (0.8 + doubt(*user_ratings) + doubt(item_ratings)).sqrt()
            }
        };
        Prediction { rating: self.rating(item), stddev }
    }

    pub fn rating(&self, item: Option<(ItemKey, &Item)>) -> f64 {
        let item = rated(item);
        let live_offset = || item.map_or(0.0, |(_, item)| item_offset(item, self.mean));
        let rating = match &self.basis {
            Basis::Model(predictor, taste) => match item.and_then(|(key, _)| predictor.items.row(key)) {
                Some(row) => predictor.rating(taste, row),
                None => predictor.rating(taste, predictor.items.row_or_unknown(None)) + live_offset(),
            },
            Basis::Means { user_offset, .. } => self.mean + user_offset + live_offset(),
        };
        rating.clamp(self.ends.0, self.ends.1)
    }

    /// The bottom and the top of the scale.
    pub fn ends(&self) -> (f64, f64) {
        self.ends
    }
}

/// What the model learned about an item no longer counts once its ratings are gone.
fn rated(item: Option<(ItemKey, &Item)>) -> Option<(ItemKey, &Item)> {
    item.filter(|(_, item)| item.count() > 0)
}

fn item_offset(item: &Item, mean: f64) -> f64 {
    let count = item.count() as f64;
    item.mean().map_or(0.0, |own| (own - mean) * count / (count + DAMPING))
}
