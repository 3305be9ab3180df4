//! Titles, tags and availability, and the items of each tag.

use std::sync::Arc;

use imbl::HashMap;

use super::ItemKey;
use super::item_set::{ItemSet, set_membership};
use super::slots::Slots;
use super::words::{Term, terms};

/// What the catalogue says about an item.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Details {
    pub title: Option<String>,
    pub tags: Vec<String>,
    pub available: bool,
}

/// [`Details`] as they are kept. Items share the text of their tags.
#[derive(Debug, PartialEq)]
pub struct CatalogueEntry {
    pub title: Option<Box<str>>,
    pub tags: Box<[Arc<str>]>,
    pub terms: Box<[Term]>,
    pub available: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Catalogue {
    entries: Slots<Option<Arc<CatalogueEntry>>>,
    tagged: HashMap<Arc<str>, Arc<ItemSet>>,
    term_count: usize,
}

impl Catalogue {
    #[inline]
    pub fn get(&self, item: ItemKey) -> Option<&CatalogueEntry> {
        self.entries.get(item)?.as_deref()
    }

    /// In order of key, which is the order in which the items first appeared.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (ItemKey, &CatalogueEntry)> {
        self.entries
            .iter()
            .filter_map(|(item, entry)| Some((item, entry.as_deref()?)))
    }

    /// The items with this tag, available or not. `None` if there are none.
    pub fn tagged(&self, tag: &str) -> Option<&ItemSet> {
        self.tagged.get(tag).map(Arc::as_ref)
    }

    /// Every tag with its items, in no order.
    pub fn tags(&self) -> impl Iterator<Item = (&str, &ItemSet)> {
        self.tagged.iter().map(|(tag, items)| (&**tag, &**items))
    }

    /// Of all items together.
    pub fn term_count(&self) -> usize {
        self.term_count
    }

    pub(super) fn set(&mut self, item: ItemKey, details: Option<Details>) {
        if let Some(old) = self.entries.get(item).cloned().flatten() {
            self.term_count -= old.terms.len();
            for tag in &old.tags {
                let Some(items) = self.tagged.get_mut(tag) else {
                    continue;
                };
                set_membership(items, item, false);
                if items.is_empty() {
                    self.tagged.remove(tag);
                }
            }
        }
        let entry = details.map(|details| Arc::new(self.index(item, details)));
        self.entries.set(item, entry);
    }

    fn index(
        &mut self,
        item: ItemKey,
        Details {
            title,
            tags,
            available,
        }: Details,
    ) -> CatalogueEntry {
        let terms = terms(
            title.as_deref().unwrap_or_default(),
            tags.iter().map(String::as_str),
        );
        self.term_count += terms.len();
        let share = |tag: String| {
            let tag: Arc<str> = match self.tagged.get_key_value(tag.as_str()) {
                Some((known, _)) => known.clone(),
                None => tag.into(),
            };
            set_membership(self.tagged.entry(tag.clone()).or_default(), item, true);
            tag
        };
        CatalogueEntry {
            title: title.map(Box::from),
            tags: tags.into_iter().map(share).collect(),
            terms: terms.into(),
            available,
        }
    }
}
