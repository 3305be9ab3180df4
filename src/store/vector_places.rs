//! Where in the feed the exact numbers of recent vectors are.

use std::sync::Arc;

use imbl::OrdMap;

use super::Seq;
use crate::data::{ItemKey, ItemSet, item_set};

/// For each entry of the feed that sets vectors, the items that get one. Memory has only rounded numbers, and the table
/// lacks what is not yet folded. After a large import the feed has gigabytes, so it cannot be searched.
#[derive(Debug, Clone, Default)]
pub struct VectorPlaces(OrdMap<Seq, Arc<ItemSet>>);

impl VectorPlaces {
    pub(super) fn note(&mut self, seq: Seq, items: Vec<ItemKey>) {
        if !items.is_empty() {
            let mut items = item_set(items);
            items.optimize();
            self.0.insert(seq, Arc::new(items));
        }
    }

    pub(super) fn forget_up_to(&mut self, folded_seq: Seq) {
        while let Some(&(oldest, _)) = self.0.get_min().filter(|it| it.0 <= folded_seq) {
            self.0.remove(&oldest);
        }
    }

    /// The entries after `folded_seq`, newest first.
    pub(super) fn after(&self, folded_seq: Seq) -> impl Iterator<Item = (Seq, &ItemSet)> {
        let entries = self.0.range(folded_seq + 1..).rev();
        entries.map(|(&seq, items)| (seq, &**items))
    }
}
