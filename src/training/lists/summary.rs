//! The figures about lists in a model's summary.

use super::blending::ListQuality;
use super::significance::mean;
use super::together::TogetherScore;
use crate::data::Dataset;
use crate::model::{Ranker, Summary};
use crate::recommend::Segments;

pub fn summarise(
    dataset: &Dataset,
    ranker: &Ranker,
    quality: Option<ListQuality>,
    together: Option<TogetherScore>,
    summary: &mut Summary,
) {
    summary.personal_lists = ranker.personal;
    let segments = ranker.sources.get::<Segments>();
    summary.context_properties = segments.map_or_else(Vec::new, |it| it.property_names(dataset));
    summary.ndcg_at_10 = quality.as_ref().map(|quality| mean(&quality.own));
    summary.popularity_ndcg_at_10 = quality.as_ref().map(|quality| mean(&quality.popular));
    summary.trending_ndcg_at_10 = quality.and_then(|quality| quality.trending);
    summary.together_ndcg_at_10 = together.map(|it| it.own);
    summary.counting_ndcg_at_10 = together.map(|it| it.counting);
    let weights = ranker.types.keys.iter().zip(&ranker.types.weights);
    summary.type_weights = weights
        .filter_map(|(&key, &weight)| Some((dataset.event_type(key)?.name.to_string(), weight)))
        .collect();
}
