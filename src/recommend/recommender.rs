//! The data and the model that an answer comes from.

use crate::data::Dataset;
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
}
