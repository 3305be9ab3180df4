//! An item: its catalogue entry and the totals of its ratings.

use std::sync::Arc;

use super::totals::Sum;

/// What the catalogue says about an item.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Details {
    pub title: Option<String>,
    pub tags: Vec<String>,
    pub available: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Item {
    pub id: Arc<str>,
    pub details: Option<Arc<Details>>,
    pub(super) sum: Sum,
}

impl Item {
    /// How many ratings it has.
    pub fn count(&self) -> u64 {
        self.sum.count()
    }

    pub fn mean(&self) -> Option<f64> {
        self.sum.mean()
    }

    /// An item exists while it is rated or catalogued.
    pub fn exists(&self) -> bool {
        self.count() > 0 || self.details.is_some()
    }

    /// Whether lists may show it.
    pub fn is_available(&self) -> bool {
        self.details.as_ref().map_or(self.count() > 0, |details| details.available)
    }

    pub fn title(&self) -> Option<&str> {
        self.details.as_ref()?.title.as_deref()
    }

    pub fn tags(&self) -> &[String] {
        self.details.as_ref().map_or(&[], |details| &details.tags)
    }
}
