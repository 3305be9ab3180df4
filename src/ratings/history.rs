//! One user's ratings.

use std::sync::Arc;

use super::{ItemKey, Timestamp, mix};

/// Packed to 20 bytes: these are nearly all of the service's memory.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(C, packed(4))]
pub struct Rating {
    pub item: ItemKey,
    pub value: f64,
    pub time: Timestamp,
}

/// At most one rating for each item, in order of item key. Immutable and cheap to clone.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct History {
    ratings: Arc<[Rating]>,
    fingerprint: u64,
}

impl History {
    /// From ratings in order of arrival: for each item the newest wins, and on a tie the later.
    pub fn new(mut ratings: Vec<Rating>) -> History {
        ratings.sort_by_key(|rating| rating.item);
        ratings.dedup_by(|later, kept| {
            let same_item = later.item == kept.item;
            if same_item && { later.time } >= { kept.time } {
                *kept = *later;
            }
            same_item
        });
        let hash = |rating: &Rating| mix(mix(rating.item.into()) ^ rating.value.to_bits());
        History { fingerprint: ratings.iter().map(hash).fold(0, u64::wrapping_add), ratings: ratings.into() }
    }

    /// This history, followed by later writes.
    pub fn with(&self, later: &[Rating]) -> History {
        History::new([&self.ratings, later].concat())
    }

    pub fn without(&self, item: ItemKey) -> History {
        History::new(self.ratings.iter().filter(|rating| rating.item != item).copied().collect())
    }

    pub fn ratings(&self) -> &[Rating] {
        &self.ratings
    }

    pub fn get(&self, item: ItemKey) -> Option<&Rating> {
        self.ratings.binary_search_by_key(&item, |rating| rating.item).ok().map(|at| &self.ratings[at])
    }

    pub fn len(&self) -> usize {
        self.ratings.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ratings.is_empty()
    }

    /// Changes with the items and values. Stored in models, to tell whose ratings changed since training.
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }
}
