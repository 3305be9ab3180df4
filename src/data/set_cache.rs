//! Sets of items that took a while to work out, kept for as long as the catalogue stays as it is.

use std::sync::Arc;

use hashlink::LruCache;
use parking_lot::Mutex;

use super::item_set::ItemSet;

/// A set takes at most an eighth of a byte for each item, so these take 16 MB for a million items.
const MOST_SETS: usize = 128;
/// A set with a longer key is worked out each time, so that keys cannot fill the memory.
const MOST_KEY_BYTES: usize = 16 << 10;

#[derive(Debug)]
pub struct SetCache(Mutex<LruCache<String, Arc<ItemSet>>>);

impl Default for SetCache {
    fn default() -> SetCache {
        SetCache(Mutex::new(LruCache::new(MOST_SETS)))
    }
}

impl SetCache {
    pub fn get(&self, key: &str) -> Option<Arc<ItemSet>> {
        self.0.lock().get(key).cloned()
    }

    /// The set with this key, from `work_out` if it is not here. Equal keys must mean equal sets.
    pub fn get_or_insert(&self, key: String, work_out: impl FnOnce() -> ItemSet) -> Arc<ItemSet> {
        if let Some(set) = self.get(&key) {
            return set;
        }
        // No lock is held meanwhile, so a slow filter holds up no other request.
        let set = Arc::new(work_out());
        if key.len() <= MOST_KEY_BYTES {
            self.0.lock().insert(key, set.clone());
        }
        set
    }
}
