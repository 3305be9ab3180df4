//! Ids and their keys, in about twenty bytes beside each id's text.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::RandomState;
use imbl::OrdSet;

use super::slots::Slots;
use crate::kernels::prefetch_all;

/// Ids that share one allocation.
const PAGE: u32 = 16;

#[derive(Debug, Clone, Default)]
pub struct IdIndex {
    /// The ids of neighbouring keys, each followed by a line feed, which no id holds. An unused key has an empty line.
    pages: Slots<Option<Arc<str>>>,
    /// Half of each id's hash, followed by its key.
    by_hash: OrdSet<u64>,
    hasher: RandomState,
    end: u32,
}

impl IdIndex {
    pub fn key(&self, id: &str) -> Option<u32> {
        let hash = self.hash(id);
        let mut from = hash;
        while let Some(&entry) = self.by_hash.get_next(&from) {
            if entry >> 32 != hash >> 32 {
                break;
            }
            if self.id(entry as u32) == Some(id) {
                return Some(entry as u32);
            }
            from = entry.checked_add(1)?;
        }
        None
    }

    pub fn id(&self, key: u32) -> Option<&str> {
        let page = self.pages.get(key / PAGE)?.as_deref()?;
        let mut ends = memchr::memchr_iter(b'\n', page.as_bytes());
        let start = match key % PAGE {
            0 => 0,
            line => ends.nth(line as usize - 1)? + 1,
        };
        let id = &page[start..ends.next()?];
        (!id.is_empty()).then_some(id)
    }

    /// Starts loading what [`IdIndex::id`] will read.
    pub fn prefetch(&self, key: u32) {
        if let Some(Some(page)) = self.pages.get(key / PAGE) {
            prefetch_all(page.as_bytes());
        }
    }

    /// In rising order.
    pub fn keys(&self) -> impl Iterator<Item = u32> {
        self.pages.iter().flat_map(|(number, page)| {
            let lines = page.iter().flat_map(|page| page.split_terminator('\n'));
            (number * PAGE..)
                .zip(lines)
                .filter(|(_, id)| !id.is_empty())
                .map(|(key, _)| key)
        })
    }

    /// One more than the highest key so far.
    pub fn end(&self) -> u32 {
        self.end
    }

    /// Neither the key nor the id may be here already. [`IdIndex::key`] finds it after [`IdIndex::make_findable`].
    pub fn insert(&mut self, key: u32, id: &str) {
        self.write_line(key, id);
        self.end = self.end.max(key.saturating_add(1));
    }

    /// A step of its own, since a tree of millions is built far faster in order. Removed keys are passed over.
    pub fn make_findable(&mut self, keys: &[u32]) {
        let entry = |&key: &u32| Some(self.hash(self.id(key)?) | u64::from(key));
        let mut entries: Vec<u64> = keys.iter().filter_map(entry).collect();
        entries.sort_unstable();
        self.by_hash.extend(entries);
    }

    pub fn remove(&mut self, key: u32) {
        if let Some(id) = self.id(key) {
            self.by_hash.remove(&(self.hash(id) | u64::from(key)));
            self.write_line(key, "");
        }
    }

    fn hash(&self, id: &str) -> u64 {
        self.hasher.hash_one(id) << 32
    }

    fn write_line(&mut self, key: u32, id: &str) {
        let old = self
            .pages
            .get(key / PAGE)
            .and_then(Option::as_deref)
            .unwrap_or_default();
        let mut old_lines = old.split('\n');
        let mut page = String::with_capacity(old.len() + id.len() + PAGE as usize);
        for line in 0..PAGE {
            let old_line = old_lines.next().unwrap_or_default();
            page.push_str(if line == key % PAGE { id } else { old_line });
            page.push('\n');
        }
        let is_used = page.len() > PAGE as usize;
        self.pages.set(key / PAGE, is_used.then(|| page.into()));
    }
}
