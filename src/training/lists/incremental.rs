//! The incremental update of the model behind lists. After a small change of the data the model is kept as it is,
//! since the live sources follow such a change by themselves.

use super::catalogue_marks;
use super::run::TrainedRanker;
use crate::data::{Dataset, ItemKey};
use crate::learning::interactions::InteractionReader;
use crate::model::{Ranker, Summary, Trained};

/// An item needs factors of its own once this many people have chosen it, beside other items.
const CAUGHT_ON: usize = 5;

/// Whether the ranker has a weight for every type of event, and factors for every item that needs them.
pub fn still_fits(dataset: &Dataset, ranker: &Ranker) -> bool {
    let is_weighed = |key| ranker.types.keys.contains(&key);
    let knows_types = (dataset.types().iter())
        .all(|kind| !kind.role.is_pick() || kind.events == 0 || is_weighed(kind.key));
    let mut unplaced = (dataset.items()).filter(|item| ranker.space.row(item.key).is_none());
    // Many may have rated an item poorly, and nobody well.
    let is_disliked = |mean: f64| ranker.grading.is_some_and(|grading| mean < grading.liked);
    let reader = InteractionReader {
        dataset,
        grading: ranker.grading,
        types: &ranker.types,
    };
    let has_caught_on = |item: ItemKey| {
        let people = dataset.latest_people(item);
        let mut telling =
            (people.iter()).filter(|it| reader.has_several_picks(dataset.history(it.user)));
        people.len() >= CAUGHT_ON && telling.nth(CAUGHT_ON - 1).is_some()
    };
    knows_types
        && unplaced.all(|item| {
            !has_caught_on(item.key)
                || dataset.placeholders().items.contains(&item.key)
                || (item.actions() == item.count() && item.mean().is_some_and(is_disliked))
        })
}

/// The served ranker, with its catalogue marks moved on. It also copies the figures about lists into `summary`.
pub fn keep(dataset: &Dataset, served: &Trained, summary: &mut Summary) -> Option<TrainedRanker> {
    let ranker = served.model.ranker.as_ref()?;
    let earlier = &served.model.summary;
    summary.personal_lists = earlier.personal_lists;
    summary.replayed = earlier.replayed;
    summary.ndcg_at_10 = earlier.ndcg_at_10;
    summary.popularity_ndcg_at_10 = earlier.popularity_ndcg_at_10;
    summary.trending_ndcg_at_10 = earlier.trending_ndcg_at_10;
    summary.together_ndcg_at_10 = earlier.together_ndcg_at_10;
    summary.counting_ndcg_at_10 = earlier.counting_ndcg_at_10;
    summary.context_properties = earlier.context_properties.clone();
    summary.type_weights = earlier.type_weights.clone();
    Some(TrainedRanker {
        ranker: Ranker {
            catalogue_marks: catalogue_marks::advance(dataset, Some(ranker)),
            ..ranker.clone()
        },
        checkpoint: served.checkpoints.interest.clone()?,
        setback: None,
    })
}
