//! Sets of items that took a while to work out, kept for as long as the catalogue stays as it is.

use std::any::Any;
use std::sync::Arc;

use hashlink::LruCache;
use parking_lot::Mutex;

use super::item_set::ItemSet;

/// Of the sets and their keys. A set takes at most an eighth of a byte for each item.
const MOST_BYTES: usize = 16 << 20;
/// About what an entry takes beside its set and its key.
const ENTRY_BYTES: usize = 256;

/// A set, or several.
pub trait Cacheable: Any + Send + Sync {
    /// About how much memory it takes.
    fn bytes(&self) -> usize;
}

impl Cacheable for ItemSet {
    fn bytes(&self) -> usize {
        self.serialized_size()
    }
}

impl<T: Cacheable> Cacheable for Option<Vec<T>> {
    fn bytes(&self) -> usize {
        self.iter().flatten().map(T::bytes).sum()
    }
}

/// Forgets first what has not been asked for the longest.
#[derive(Debug)]
pub struct SetCache(Mutex<Entries>);

#[derive(Debug)]
struct Entries {
    /// Each with its bytes.
    by_key: LruCache<String, (Arc<dyn Any + Send + Sync>, usize)>,
    bytes: usize,
}

impl Default for SetCache {
    fn default() -> SetCache {
        SetCache(Mutex::new(Entries {
            by_key: LruCache::new_unbounded(),
            bytes: 0,
        }))
    }
}

impl SetCache {
    pub fn get<T: Cacheable>(&self, key: &str) -> Option<Arc<T>> {
        let found = self.0.lock().by_key.get(key)?.0.clone();
        found.downcast().ok()
    }

    /// The set with this key, from `work_out` if it is not here. Equal keys must mean equal sets.
    pub fn set<T: Cacheable>(&self, key: &str, work_out: impl FnOnce() -> T) -> Arc<T> {
        if let Some(set) = self.get(key) {
            return set;
        }
        // No lock is held meanwhile, so a slow filter holds up no other request.
        let set = Arc::new(work_out());
        let bytes = set.bytes() + key.len() + ENTRY_BYTES;
        let mut entries = self.0.lock();
        let replaced = entries.by_key.insert(key.into(), (set.clone(), bytes));
        entries.bytes = entries.bytes + bytes - replaced.map_or(0, |(_, bytes)| bytes);
        while entries.bytes > MOST_BYTES
            && let Some((_, (_, bytes))) = entries.by_key.remove_lru()
        {
            entries.bytes -= bytes;
        }
        set
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_stays_within_its_memory_and_keeps_what_is_asked_for() {
        let cache = SetCache::default();
        let key = |number: u32| format!("{number}{}", " ".repeat(60_000));
        for number in 0..1000 {
            cache.set(&key(number), || ItemSet::from([number]));
            assert!(cache.get::<ItemSet>(&key(0)).unwrap().contains(0));
        }
        assert!(cache.0.lock().bytes <= MOST_BYTES);
        assert!(cache.get::<ItemSet>(&key(1)).is_none());
        assert!(cache.get::<ItemSet>(&key(999)).unwrap().contains(999));
    }
}
