//! An item: its catalogue entry, and the totals of its ratings and events.

use std::sync::Arc;

use super::ItemKey;
use super::catalogue::{ALIASES, CatalogueEntry, Columns, Details, GROUP, Value};
use super::groups::Groups;
use super::id_index::IdIndex;
use super::slots::Slot;
use super::totals::Sum;
use super::vectors::Vectors;
use super::words::{Term, fold_text, is_tag};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ItemTotals {
    /// Of the ratings that mean what they say.
    pub sum: Sum,
    /// The events that are in force.
    pub events: u32,
    /// The impressions, the undoing events, and the purchases that those take back.
    pub events_set_aside: u32,
    /// Ratings that are markers or strays.
    pub set_aside: u32,
    /// Whether the key has an id.
    pub is_declared: bool,
    pub is_catalogued: bool,
    /// Here and not only in the catalogue entry, so that a list need not fetch that.
    pub is_hidden: bool,
}

impl ItemTotals {
    pub fn has_actions(&self) -> bool {
        self.sum.count() > 0 || self.events > 0 || self.events_set_aside > 0 || self.set_aside > 0
    }

    /// An item exists while it is rated, has an event or is catalogued.
    pub fn exists(&self) -> bool {
        self.is_catalogued || self.has_actions()
    }

    /// Whether it exists and lists may show it.
    pub fn is_available(&self) -> bool {
        self.exists() && !self.is_hidden
    }
}

impl Slot for ItemTotals {
    fn is_blank(&self) -> bool {
        !self.is_declared && !self.exists()
    }
}

/// An item that exists.
#[derive(Debug, Clone, Copy)]
pub struct Item<'a> {
    pub key: ItemKey,
    pub(super) totals: &'a ItemTotals,
    pub(super) entry: Option<&'a CatalogueEntry>,
    pub(super) ids: &'a IdIndex,
    pub(super) columns: &'a Columns,
    pub(super) vectors: &'a Vectors,
    pub(super) groups: &'a Groups,
}

impl<'a> Item<'a> {
    pub fn id(&self) -> &'a str {
        self.ids.id(self.key).unwrap_or_default()
    }

    /// How many ratings it has that mean what they say.
    pub fn count(&self) -> u64 {
        self.totals.sum.count()
    }

    pub fn mean(&self) -> Option<f64> {
        self.totals.sum.mean()
    }

    pub fn stored_ratings(&self) -> u64 {
        self.count() + u64::from(self.totals.set_aside)
    }

    /// All that are stored.
    pub fn events(&self) -> u64 {
        u64::from(self.totals.events) + u64::from(self.totals.events_set_aside)
    }

    /// Its ratings that mean what they say, and its events that are in force.
    pub fn actions(&self) -> u64 {
        self.count() + u64::from(self.totals.events)
    }

    pub fn is_catalogued(&self) -> bool {
        self.entry.is_some()
    }

    /// Whether lists may show it.
    pub fn is_available(&self) -> bool {
        !self.totals.is_hidden
    }

    pub fn title(&self) -> Option<&'a str> {
        self.entry?.title.as_deref()
    }

    /// Replaces `names` by its folded title and id, each on its own line.
    pub fn fold_names(&self, names: &mut String) {
        names.clear();
        fold_text(self.title().unwrap_or_default(), names);
        names.push('\n');
        fold_text(self.id(), names);
    }

    pub fn tags(&self) -> &'a [Arc<str>] {
        self.entry.map_or(&[], |entry| &entry.tags)
    }

    pub fn has_tag(&self, tag: &str) -> bool {
        self.tags().iter().any(|own| **own == *tag)
    }

    pub fn terms(&self) -> &'a [Term] {
        self.entry.map_or(&[], |entry| &entry.terms)
    }

    /// The terms of its tags, which follow those of its title.
    pub fn tag_terms(&self) -> &'a [Term] {
        let terms = self.terms();
        &terms[terms.partition_point(|&term| !is_tag(term))..]
    }

    /// The value of one of its properties.
    pub fn property(&self, name: &str) -> Option<Value<&'a str>> {
        self.entry?.value(self.columns, name)
    }

    /// In order of name.
    pub fn properties(&self) -> impl Iterator<Item = (&'a str, Value<&'a str>)> + use<'a> {
        let columns = self.columns;
        let entry = self.entry.into_iter();
        entry.flat_map(|entry| entry.properties(columns))
    }

    /// The group that its entry names.
    pub fn group(&self) -> Option<&'a str> {
        self.property(GROUP)?.texts().first().copied()
    }

    pub fn aliases(&self) -> Vec<&'a str> {
        let aliases = self.property(ALIASES);
        aliases.map_or_else(Vec::new, |aliases| aliases.texts().to_vec())
    }

    /// Its vector, scaled so that the largest magnitude is 127, and rounded.
    #[inline]
    pub fn vector(&self) -> Option<&'a [i8]> {
        self.vectors.get(self.key)
    }

    /// Its vector, or else that of the first variant of its group that has one.
    #[inline]
    pub fn group_vector(&self) -> Option<&'a [i8]> {
        self.vector().or_else(|| {
            let mut variants = self.groups.variants_of(&self.key).iter();
            variants.find_map(|&key| self.vectors.get(key))
        })
    }

    /// A copy of its catalogue entry, but without the vector, whose exact numbers only the store has.
    pub fn details(&self) -> Option<Details> {
        Some(Details {
            available: self.entry?.available,
            title: self.title().map(String::from),
            tags: self.tags().iter().map(|tag| tag.to_string()).collect(),
            properties: self
                .properties()
                .map(|(name, value)| (name.to_owned(), value.owned()))
                .collect(),
            group: self.group().map(String::from),
            aliases: self.aliases().into_iter().map(String::from).collect(),
            vector: None,
        })
    }
}
