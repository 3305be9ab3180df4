//! Learns how far an item's words and its vector can be trusted while nobody has chosen it. That differs much from site
//! to site. Some items are treated as new: they are taken out of the histories and the factors, and then ranked for the
//! people who did choose them.

use std::sync::Arc;

use rayon::prelude::*;

use super::cross_validation::{Fold, fit_and_validate};
use super::example::Example;
use super::fit::Fitting;
use crate::data::{Item, ItemKey, UserKey, mix, stable_hash};
use crate::learning::holding_out::in_hash_order;
use crate::learning::interactions::InteractionReader;
use crate::model::{Network, Ranker};
use crate::recommend::{BUILT_IN_CONTENT_BLEND, ListRequest, Recommender, SOURCES, TrainingData};
use crate::training::Observer;

/// One in so many of the items is treated as new, and no more than so many in all.
const ONE_IN: usize = 4;
const MOST_ITEMS: usize = 2500;
/// Each user ranks the new items that they chose among about so many others.
const OTHERS: u64 = 250;
const MOST_USERS: usize = 1500;

/// `None` where the site has no vectors, or where the built-in weights stay. `ranker` is trained on all of `reader`'s data.
pub fn fit_content(
    reader: InteractionReader,
    ranker: &Ranker,
    seed: u64,
    observer: &dyn Observer,
) -> Option<Network> {
    let dataset = reader.dataset;
    let described = dataset
        .items_with_vectors()
        .iter()
        .filter_map(|key| dataset.item(key));
    let mut items: Vec<Item> = described
        .filter(|it| ranker.space.row(it.key).is_some())
        .collect();
    items.sort_by_cached_key(|item| mix(stable_hash(item.id())));
    let mut new: Vec<ItemKey> = items
        .iter()
        .take((items.len() / ONE_IN).min(MOST_ITEMS))
        .map(|it| it.key)
        .collect();
    if new.is_empty() {
        return None;
    }
    new.sort_unstable();
    let is_new = |item: ItemKey| new.binary_search(&item).is_ok();

    let wishes = wishes(reader, is_new);
    let mut editor = dataset.clone().edit();
    wishes
        .iter()
        .for_each(|(user, _)| editor.withhold(*user, is_new));
    let without_new = editor.finish();
    let space = Arc::new(ranker.space.without(is_new));
    let data = TrainingData {
        dataset,
        has_times: ranker.has_times,
        histories: None,
        signals: None,
        space: &space,
        factor_count: ranker.tuning.width,
    };
    let ranker = Ranker {
        sources: SOURCES.train(&data, |source| source.depends_on_factors),
        space: space.clone(),
        ..ranker.clone()
    };
    let recommender = Recommender {
        dataset: &without_new,
        predictor: None,
        ranker: Some(&ranker),
    };
    let example = |(user, wished): &(UserKey, Vec<ItemKey>)| {
        let id = dataset.user_id(*user)?;
        let is_drawn = |item: ItemKey| {
            mix(u64::from(*user) << 32 | u64::from(item)) % (new.len() as u64) < OTHERS
        };
        let keys = new
            .iter()
            .copied()
            .filter(|item| is_drawn(*item) || wished.binary_search(item).is_ok());
        let candidates =
            recommender.content_choice(&ListRequest::top_ten(id), &Vec::from_iter(keys))?;
        Some((Example::new(candidates, Vec::new(), wished), Fold::of(id)))
    };
    let examples: Vec<(Example, Fold)> = wishes.par_iter().filter_map(example).collect();
    let fitting = Fitting {
        start: &BUILT_IN_CONTENT_BLEND,
        effort: 1.0,
        seed,
        observer,
    };
    fit_and_validate(
        fitting,
        &Vec::from_iter(examples.iter().map(|it| (&it.0, it.1))),
        Example::ndcg,
    )
    .network
}

/// A sample of the users who picked both new and other items, each with the new ones in order of key.
fn wishes(
    reader: InteractionReader,
    is_new: impl Fn(ItemKey) -> bool,
) -> Vec<(UserKey, Vec<ItemKey>)> {
    let dataset = reader.dataset;
    let users = in_hash_order(dataset.user_keys(), |key| dataset.user_id(key));
    let wishes_of = |(_, user): (u64, UserKey)| {
        let mut picks = Vec::new();
        reader.picks(dataset.history(user), &mut picks);
        let mut wished =
            Vec::from_iter(picks.iter().map(|pick| pick.0).filter(|&item| is_new(item)));
        wished.sort_unstable();
        (!wished.is_empty() && wished.len() < picks.len()).then_some((user, wished))
    };
    users
        .into_iter()
        .filter_map(wishes_of)
        .take(MOST_USERS)
        .collect()
}
