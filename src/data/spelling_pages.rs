//! The pages of the index of items' names, as a dataset holds them. `spelling.rs` fills and searches them.

use std::sync::{Arc, OnceLock};

use super::ItemKey;
use super::slots::Slots;

/// A change to one item's names has a page of this many indexed again.
pub const PAGE: u32 = 4096;

/// One bit for each item of a page.
pub type Slice = [u64; PAGE as usize / 64];

/// Each page is indexed when a search first needs it.
#[derive(Debug, Clone, Default)]
pub struct Spellings(pub(super) Slots<Option<Arc<OnceLock<Vec<Slice>>>>>);

impl Spellings {
    /// Must be called whenever an item appears, or gets other names.
    pub(super) fn forget(&mut self, item: ItemKey) {
        self.0.set(item / PAGE, Some(Arc::default()));
    }
}
