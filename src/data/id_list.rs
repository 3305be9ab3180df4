//! The ids of a batch of ratings or events, which its rows refer to by number.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// Distinct ids, numbered in order of first appearance.
#[derive(Debug, Clone, Default)]
pub struct IdList {
    text: String,
    ends: Vec<usize>,
    table: HashTable<u32>,
    hasher: RandomState,
}

fn nth<'a>(text: &'a str, ends: &[usize], number: u32) -> &'a str {
    let start = number
        .checked_sub(1)
        .map_or(0, |previous| ends[previous as usize]);
    &text[start..ends[number as usize]]
}

impl IdList {
    /// The id's number, adding it if it is new.
    #[inline]
    pub fn intern(&mut self, id: &str) -> u32 {
        let IdList {
            text,
            ends,
            table,
            hasher,
        } = self;
        let hash = hasher.hash_one(id);
        if let Some(&number) = table.find(hash, |&number| nth(text, ends, number) == id) {
            return number;
        }
        let number = ends.len() as u32;
        text.push_str(id);
        ends.push(text.len());
        table.insert_unique(hash, number, |&number| {
            hasher.hash_one(nth(text, ends, number))
        });
        number
    }

    /// The id's number, if it is in the list.
    #[inline]
    pub fn find(&self, id: &str) -> Option<u32> {
        self.table
            .find(self.hasher.hash_one(id), |&number| self.get(number) == id)
            .copied()
    }

    /// Fetches what looking these ids up will read. In a large list each step of a lookup waits for memory, and
    /// short loops let the processor await many at once.
    pub fn prefetch<'a>(&self, ids: impl Iterator<Item = &'a str>) {
        let hashes: Vec<u64> = ids.map(|id| self.hasher.hash_one(id)).collect();
        let likely = |&hash| self.table.find(hash, |_| true).copied();
        let numbers: Vec<u32> = hashes.iter().filter_map(likely).collect();
        let ends: Vec<usize> = numbers
            .iter()
            .map(|&number| self.ends[number as usize])
            .collect();
        let last_bytes = ends
            .iter()
            .map(|&end| self.text.as_bytes().get(end.wrapping_sub(1)));
        std::hint::black_box(last_bytes.flatten().fold(0, |sum, byte| sum ^ byte));
    }

    /// Replaces the ids for which `rename` gives another. Returns each old number's new one, unless no id changed.
    pub fn rename<'a>(&mut self, rename: impl Fn(&str) -> Option<&'a str>) -> Option<Vec<u32>> {
        self.iter().find_map(&rename)?;
        let old = std::mem::take(self);
        let numbers = old.iter().map(|id| self.intern(rename(id).unwrap_or(id)));
        Some(numbers.collect())
    }

    #[inline]
    pub fn get(&self, number: u32) -> &str {
        nth(&self.text, &self.ends, number)
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len() as u32).map(|number| self.get(number))
    }
}
