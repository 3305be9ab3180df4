//! What the service already holds, for the files whose reading depends on it.

use std::fmt;
use std::sync::Arc;

use crate::data::{Dataset, IdList, Item};

/// Gives the data as it is when asked, since an upload may take minutes. The default holds nothing.
#[derive(Clone, Default)]
pub struct Stored(Option<Arc<dyn Fn() -> Dataset + Send + Sync>>);

impl Stored {
    pub fn new(current: impl Fn() -> Dataset + Send + Sync + 'static) -> Stored {
        Stored(Some(Arc::new(current)))
    }

    pub(super) fn now(&self) -> Option<Dataset> {
        self.0.as_ref().map(|current| current())
    }

    /// Says so if the catalogue knows none of a file's items.
    pub(super) fn note_strangers(&self, items: &IdList, notes: &mut Vec<String>) {
        let Some(dataset) = self.now() else {
            return;
        };
        if items.iter().any(|id| is_in_catalogue(&dataset, id)) {
            return;
        }
        let catalogued = dataset.items().find(Item::is_catalogued);
        if let (Some(known), Some(stranger)) = (catalogued, items.iter().next()) {
            notes.push(format!(
                "None of these items is in the catalogue: they have ids such as {stranger:?}, and it \
                 has ids such as {:?}. If they are the same things, choose the same kind of id for \
                 both files with the option columns.",
                known.id()
            ));
        }
    }
}

impl fmt::Debug for Stored {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Stored").finish_non_exhaustive()
    }
}

/// The item, if it has an entry in the catalogue.
pub(super) fn entry<'a>(dataset: &'a Dataset, id: &str) -> Option<Item<'a>> {
    dataset.item_by_id(id).filter(Item::is_catalogued)
}

/// Whether this is the id or an alias of an item that has an entry.
pub(super) fn is_in_catalogue(dataset: &Dataset, name: &str) -> bool {
    dataset
        .item_named(name)
        .is_some_and(|item| item.is_catalogued())
}
