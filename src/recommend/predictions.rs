//! Predicted ratings, by id.

use hashbrown::HashMap;

use super::estimate::Estimator;
use super::{Prediction, Recommender};
use crate::data::History;

impl<'a> Recommender<'a> {
    pub fn predict(&self, user: &str, item: &str) -> Prediction {
        self.predictions_for(user)(item)
    }

    /// Users and items in, predictions out in the same order. Each user is folded in at most once.
    pub fn predict_many(&self, pairs: &[(&str, &str)]) -> Vec<Prediction> {
        let mut users = HashMap::new();
        let predict = |&(user, item)| {
            users
                .entry(user)
                .or_insert_with(|| self.predictions_for(user))(item)
        };
        pairs.iter().map(predict).collect()
    }

    fn predictions_for(&self, user: &str) -> impl Fn(&str) -> Prediction + use<'a> {
        let dataset = self.dataset;
        let user = dataset.user_key(user);
        let history = user.map_or(History::empty(), |key| dataset.history(key));
        let estimator = Estimator::new(self, user, history.ratings);
        move |item| {
            let item = dataset.item_named(item);
            let estimate = estimator.as_ref().map(|estimator| estimator.predict(item));
            Prediction {
                rating: estimate.map(|estimate| estimate.rating),
                stddev: estimate.map(|estimate| estimate.stddev),
                known_user: !history.ratings.is_empty(),
                known_item: item.is_some_and(|item| item.count() > 0),
            }
        }
    }
}
