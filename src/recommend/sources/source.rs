//! What a source is: how it is defined, and what it does for one list.

use super::evidence::Evidence;
use super::features::Feature;
use super::trainable::SourceTraining;
use crate::data::{Item, ItemKey};
use crate::kernels::TopN;
use crate::recommend::filter::Filter;

/// Prepares a source for one list. It gives `None` where the source has nothing to say, which leaves its features at zero.
pub type Consult = for<'e> fn(&'e Evidence<'e, 'e>) -> Option<Box<dyn Source + 'e>>;

/// All that the rest of the program knows about a source.
#[derive(Clone, Copy)]
pub struct SourceDefinition {
    pub features: &'static [Feature],
    /// `None` for a source that has no model of its own.
    pub training: Option<SourceTraining>,
    pub consult: Consult,
}

/// A source that has been prepared for one list.
pub trait Source {
    /// Names the items that it would like to see in the list.
    fn nominate(&self, _nominations: &mut Nominations) {}

    /// Writes the item's features to the source's part of its row, which starts as zeros.
    fn describe(&self, item: Item, row: &mut [f32]);

    /// Adds to each pick's credit how much it speaks for the item: about 1 in all where the case is strong.
    fn credit(&self, _item: Item, _credits: &mut [f32]) {}
}

/// The candidates that the sources have named so far.
pub struct Nominations<'n> {
    pub filter: &'n Filter<'n, 'n>,
    /// In order of key, all that the filter could admit, where reading them one by one is quicker than a search that skips the rest.
    pub pool: Option<&'n [ItemKey]>,
    /// Only items whose boost is at least this are wanted.
    pub least_boost: f64,
    /// How many to name for each kind of score.
    pub depth: usize,
    pub keys: Vec<ItemKey>,
}

impl Nominations<'_> {
    #[inline]
    pub fn admits(&self, key: ItemKey) -> bool {
        // Asking the pool reads far less memory than asking the filter.
        self.pool
            .is_none_or(|pool| pool.binary_search(&key).is_ok())
            && self
                .filter
                .admit(key)
                .is_some_and(|item| self.filter.boost(item) >= self.least_boost)
    }

    /// Whether most items may not be admitted, so that a source should look further.
    pub fn is_narrow(&self) -> bool {
        self.filter.is_narrow() || self.least_boost > 0.0
    }

    /// Names the best of the items with a score above zero.
    pub fn best_of(&mut self, scores: impl Iterator<Item = (ItemKey, f32)>) {
        let mut scored: Vec<(ItemKey, f32)> = scores.filter(|entry| entry.1 > 0.0).collect();
        let best_first =
            |a: &(ItemKey, f32), b: &(ItemKey, f32)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0));
        // Asking the filter costs more than sorting, so it is asked in order, about ever larger batches.
        let end = self.keys.len() + self.depth;
        let mut rest = &mut scored[..];
        let mut size = self.depth + self.depth / 2;
        while self.keys.len() < end && !rest.is_empty() {
            if size < rest.len() {
                rest.select_nth_unstable_by(size, best_first);
            }
            let (batch, later) = rest.split_at_mut(size.min(rest.len()));
            batch.sort_unstable_by(best_first);
            for &(key, _) in &*batch {
                if self.keys.len() < end && self.admits(key) {
                    self.keys.push(key);
                }
            }
            rest = later;
            size *= 4;
        }
    }

    pub fn add(&mut self, best: TopN<ItemKey>) {
        self.keys.extend(best.into_unsorted());
    }
}
