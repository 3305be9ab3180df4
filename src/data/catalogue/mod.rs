//! What a site says about its items, and the indexes that find items by it.

mod columns;
mod details;
mod json;
mod packed_values;
mod properties;
mod value;
mod value_index;
mod vector;

use std::sync::Arc;

use imbl::HashMap;
use roaring::MultiOps;

pub use self::columns::{Column, Columns};
pub use self::details::{Details, ItemEdit, Patch};
pub use self::json::{Nested, PropertyEdits, UserPropertyEdits, null_or_value};
pub use self::packed_values::PackedValues;
pub use self::properties::{
    ALIASES, GROUP, OwnField, Owner, Properties, check_property_name, is_name_character, is_within,
};
pub use self::value::{LARGEST_EXACT_INTEGER, Scalar, Value, ValueType};
pub use self::value_index::{KeyRange, ValueIndex};
pub use self::vector::{GivenVector, MOST_VECTOR_NUMBERS, Vector, VectorError, WrongLength};

use self::columns::ColumnNumber;
use super::id::ItemKey;
use super::item_set::{ItemSet, set_membership};
use super::set_cache::SetCache;
use super::slots::Slots;
use super::words::{DESCRIPTION, Term, Wording, is_descriptive};

/// [`Details`] as they are kept. Items share the text of their tags.
#[derive(Debug, Default)]
pub struct CatalogueEntry {
    pub title: Option<Box<str>>,
    pub tags: Box<[Arc<str>]>,
    pub terms: Box<[Term]>,
    pub available: bool,
    /// The properties in order of name, and then the group and the aliases.
    values: PackedValues,
}

impl CatalogueEntry {
    /// The value of a property, or of [`GROUP`] or [`ALIASES`].
    pub(super) fn value(&self, columns: &Columns, name: &str) -> Option<Value<&str>> {
        self.values.get(columns.number_of(name)?)
    }

    /// In order of name.
    pub(super) fn properties<'a>(
        &'a self,
        columns: &'a Columns,
    ) -> impl Iterator<Item = (&'a str, Value<&'a str>)> {
        self.values.iter().filter_map(|(number, value)| {
            let column = columns.numbered(number)?;
            column.is_property().then_some((&*column.name, value))
        })
    }
}

#[derive(Debug, Clone, Default)]
pub struct Catalogue {
    entries: Slots<Option<Arc<CatalogueEntry>>>,
    tagged: HashMap<Arc<str>, Arc<ItemSet>>,
    /// Uniting many tags reads all their items, so the unions are kept through changes of price and stock.
    tag_unions: Arc<SetCache>,
    columns: Columns,
    len: usize,
    term_count: usize,
}

/// Reading.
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

    /// The items with any of these tags, available or not.
    pub fn tagged_with_any(&self, tags: &[&str]) -> Arc<ItemSet> {
        let unite = || tags.iter().filter_map(|tag| self.tagged(tag)).union();
        self.tag_unions.set(&format!("{tags:?}"), unite)
    }

    /// Every tag with its items, in no order.
    pub fn tags(&self) -> impl Iterator<Item = (&str, &ItemSet)> {
        self.tagged.iter().map(|(tag, items)| (&**tag, &**items))
    }

    /// How many items have an entry.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn columns(&self) -> &Columns {
        &self.columns
    }

    /// Of all items together.
    pub fn term_count(&self) -> usize {
        self.term_count
    }
}

/// Writing.
impl Catalogue {
    /// Replaces or removes an entry. Only what differs is indexed anew, so a change of stock costs little.
    pub(super) fn set(&mut self, item: ItemKey, details: Option<&Details>) {
        let old = self
            .entries
            .get(item)
            .cloned()
            .flatten()
            .unwrap_or_default();
        let blank = Details::default();
        let new = details.unwrap_or(&blank);
        let wording = wording(new.title.as_deref(), &new.tags, new.properties.borrowed());
        let has_same_wording = wording
            == self::wording(
                old.title.as_deref(),
                &old.tags,
                old.properties(&self.columns),
            );
        let entry = CatalogueEntry {
            title: new.title.as_deref().map(Box::from),
            tags: self.retag(item, &old.tags, &new.tags),
            terms: if has_same_wording {
                old.terms.clone()
            } else {
                wording.terms().as_slice().into()
            },
            available: new.available,
            values: self.revalue(item, &old.values, new),
        };
        self.term_count = self.term_count + entry.terms.len() - old.terms.len();
        self.len =
            self.len + usize::from(details.is_some()) - usize::from(self.get(item).is_some());
        self.entries.set(item, details.map(|_| Arc::new(entry)));
        self.columns.settle_if_many();
    }

    /// Makes the changes so far visible in the columns.
    pub(super) fn settle(&mut self) {
        self.columns.settle();
    }

    fn retag(&mut self, item: ItemKey, old: &[Arc<str>], new: &[String]) -> Box<[Arc<str>]> {
        if old.iter().map(|tag| &**tag).eq(new) {
            return old.into();
        }
        self.tag_unions = Arc::default();
        for tag in old {
            let Some(items) = self.tagged.get_mut(tag) else {
                continue;
            };
            set_membership(items, item, false);
            if items.is_empty() {
                self.tagged.remove(tag);
            }
        }
        let share = |tag: &String| {
            let tag: Arc<str> = match self.tagged.get_key_value(tag.as_str()) {
                Some((known, _)) => known.clone(),
                None => tag.as_str().into(),
            };
            set_membership(self.tagged.entry(tag.clone()).or_default(), item, true);
            tag
        };
        new.iter().map(share).collect()
    }

    fn revalue(&mut self, item: ItemKey, old: &PackedValues, new: &Details) -> PackedValues {
        let group = new.group.as_deref().map(|id| (GROUP, Value::Text(id)));
        let aliases = new.aliases.iter().map(String::as_str).collect();
        let aliases = (!new.aliases.is_empty()).then_some((ALIASES, Value::List(aliases)));
        let named = new.properties.borrowed().chain(group).chain(aliases);
        let values: Vec<(ColumnNumber, Value<&str>)> = named
            .map(|(name, value)| (self.columns.number_for(name), value))
            .collect();

        let mut left: Vec<(ColumnNumber, Value<&str>)> = old.iter().collect();
        for (number, value) in &values {
            let place = left.iter().position(|old| old.0 == *number);
            let old = place.map(|place| left.remove(place).1);
            if old.as_ref() != Some(value) {
                self.columns
                    .change(*number, item, old.as_ref(), Some(value));
            }
        }
        for (number, value) in &left {
            self.columns.change(*number, item, Some(value), None);
        }
        PackedValues::new(&values)
    }
}

/// The texts of an entry that say what the item is.
fn wording<'a>(
    title: Option<&'a str>,
    tags: &'a [impl AsRef<str>],
    properties: impl Iterator<Item = (&'a str, Value<&'a str>)>,
) -> Wording<'a> {
    let mut wording = Wording {
        title: title.unwrap_or_default(),
        tags: tags.iter().map(AsRef::as_ref).collect(),
        ..Wording::default()
    };
    for (name, value) in properties {
        if name == DESCRIPTION {
            wording.description.extend(value.texts());
        } else if is_descriptive(name) {
            wording.labels.extend(value.texts());
        }
    }
    wording
}
