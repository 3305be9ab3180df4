//! Sets of items, as compressed bitmaps of their keys.

use std::sync::Arc;

use super::id::ItemKey;

/// A set of item keys. Intersecting two sets of a million items takes microseconds.
pub type ItemSet = roaring::RoaringBitmap;

/// The set of these keys, which may come in any order and more than once.
pub fn item_set(keys: impl IntoIterator<Item = ItemKey>) -> ItemSet {
    // A bitmap is built far faster in order.
    let mut keys: Vec<ItemKey> = keys.into_iter().collect();
    keys.sort_unstable();
    keys.dedup();
    ItemSet::from_sorted_iter(keys).expect("the keys were sorted")
}

/// Puts the key into a set that older datasets may share, or takes it out. The set is copied only if it changes.
pub(super) fn set_membership(set: &mut Arc<ItemSet>, key: ItemKey, is_member: bool) {
    match (set.contains(key), is_member) {
        (false, true) => Arc::make_mut(set).insert(key),
        (true, false) => Arc::make_mut(set).remove(key),
        _ => false,
    };
}
