//! Finds the products of order lines in the catalogue.
//!
//! Many shops' orders name a variant, by its SKU and as "Title - Variant", while their product exports
//! and reviews name the product, by a handle or a number. A SKU that is an alias finds its product when the file is
//! stored. For any other, only the title is in both.

use std::collections::HashMap;
use std::sync::Arc;

use crate::data::Dataset;
use crate::formats::spelling::is_unset;
use crate::formats::stored::{Stored, is_in_catalogue};

pub struct ProductLookup<'a> {
    stored: &'a Stored,
    /// Made when the first line needs it.
    index: Option<TitleIndex>,
    found_by_title: u64,
    not_found: u64,
}

#[derive(Default)]
struct TitleIndex {
    dataset: Dataset,
    /// The id of each title's item, or `None` if several items have that title.
    ids: HashMap<String, Option<Arc<str>>>,
}

impl<'a> ProductLookup<'a> {
    pub fn new(stored: &'a Stored) -> ProductLookup<'a> {
        ProductLookup {
            stored,
            index: None,
            found_by_title: 0,
            not_found: 0,
        }
    }

    /// The id of a line's product, if that is not the SKU.
    pub fn identify(&mut self, sku: &str, name: &str) -> Option<Arc<str>> {
        let stored = self.stored;
        let index = self.index.get_or_insert_with(|| TitleIndex::new(stored));
        if is_in_catalogue(&index.dataset, sku) || (is_unset(sku) && is_unset(name)) {
            return None;
        }
        if let Some(id) = index.find(name) {
            self.found_by_title += 1;
            return Some(id);
        }
        self.not_found += 1;
        is_unset(sku).then(|| name.into())
    }

    pub fn report(&self, notes: &mut Vec<String>) {
        if self.found_by_title > 0 {
            notes.push(format!(
                "Lines whose product was found in the catalogue by its title, and has the id that it \
                 has there: {}.",
                self.found_by_title
            ));
        }
        if self.not_found > 0 {
            notes.push(format!(
                "Lines whose product is not in the catalogue, and has its SKU as its id, or else its \
                 name: {}. Import the shop's product export before its orders, and they get its ids.",
                self.not_found
            ));
        }
    }
}

impl TitleIndex {
    fn new(stored: &Stored) -> TitleIndex {
        let Some(dataset) = stored.now() else {
            return TitleIndex::default();
        };
        let mut ids = HashMap::new();
        for item in dataset.items() {
            if let Some(title) = item.title() {
                ids.entry(title.to_owned())
                    .and_modify(|id| *id = None)
                    .or_insert(Some(item.id().into()));
            }
        }
        TitleIndex { dataset, ids }
    }

    /// The one item whose title is the name, or the most of it before a dash.
    fn find(&self, name: &str) -> Option<Arc<str>> {
        const MOST_DASHES: usize = 4;
        let mut title = name;
        for _ in 0..MOST_DASHES {
            if let Some(id) = self.ids.get(title) {
                return id.clone();
            }
            title = title.rsplit_once(" - ")?.0;
        }
        None
    }
}
