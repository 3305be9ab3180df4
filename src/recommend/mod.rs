//! Model and history in, prediction or list out.
//!
//! Nothing here is cached or random: the same ratings and model give the same answers on every replica.

mod answer;
mod because;
mod eligible;
mod estimate;
mod lists;
mod means;
mod request;
mod search;
mod similar;

use hashbrown::HashMap;

pub use answer::{Entry, List, Matches, Prediction, Reason, Source};
use estimate::Estimator;
pub use means::Means;
pub use request::{ListRequest, RankBy, Selection};

use crate::model::Model;
use crate::ratings::{Dataset, History, Scale, UserKey};

/// Answers from one frozen dataset and model. It costs nothing to build.
#[derive(Clone, Copy)]
pub struct Recommender<'a> {
    dataset: &'a Dataset,
    model: Option<&'a Model>,
    scale: Scale,
}

impl<'a> Recommender<'a> {
    pub fn new(dataset: &'a Dataset, model: Option<&'a Model>, scale: Scale) -> Recommender<'a> {
        Recommender { dataset, model, scale }
    }

    pub fn predict(&self, user: &str, item: &str) -> Prediction {
        self.predictions_for(user)(item)
    }

    /// Users and items in, predictions out in the same order. Each user is folded in at most once.
    pub fn predict_many(&self, pairs: &[(&str, &str)]) -> Vec<Prediction> {
        let mut users = HashMap::new();
        let predict = |&(user, item)| users.entry(user).or_insert_with(|| self.predictions_for(user))(item);
        pairs.iter().map(predict).collect()
    }

    fn predictions_for(&self, user: &str) -> impl Fn(&str) -> Prediction + use<'a> {
        let (dataset, user) = (self.dataset, self.user(user));
        let estimator = match user {
            Some((key, history)) => Estimator::new(self, Some(key), history),
            None => Estimator::anonymous(self),
        };
        move |item| {
            let item = dataset.item_key(item).and_then(|key| Some((key, dataset.item(key)?)));
            let estimate = estimator.as_ref().map(|estimator| estimator.predict(item));
            Prediction {
                rating: estimate.map(|estimate| estimate.rating),
                stddev: estimate.map(|estimate| estimate.stddev),
                known_user: user.is_some(),
                known_item: item.is_some_and(|(_, item)| item.count() > 0),
            }
        }
    }

    fn user(&self, id: &str) -> Option<(UserKey, &'a History)> {
        let key = self.dataset.user_key(id)?;
        Some((key, &self.dataset.user(key)?.history))
    }
}
