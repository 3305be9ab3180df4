//! What readers have worked out about one order of the items, kept for as long as that order holds.
//!
//! A cache never changes an answer. It only spares a later reader the search that an earlier one made.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::id::ItemKey;
use super::sorted_order::SortedOrder;

/// The first items of an order and, once that has become worth its cost, all of them.
#[derive(Debug, Default)]
pub struct OrderCache {
    leaders: OnceLock<Vec<(f64, ItemKey)>>,
    whole: OnceLock<Box<SortedOrder>>,
    /// How many counts the searches in this order have read so far.
    reads: AtomicUsize,
}

impl OrderCache {
    /// The first few items, with their scores. Only the first caller's `find` is run.
    pub fn leaders(&self, find: impl FnOnce() -> Vec<(f64, ItemKey)>) -> &[(f64, ItemKey)] {
        self.leaders.get_or_init(find)
    }

    /// All items in order, if somebody has sorted them. It never waits for a sort that is under way.
    pub fn whole(&self) -> Option<&SortedOrder> {
        self.whole.get().map(Box::as_ref)
    }

    /// Keeps all items in order. Only the first caller's `sort` is run.
    pub fn keep_whole(&self, sort: impl FnOnce() -> Vec<ItemKey>) {
        self.whole
            .get_or_init(|| Box::new(SortedOrder::new(sort())));
    }

    /// Records the work of a search that the whole order would have spared.
    pub fn add_reads(&self, reads: usize) {
        self.reads.fetch_add(reads, Ordering::Relaxed);
    }

    /// How many counts the searches in this order have read so far.
    pub fn reads(&self) -> usize {
        self.reads.load(Ordering::Relaxed)
    }
}
