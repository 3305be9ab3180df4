//! Collects the candidates that the sources name for one list.

use crate::data::{Dataset, ItemKey};
use crate::kernels::TopN;
use crate::recommend::filter::Filter;

/// Reading a pool grows with its size, and a search with the catalogue's size divided by that. The two cost about the
/// same at this many times the square root of the catalogue's size.
const POOL_FACTOR: u64 = 16;

/// The candidates that the sources have named so far.
pub struct Nominations<'n> {
    /// A source names only items that this allows.
    pub filter: &'n Filter<'n, 'n>,
    /// How many items to name for each kind of score.
    pub depth: usize,
    pub keys: Vec<ItemKey>,
}

impl<'n> Nominations<'n> {
    /// With no candidates so far.
    pub fn new(filter: &'n Filter<'n, 'n>, depth: usize) -> Nominations<'n> {
        Nominations {
            filter,
            depth,
            keys: Vec::new(),
        }
    }

    /// In order of key, items among which are all of the filter's members that anybody has chosen. `None` unless
    /// reading them one by one is quicker than a search that skips the other items.
    pub fn pool(&self, dataset: &Dataset) -> Option<Vec<ItemKey>> {
        let largest_pool = POOL_FACTOR * dataset.item_count().isqrt() as u64;
        let (members, chosen) = (self.filter.superset()?, dataset.trends().chosen());
        if members.len() <= largest_pool {
            // The model may know an item whose people have all been erased since.
            return Some(members.iter().collect());
        }
        let is_small = members.intersection_len(chosen) <= largest_pool;
        is_small.then(|| (members & chosen).iter().collect())
    }

    /// Names the best of the allowed items with a score above zero.
    pub fn best_of(&mut self, scores: impl Iterator<Item = (ItemKey, f32)>) {
        let members = self.filter.superset();
        let may_be_named = |&(key, score): &(ItemKey, f32)| {
            score > 0.0 && members.is_none_or(|members| members.contains(key))
        };
        // As one number an entry compares in a single step. The bits of numbers above zero are in their order, so the
        // lowest number has the highest score, and then the lowest key.
        let as_number =
            |(key, score): (ItemKey, f32)| u64::from(!score.to_bits()) << 32 | u64::from(key);
        let mut scored = Vec::with_capacity(scores.size_hint().0);
        scored.extend(scores.filter(may_be_named).map(as_number));
        // Testing the filter's conditions costs more than sorting, so the items are tested in order, in ever larger batches.
        let end = self.keys.len() + self.depth;
        let mut rest = &mut scored[..];
        let mut size = self.depth + self.depth / 2;
        while self.keys.len() < end && !rest.is_empty() {
            if size < rest.len() {
                rest.select_nth_unstable(size);
            }
            let (batch, later) = rest.split_at_mut(size.min(rest.len()));
            batch.sort_unstable();
            for key in batch.iter().map(|&entry| entry as ItemKey) {
                if self.keys.len() < end && self.filter.allows(key) {
                    self.keys.push(key);
                }
            }
            rest = later;
            size *= 4;
        }
    }

    /// Names the items that a source's own search has found.
    pub fn add(&mut self, best: TopN<ItemKey>) {
        self.keys.extend(best.into_unsorted());
    }
}
