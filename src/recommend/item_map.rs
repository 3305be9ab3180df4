//! A map from items to scores, for the thousands of sums that one list makes. It indexes an array where a hash map
//! would hash, and each thread keeps its arrays from one list to the next.

use std::cell::RefCell;

use crate::data::{Dataset, ItemKey};

thread_local! {
    /// Arrays of zeros that no map is using.
    static SPARE_PLACES: RefCell<Vec<Vec<u32>>> = const { RefCell::new(Vec::new()) };
}

/// It lists its entries in the order in which they were added.
pub struct ItemMap<V> {
    /// By key, one more than the item's place in `entries`, or else zero. Keys that the dataset has never given out,
    /// which only a damaged model names, share the last place.
    places: Vec<u32>,
    entries: Vec<(ItemKey, V)>,
}

impl<V: Default> ItemMap<V> {
    /// An empty map, with room for `expected` items.
    pub fn new(dataset: &Dataset, expected: usize) -> ItemMap<V> {
        let needed = dataset.item_key_end() as usize + 1;
        let spare = SPARE_PLACES.with_borrow_mut(Vec::pop);
        ItemMap {
            places: (spare.filter(|places| places.len() >= needed))
                .unwrap_or_else(|| vec![0; needed + needed / 8]),
            entries: Vec::with_capacity(expected),
        }
    }

    /// The item's value, which starts as the default.
    #[inline]
    pub fn entry(&mut self, key: ItemKey) -> &mut V {
        let slot = self.slot(key);
        if self.places[slot] == 0 {
            self.entries.push((key, V::default()));
            self.places[slot] = self.entries.len() as u32;
        }
        &mut self.entries[self.places[slot] as usize - 1].1
    }
}

impl<V> ItemMap<V> {
    #[inline]
    pub fn get(&self, key: ItemKey) -> Option<&V> {
        let place = self.places[self.slot(key)].checked_sub(1)?;
        Some(&self.entries[place as usize].1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (ItemKey, &V)> {
        self.entries.iter().map(|(key, value)| (*key, value))
    }

    /// Each item with the score that `score` makes of its value.
    pub fn scores(&self, score: impl Fn(&V) -> f32) -> impl Iterator<Item = (ItemKey, f32)> {
        self.entries.iter().map(move |(key, it)| (*key, score(it)))
    }

    #[inline]
    fn slot(&self, key: ItemKey) -> usize {
        (key as usize).min(self.places.len() - 1)
    }
}

impl<V> Drop for ItemMap<V> {
    fn drop(&mut self) {
        for &(key, _) in &self.entries {
            let slot = self.slot(key);
            self.places[slot] = 0;
        }
        SPARE_PLACES.with_borrow_mut(|spare| spare.push(std::mem::take(&mut self.places)));
    }
}
