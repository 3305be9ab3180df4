//! Finds the first items of an order by popularity that a filter allows. The answer is exact, and whichever of these
//! ways gives it, it is the same:
//!
//! 1. Among the order's cached *leaders*, which serves most lists.
//! 2. From the whole order, if that has been sorted: by walking down it where members are common, and else by its
//!    bands. An order by count outlasts some writes, and a list's does not.
//! 3. By reading every member of the filter, where they are few.
//! 4. By a search of the trends' peaks, which skips the ranges of keys that are unpopular or hold no member.
//!
//! Sorting a whole order is worth its cost only once many searches have asked for it. [`is_worth_sorting`] tells when.

use super::filter::Filter;
use crate::data::{Ceiling, Horizon, ItemKey, ItemSet, OrderCache, Trends};
use crate::kernels::TopN;

/// How many of an order's first items are cached for each state of the data.
const LEADERS: usize = 64;
/// A search reads most members anyway while their number is below this many times the square root of the number of items,
/// or this many times the number that is wanted.
const FEW_MEMBERS: u64 = 8;
/// For more items than these, sorting all that were read is quicker than keeping the best in a heap.
const DEEP_PAGE: usize = 1000;
/// Below this many reads, a sorted order would spare next to nothing.
const NEGLIGIBLE_READS: usize = 500;
/// Sorting reads the items in the order in which they lie in memory, which is this many times quicker for each.
const SORTING_SPEEDUP: u64 = 8;

/// Intersecting this many bytes of two sets takes as long as one read.
const SET_BYTES_PER_READ: usize = 128;
/// A longer walk down a sorted order takes more time than intersecting the filter's members with its bands.
const LONGEST_WALK: u64 = 4096;

/// A total order of the items that anybody has chosen, by a score that comes from their counts.
pub trait PopularityOrder {
    /// Names an item, and orders those with equal scores. The lower one comes first.
    type Entry: Ord;

    /// The counts that the scores come from.
    fn trends(&self) -> &Trends;

    /// Where this order's leaders are kept.
    fn cache(&self) -> &OrderCache;

    /// Where its sorted whole is kept, and the items that may have moved since that was sorted.
    fn cache_of_whole(&self) -> (&OrderCache, Option<&ItemSet>) {
        (self.cache(), None)
    }

    /// No item whose counts are below this ceiling scores higher.
    fn bound(&self, ceiling: Ceiling) -> f64;

    /// The item's score and entry. `None` if it has no place in the order, or if it is sure to score below `floor`.
    fn rank(&self, item: ItemKey, floor: f64) -> Option<(f64, Self::Entry)>;

    /// The item that an entry names.
    fn key_of(entry: &Self::Entry) -> ItemKey;
}

/// The order by one horizon's count alone, and then by key.
pub struct CountOrder<'t> {
    pub trends: &'t Trends,
    pub horizon: Horizon,
}

impl PopularityOrder for CountOrder<'_> {
    type Entry = ItemKey;

    fn trends(&self) -> &Trends {
        self.trends
    }

    fn cache(&self) -> &OrderCache {
        self.trends.count_order(self.horizon)
    }

    fn cache_of_whole(&self) -> (&OrderCache, Option<&ItemSet>) {
        let cache = self.trends.base().count_order(self.horizon);
        (cache, Some(self.trends.changed_since_base()))
    }

    fn bound(&self, ceiling: Ceiling) -> f64 {
        ceiling.count(self.horizon)
    }

    #[inline]
    fn rank(&self, item: ItemKey, floor: f64) -> Option<(f64, ItemKey)> {
        let count = self.trends.count(item, self.horizon);
        (count > 0.0 && count >= floor).then_some((count, item))
    }

    fn key_of(entry: &ItemKey) -> ItemKey {
        *entry
    }
}

/// The first few items of the order, with their scores.
pub fn leaders<O: PopularityOrder>(order: &O) -> &[(f64, ItemKey)] {
    order.cache().leaders(|| search(order, None, LEADERS).0)
}

/// The first `wanted` items of the order, whatever any filter says.
pub fn first(order: &impl PopularityOrder, wanted: usize) -> Vec<(f64, ItemKey)> {
    among_leaders(order, wanted, |_| true)
        .unwrap_or_else(|| first_among(order, order.trends().chosen(), wanted))
}

/// The first `wanted` items of the order that the filter allows. Its boosts play no part.
pub fn first_allowed(
    order: &impl PopularityOrder,
    filter: &Filter,
    wanted: usize,
) -> Vec<(f64, ItemKey)> {
    let chosen = order.trends().chosen().len();
    let members = filter.superset().map_or(chosen, ItemSet::len);
    let expected_steps = (wanted as u64).saturating_mul(chosen) / members.max(1);
    (expected_steps <= LEADERS as u64)
        .then(|| among_leaders(order, wanted, |item| filter.allows(item)))
        .flatten()
        .or_else(|| by_walking(order, filter, wanted, expected_steps))
        .unwrap_or_else(|| first_among(order, filter.members(), wanted))
}

/// The first `wanted` items of the order that are in a set.
pub fn first_among<O: PopularityOrder>(
    order: &O,
    items: &ItemSet,
    wanted: usize,
) -> Vec<(f64, ItemKey)> {
    let chosen = order.trends().chosen();
    let items = items & chosen;
    let wanted = wanted.min(items.len() as usize);
    let (cache, moved) = order.cache_of_whole();
    let (found, reads) = match cache.whole() {
        Some(whole) => {
            let moved = moved.map(|moved| moved & &items).unwrap_or_default();
            let unmoved = whole.first_among(&(items - &moved), wanted);
            return read_all(order, unmoved.into_iter().chain(moved), wanted);
        }
        None if items.len() <= FEW_MEMBERS * chosen.len().isqrt().max(wanted as u64) => {
            (read_all(order, &items, wanted), items.len() as usize)
        }
        None => search(order, Some(&items), wanted),
    };
    let reads = reads + items.serialized_size() / SET_BYTES_PER_READ;
    if reads > NEGLIGIBLE_READS {
        cache.add_reads(reads);
    }
    found
}

/// Whether the searches that this cache has counted have cost about what sorting the whole order would.
pub fn is_worth_sorting(cache: &OrderCache, trends: &Trends) -> bool {
    let reads = cache.reads() as u64;
    reads > 0 && cache.whole().is_none() && reads > trends.chosen().len() / SORTING_SPEEDUP
}

/// Sorts the whole order, unless that has been done for this state of the data. It reads every item.
pub fn sort_whole<O: PopularityOrder>(order: &O) {
    order.cache().keep_whole(|| {
        let all = sorted(order, order.trends().chosen());
        all.iter().map(|(_, entry)| O::key_of(entry)).collect()
    });
}

/// `None` if the answer may lie beyond the leaders.
fn among_leaders(
    order: &impl PopularityOrder,
    wanted: usize,
    allows: impl Fn(ItemKey) -> bool,
) -> Option<Vec<(f64, ItemKey)>> {
    if wanted > LEADERS {
        return None;
    }
    let leaders = leaders(order);
    let allowed = leaders.iter().filter(|&&(_, item)| allows(item));
    let found: Vec<_> = allowed.take(wanted).copied().collect();
    (found.len() == wanted || leaders.len() < LEADERS).then_some(found)
}

/// `None` if the order is not sorted, or if the filter's members are too rare near its top.
fn by_walking(
    order: &impl PopularityOrder,
    filter: &Filter,
    wanted: usize,
    expected_steps: u64,
) -> Option<Vec<(f64, ItemKey)>> {
    let (cache, moved) = order.cache_of_whole();
    let whole = cache
        .whole()
        .filter(|_| expected_steps <= LONGEST_WALK / 2)?;
    let is_in_place = |item| moved.is_none_or(|moved| !moved.contains(item));
    let walked = whole.keys().iter().copied().take(LONGEST_WALK as usize);
    let allowed = walked.filter(|&item| filter.allows(item) && is_in_place(item));
    let found: Vec<ItemKey> = allowed.take(wanted).collect();
    if found.len() < wanted {
        return None;
    }
    let moved = moved.into_iter().flatten();
    let moved = moved.filter(|&item| filter.allows(item));
    Some(read_all(order, found.into_iter().chain(moved), wanted))
}

/// The first `wanted` of these items, found by reading every one.
fn read_all<O: PopularityOrder>(
    order: &O,
    items: impl IntoIterator<Item = ItemKey>,
    wanted: usize,
) -> Vec<(f64, ItemKey)> {
    // A heap pays only while it turns most items away.
    if wanted > DEEP_PAGE {
        let mut all = sorted(order, items);
        all.truncate(wanted);
        return with_keys::<O>(all);
    }
    let mut best = TopN::new(wanted);
    for item in items {
        offer(order, &mut best, item);
    }
    with_keys::<O>(best.into_sorted())
}

fn sorted<O: PopularityOrder>(
    order: &O,
    items: impl IntoIterator<Item = ItemKey>,
) -> Vec<(f64, O::Entry)> {
    let mut all: Vec<_> = items
        .into_iter()
        .filter_map(|item| order.rank(item, 0.0))
        .collect();
    all.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then_with(|| a.1.cmp(&b.1)));
    all
}

/// The first `wanted` items by a search of the peaks, and how many counts it read.
fn search<O: PopularityOrder>(
    order: &O,
    among: Option<&ItemSet>,
    wanted: usize,
) -> (Vec<(f64, ItemKey)>, usize) {
    let mut best = TopN::new(wanted);
    let reads = order.trends().search(
        among,
        &mut best,
        |ceiling| order.bound(ceiling),
        |best, item| offer(order, best, item),
    );
    (with_keys::<O>(best.into_sorted()), reads)
}

#[inline]
fn offer<O: PopularityOrder>(order: &O, best: &mut TopN<O::Entry>, item: ItemKey) {
    if let Some((score, entry)) = order.rank(item, best.floor()) {
        best.offer(score, entry);
    }
}

fn with_keys<O: PopularityOrder>(entries: Vec<(f64, O::Entry)>) -> Vec<(f64, ItemKey)> {
    entries
        .iter()
        .map(|(score, entry)| (*score, O::key_of(entry)))
        .collect()
}
