//! Which items a list may hold, and the order that makes it whole and repeatable.

use std::cmp::Ordering;

use super::estimate::Estimator;
use super::{Entry, Selection};
use crate::kernels::Best;
use crate::ratings::{Dataset, History, Item, ItemKey};

/// An item in a ranking. Of two with the same score, the one with more ratings comes first, then the lower id.
#[derive(Clone, Copy)]
pub struct Listed<'a> {
    pub key: ItemKey,
    pub item: &'a Item,
}

/// Best first.
pub type Ranking<'a> = Vec<(f64, Listed<'a>)>;

pub struct Eligible<'a> {
    dataset: &'a Dataset,
    /// The only keys that the candidates and tags allow, each once; `None` allows all.
    pool: Option<Vec<ItemKey>>,
    /// Sorted.
    excluded: Vec<ItemKey>,
    rated: Option<History>,
    offset: usize,
    /// The length of the ranking whose end is the page.
    wanted: usize,
}

impl<'a> Eligible<'a> {
    pub fn new(dataset: &'a Dataset, selection: &Selection, rated: Option<History>) -> Eligible<'a> {
        let keys = |ids: &[String]| distinct(ids.iter().filter_map(|id| dataset.item_key(id)));
        let tagged = tagged(dataset, &selection.tags);
        let pool = match (selection.candidates.as_deref().map(keys), tagged) {
            (Some(mut candidates), Some(tagged)) => {
                candidates.retain(|key| tagged.binary_search(key).is_ok());
                Some(candidates)
            }
            (candidates, tagged) => candidates.or(tagged),
        };
        let (offset, wanted) = (selection.offset, selection.offset.saturating_add(selection.n));
        Eligible { dataset, pool, excluded: keys(&selection.exclude), rated, offset, wanted }
    }

    pub fn exclude(&mut self, keys: impl IntoIterator<Item = ItemKey>) {
        self.excluded = distinct(self.excluded.iter().copied().chain(keys));
    }

    pub fn pool(&self) -> Option<&[ItemKey]> {
        self.pool.as_deref()
    }

    pub fn best(&self) -> Best<Listed<'a>> {
        Best::new(self.wanted)
    }

    /// The item with this key from the pool, if it is eligible and somebody has rated it.
    pub fn with_evidence(&self, key: ItemKey) -> Option<Listed<'a>> {
        let item = self.allows(key).then(|| self.dataset.item(key))??;
        (item.count() > 0 && item.is_available()).then_some(Listed { key, item })
    }

    fn allows(&self, key: ItemKey) -> bool {
        self.rated.as_ref().is_none_or(|rated| rated.get(key).is_none())
            && self.excluded.binary_search(&key).is_err()
    }

    /// Ranks all eligible items. `score` is asked only about those whose `bound` on it could still be listed.
    pub fn rank(&self, bound: impl Fn(&Item) -> f64, score: impl Fn(Listed) -> f64) -> Ranking<'a> {
        let mut best = self.best();
        let consider = |(key, item): (ItemKey, &'a Item)| {
            if bound(item) >= best.floor() && item.is_available() && self.allows(key) {
                best.offer(score(Listed { key, item }), Listed { key, item });
            }
        };
        for_each_item(self.dataset, self.pool(), consider);
        best.into_sorted()
    }

    /// Follows a ranking by positive scores that came out short with `rest` of the eligible items, whose
    /// scores, from 0 upwards, are moved to between -1 and 0.
    pub fn fill_up(&mut self, mut head: Ranking<'a>, rest: impl FnOnce(&Self) -> Ranking<'a>) -> Ranking<'a> {
        if head.len() < self.wanted {
            self.exclude(head.iter().map(|(_, listed)| listed.key));
            self.wanted -= head.len();
            head.extend(rest(self).into_iter().map(|(score, listed)| (-1.0 / (1.0 + score), listed)));
        }
        head
    }

    /// The part of a ranking that was asked for, with its predictions.
    pub fn page(
        &self,
        ranking: &Ranking<'a>,
        estimator: &Estimator,
    ) -> impl Iterator<Item = (ItemKey, Entry<'a>)> {
        ranking.iter().skip(self.offset).map(|&(score, Listed { key, item })| {
            let estimate = estimator.predict(Some((key, item)));
            (key, Entry { item, score, rating: estimate.rating, stddev: estimate.stddev, because: None })
        })
    }
}

/// The sorted keys of the items that have any of the tags; `None` if there are no tags to filter by.
pub fn tagged(dataset: &Dataset, tags: &[String]) -> Option<Vec<ItemKey>> {
    let tags = distinct(tags.iter());
    (!tags.is_empty()).then(|| distinct(tags.iter().flat_map(|tag| dataset.tagged(tag))))
}

/// Visits the items of the pool, or all items if there is none.
pub fn for_each_item<'a>(
    dataset: &'a Dataset,
    pool: Option<&[ItemKey]>,
    visit: impl FnMut((ItemKey, &'a Item)),
) {
    match pool {
        Some(pool) => pool.iter().filter_map(|&key| Some((key, dataset.item(key)?))).for_each(visit),
        None => dataset.items().for_each(visit),
    }
}

fn distinct<T: Ord>(values: impl Iterator<Item = T>) -> Vec<T> {
    let mut values: Vec<T> = values.collect();
    // The stable sort merges the sorted runs that tags give.
    values.sort();
    values.dedup();
    values
}

impl Ord for Listed<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.item.count().cmp(&self.item.count()).then_with(|| self.item.id.cmp(&other.item.id))
    }
}

impl PartialOrd for Listed<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Listed<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Listed<'_> {}
