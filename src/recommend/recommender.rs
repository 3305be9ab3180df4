//! The data and the model that an answer comes from.

use crate::data::{Dataset, Item};
use crate::model::{Model, Predictor, Ranker};

/// Answers from one frozen dataset and model. It costs nothing to build.
#[derive(Clone, Copy)]
pub struct Recommender<'a> {
    pub dataset: &'a Dataset,
    pub predictor: Option<&'a Predictor>,
    pub ranker: Option<&'a Ranker>,
}

impl<'a> Recommender<'a> {
    pub fn new(dataset: &'a Dataset, model: Option<&'a Model>) -> Recommender<'a> {
        Recommender {
            dataset,
            predictor: model.and_then(|model| model.predictor.as_ref()),
            ranker: model.and_then(|model| model.ranker.as_ref()),
        }
    }

    /// The variant under which the trends and the model know the item's group.
    pub(super) fn lead_of(&self, item: Item<'a>) -> Item<'a> {
        let lead = self.dataset.groups().lead_of(item.key);
        self.dataset.item(lead).unwrap_or(item)
    }
}
