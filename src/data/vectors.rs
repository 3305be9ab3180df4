//! All items' vectors, at one byte for each number.

use std::sync::Arc;

use super::id::ItemKey;
use super::item_set::{ItemSet, set_membership};
use super::slots::Slots;

/// A write copies one page, and a page costs about a hundred bytes beside its numbers.
const KEYS_PER_PAGE: u32 = u64::BITS;

/// The vectors of neighbouring keys, one after the other. A key without a vector takes no room.
#[derive(Debug, Clone, Default)]
struct Page {
    /// One bit for each key that has a vector.
    present: u64,
    numbers: Vec<i8>,
}

impl Page {
    /// How many vectors stand before that of the key with this bit.
    #[inline]
    fn rank(&self, bit: u64) -> usize {
        (self.present & (bit - 1)).count_ones() as usize
    }
}

/// The number of an item's page, and its bit in that page.
#[inline]
fn place_of(item: ItemKey) -> (u32, u64) {
    (item / KEYS_PER_PAGE, 1 << (item % KEYS_PER_PAGE))
}

/// A clone costs O(1), and shares every page that neither side changes.
#[derive(Debug, Clone, Default)]
pub struct Vectors {
    pages: Slots<Option<Arc<Page>>>,
    items: Arc<ItemSet>,
    length: usize,
}

impl Vectors {
    #[inline]
    pub fn get(&self, item: ItemKey) -> Option<&[i8]> {
        let (number, bit) = place_of(item);
        let page = self.pages.get(number)?.as_deref()?;
        let start = page.rank(bit) * self.length;
        (page.present & bit != 0).then(|| &page.numbers[start..start + self.length])
    }

    /// How many numbers each vector has, or 0 if there is none.
    pub fn length(&self) -> usize {
        self.length
    }

    pub fn items(&self) -> &ItemSet {
        &self.items
    }

    /// A vector of another length removes all others. The store takes one only in a write that replaces them all.
    pub fn set(&mut self, item: ItemKey, numbers: &[i8]) {
        if self.get(item) == Some(numbers) {
            return;
        }
        if numbers.len() != self.length {
            *self = Vectors::default();
            self.length = numbers.len();
        }
        let (number, bit) = place_of(item);
        let page = Arc::make_mut(self.pages.get_mut(number).get_or_insert_default());
        let start = page.rank(bit) * self.length;
        if page.present & bit == 0 {
            page.present |= bit;
            // Growing by doubling would leave a quarter of the memory unused where only some items have vectors.
            page.numbers.reserve_exact(self.length);
            page.numbers.splice(start..start, numbers.iter().copied());
            set_membership(&mut self.items, item, true);
        } else {
            page.numbers[start..start + self.length].copy_from_slice(numbers);
        }
    }

    pub fn remove(&mut self, item: ItemKey) {
        if self.get(item).is_none() {
            return;
        }
        let (number, bit) = place_of(item);
        let page = Arc::make_mut(self.pages.get_mut(number).get_or_insert_default());
        let start = page.rank(bit) * self.length;
        page.present &= !bit;
        page.numbers.drain(start..start + self.length);
        page.numbers.shrink_to_fit();
        if page.present == 0 {
            self.pages.set(number, None);
        }
        set_membership(&mut self.items, item, false);
        if self.items.is_empty() {
            self.length = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::data::mix;

    fn content(vectors: &Vectors) -> BTreeMap<ItemKey, Vec<i8>> {
        let found = (0..200).filter_map(|item| Some((item, vectors.get(item)?.to_vec())));
        found.collect()
    }

    #[test]
    fn vectors_agree_with_a_map_and_clones_stay_as_they_were() {
        let mut vectors = Vectors::default();
        let mut plain = BTreeMap::new();
        for turn in 0..3000 {
            let frozen = (vectors.clone(), plain.clone());
            let item = (mix(turn) % 200) as ItemKey;
            let length = 2 + turn as usize / 1000;
            if mix(turn + 1).is_multiple_of(3) {
                vectors.remove(item);
                plain.remove(&item);
            } else {
                let numbers = Vec::from_iter((0..length as u64).map(|at| mix(turn + at) as i8));
                vectors.set(item, &numbers);
                plain.retain(|_, other: &mut Vec<i8>| other.len() == length);
                plain.insert(item, numbers);
            }
            assert_eq!(content(&vectors), plain);
            assert!(vectors.items().iter().eq(plain.keys().copied()));
            assert_eq!(content(&frozen.0), frozen.1);
        }
        plain.keys().for_each(|&item| vectors.remove(item));
        assert_eq!(vectors.length(), 0);
    }
}
