//! Finds the items whose value lies in a range, in a time that hardly depends on how many they are.
//!
//! Values stand here as *sort keys*: numbers that are in the order of the values. Each block of neighbouring items keeps
//! its entries sorted, so a range of values is a run of entries. At fixed steps the block also keeps a bitmap of all
//! entries so far. A long run is then the difference of two bitmaps, corrected by the few entries at its ends.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use crate::data::id::ItemKey;
use crate::data::item_set::ItemSet;

/// As many items as one container of an [`ItemSet`] spans. A write rebuilds only the blocks that it touches.
const BLOCK_ITEMS: u32 = 1 << 16;
/// The entries from one bitmap to the next. The bitmaps then take two bytes for each entry.
const STEP: usize = 4096;
/// Up to this many entries are quicker to sort than to pass through a bitmap.
const FEW_ENTRIES: usize = 64;

type Bitmap = [u64; BLOCK_ITEMS as usize / 64];

pub type KeyRange = RangeInclusive<u64>;

/// Pairs of a sort key and an item. An item may have several keys.
#[derive(Debug, Clone, Default)]
pub struct ValueIndex {
    blocks: Vec<Arc<Block>>,
    /// What [`ValueIndex::settle`] has yet to apply.
    pending: Vec<PendingChange>,
}

#[derive(Debug, Clone, Copy)]
struct PendingChange {
    key: u64,
    item: ItemKey,
    /// 1 for a pair that came, and -1 for one that went.
    sign: i32,
}

#[derive(Debug, Default)]
struct Block {
    /// Distinct, and rising.
    keys: Vec<u64>,
    /// Where each key's entries end in `items`. Empty if each key has one.
    ends: Vec<u32>,
    /// Each entry's item, counted from the block's first. In order of key, and then of item.
    items: Vec<u16>,
    /// After each step, the items that have come an odd number of times so far.
    parities: Vec<Bitmap>,
    /// Whether any item has several keys.
    has_repeats: bool,
}

/// Reading.
impl ValueIndex {
    /// How many pairs have a key in the range.
    pub fn count(&self, range: &KeyRange) -> u64 {
        let runs = self.blocks.iter().map(|block| block.run(range).len());
        runs.sum::<usize>() as u64
    }

    /// The items with this key, in rising order.
    pub fn items_with(&self, key: u64) -> impl DoubleEndedIterator<Item = ItemKey> {
        self.numbered_blocks().flat_map(move |(first, block)| {
            let items = &block.items[block.run(&(key..=key))];
            items.iter().map(move |&item| first + ItemKey::from(item))
        })
    }

    /// The items with a key in any of the ranges, which must not overlap.
    pub fn items_in(&self, ranges: &[KeyRange]) -> ItemSet {
        let is_one_key = matches!(ranges, [range] if range.start() == range.end());
        let mut found = ItemSet::new();
        for (first, block) in self.numbered_blocks() {
            let runs: Vec<Range<usize>> = ranges.iter().map(|range| block.run(range)).collect();
            if runs.iter().map(Range::len).sum::<usize>() <= FEW_ENTRIES {
                let items = runs.into_iter().flat_map(|run| &block.items[run]);
                found.extend(items.map(|&item| first + ItemKey::from(item)));
                continue;
            }
            let mut bitmap = [0; _];
            for run in runs {
                // An item that came twice would be flipped off again.
                if block.has_repeats && !is_one_key {
                    set_bits(&mut bitmap, &block.items[run]);
                } else {
                    block.flip_run(&mut bitmap, run);
                }
            }
            let bitmap = bitmap.map(u64::to_le);
            found |= ItemSet::from_lsb0_bytes(first, bytemuck::cast_slice(&bitmap));
        }
        found
    }

    /// Each block with its first item.
    fn numbered_blocks(&self) -> impl DoubleEndedIterator<Item = (ItemKey, &Block)> {
        let numbered = self.blocks.iter().enumerate();
        numbered.map(|(number, block)| (number as u32 * BLOCK_ITEMS, &**block))
    }
}

/// Writing.
impl ValueIndex {
    /// Notes a pair that is not here yet, with the sign 1, or one that is, with -1.
    pub fn note(&mut self, key: u64, item: ItemKey, sign: i32) {
        self.pending.push(PendingChange { key, item, sign });
    }

    /// Makes the noted changes visible.
    pub fn settle(&mut self) {
        let mut pending = std::mem::take(&mut self.pending);
        pending.sort_unstable_by_key(|change| (change.item / BLOCK_ITEMS, change.key, change.item));
        for changes in pending.chunk_by(|a, b| a.item / BLOCK_ITEMS == b.item / BLOCK_ITEMS) {
            let number = (changes[0].item / BLOCK_ITEMS) as usize;
            if self.blocks.len() <= number {
                self.blocks.resize(number + 1, Arc::default());
            }
            self.blocks[number] = Arc::new(self.blocks[number].edited(changes));
        }
    }
}

impl Block {
    /// The entries whose key is in the range.
    fn run(&self, range: &KeyRange) -> Range<usize> {
        let first = self.keys.partition_point(|key| key < range.start());
        let count = if range.start() == range.end() {
            usize::from(self.keys.get(first) == Some(range.start()))
        } else {
            self.keys[first..].partition_point(|key| key <= range.end())
        };
        self.entries_before(first)..self.entries_before(first + count)
    }

    /// How many entries the first so many keys have.
    fn entries_before(&self, keys: usize) -> usize {
        let end = keys.checked_sub(1).and_then(|last| self.ends.get(last));
        end.map_or(keys, |&end| end as usize)
    }

    /// Flips the bit of each entry in the run.
    fn flip_run(&self, bitmap: &mut Bitmap, run: Range<usize>) {
        if run.len() <= STEP / 2 {
            return flip_bits(bitmap, &self.items[run]);
        }
        // Flipping all entries before the run's start, and all before its end, leaves those between.
        for end in [run.start, run.end] {
            let steps = ((end + STEP / 2) / STEP).min(self.parities.len());
            if let Some(parity) = steps.checked_sub(1).map(|last| &self.parities[last]) {
                for (word, flips) in bitmap.iter_mut().zip(parity) {
                    *word ^= flips;
                }
            }
            let between = end.min(steps * STEP)..end.max(steps * STEP);
            flip_bits(bitmap, &self.items[between]);
        }
    }

    /// A copy with these changes, which are in the order of the entries.
    fn edited(&self, changes: &[PendingChange]) -> Block {
        let mut edited = Block {
            items: Vec::with_capacity(self.items.len() + changes.len()),
            ..Block::default()
        };
        let mut old = self.entries().peekable();
        for changes in changes.chunk_by(|a, b| (a.key, a.item) == (b.key, b.item)) {
            let entry = (changes[0].key, changes[0].item as u16);
            while let Some(earlier) = old.next_if(|old| *old < entry) {
                edited.push(earlier);
            }
            let had = i32::from(old.next_if_eq(&entry).is_some());
            if had + changes.iter().map(|change| change.sign).sum::<i32>() > 0 {
                edited.push(entry);
            }
        }
        old.for_each(|later| edited.push(later));
        edited.finished()
    }

    fn entries(&self) -> impl Iterator<Item = (u64, u16)> {
        self.keys.iter().enumerate().flat_map(|(at, &key)| {
            let items = &self.items[self.entries_before(at)..self.entries_before(at + 1)];
            items.iter().map(move |&item| (key, item))
        })
    }

    fn push(&mut self, (key, item): (u64, u16)) {
        self.items.push(item);
        match self.ends.last_mut() {
            Some(end) if self.keys.last() == Some(&key) => *end += 1,
            _ => {
                self.keys.push(key);
                self.ends.push(self.items.len() as u32);
            }
        }
    }

    fn finished(mut self) -> Block {
        let mut parity = [0; _];
        self.parities.reserve_exact(self.items.len() / STEP);
        for step in self.items.chunks(STEP) {
            flip_bits(&mut parity, step);
            if step.len() == STEP {
                self.parities.push(parity);
            }
        }
        let odd_items = parity.iter().map(|word| word.count_ones() as usize);
        self.has_repeats = odd_items.sum::<usize>() < self.items.len();
        if self.keys.len() == self.items.len() {
            self.ends.clear();
        }
        self.keys.shrink_to_fit();
        self.ends.shrink_to_fit();
        self.items.shrink_to_fit();
        self
    }
}

fn flip_bits(bitmap: &mut Bitmap, items: &[u16]) {
    for &item in items {
        bitmap[usize::from(item / 64)] ^= 1 << (item % 64);
    }
}

fn set_bits(bitmap: &mut Bitmap, items: &[u16]) {
    for &item in items {
        bitmap[usize::from(item / 64)] |= 1 << (item % 64);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::data::id::mix;
    use crate::data::item_set::item_set;

    #[test]
    fn ranges_agree_with_a_scan_through_changes_and_older_copies_stay() {
        // Few keys, keys that are all distinct, and several keys for each item.
        for (distinct_keys, keys_per_item) in [(7, 1), (u64::MAX, 1), (40, 3)] {
            let mut index = ValueIndex::default();
            let mut pairs = BTreeSet::new();
            let mut versions = Vec::new();
            for (round, step) in [(0, 3), (1, 10), (2, 20_011)] {
                for item in (0..2 * BLOCK_ITEMS + 100).step_by(step) {
                    let old: Vec<_> = pairs.range((item, 0)..=(item, u64::MAX)).copied().collect();
                    for (_, key) in old {
                        pairs.remove(&(item, key));
                        index.note(key, item, -1);
                    }
                    for turn in 0..keys_per_item {
                        let key = mix(u64::from(item) << 8 | round << 4 | turn) % distinct_keys;
                        if pairs.insert((item, key)) {
                            index.note(key, item, 1);
                        }
                    }
                }
                index.settle();
                versions.push((index.clone(), pairs.clone()));
            }
            for (index, pairs) in versions {
                for turn in 0..12 {
                    let [low, width] = [turn, turn + 99].map(|seed| mix(seed) % distinct_keys / 2);
                    let high = low + width * (turn % 3) / 2;
                    let ranges = [low..=high, distinct_keys - 1..=u64::MAX];
                    let ranges = &ranges[..1 + turn as usize % 2];
                    let is_in = |key: &u64| ranges.iter().any(|range| range.contains(key));
                    let matching = || pairs.iter().filter(|pair| is_in(&pair.1));
                    assert_eq!(
                        index.items_in(ranges),
                        item_set(matching().map(|pair| pair.0))
                    );
                    let counted: u64 = ranges.iter().map(|range| index.count(range)).sum();
                    assert_eq!(counted, matching().count() as u64);
                }
            }
        }
    }
}
