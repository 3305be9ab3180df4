//! The catalogue by property: for each name, the items that have it, and an index of their values.
//!
//! An item's group and aliases are kept as two more columns, under names that no property may have.

use std::ops::Bound;
use std::sync::Arc;

use imbl::OrdMap;

use super::properties::{ALIASES, GROUP, is_within};
use super::value::{Scalar, Value, ValueType};
use super::value_index::ValueIndex;
use crate::data::id::{ItemKey, stable_hash};
use crate::data::item_set::{ItemSet, set_membership};
use crate::data::slots::Slots;

/// Bounds the memory that changes take while they wait to be indexed together.
const MOST_PENDING: usize = 1 << 18;

/// Stands for a name in the items' entries. It holds only within one process.
pub type ColumnNumber = u32;

/// All that the items say under one name.
#[derive(Debug, Clone, Default)]
pub struct Column {
    pub name: Arc<str>,
    holders: Arc<ItemSet>,
    /// How many items hold a value of each type, in the order of [`ValueType::ALL`].
    type_counts: [u32; ValueType::ALL.len()],
    /// One for each type of [`Scalar`].
    indexes: [ValueIndex; 4],
}

impl Column {
    /// Whether it is a property, and not the group or the aliases.
    pub fn is_property(&self) -> bool {
        !matches!(&*self.name, GROUP | ALIASES)
    }

    /// The items that have a value.
    pub fn holders(&self) -> &ItemSet {
        &self.holders
    }

    /// Each type that some item's value has, with the number of such items.
    pub fn types(&self) -> impl Iterator<Item = (ValueType, u32)> {
        let counted = ValueType::ALL.into_iter().zip(self.type_counts);
        counted.filter(|&(_, count)| count > 0)
    }

    /// The type that most of the values have.
    pub fn commonest_type(&self) -> Option<ValueType> {
        let commonest = self.types().max_by_key(|&(_, count)| count);
        commonest.map(|(value_type, _)| value_type)
    }

    /// The index of the scalars of this one's type, and its sort key there. Texts are in no useful order.
    pub fn locate(&self, scalar: Scalar) -> (&ValueIndex, u64) {
        let (index, key) = sort_key(scalar);
        (&self.indexes[index], key)
    }

    /// Notes a value that an item gains, with the sign 1, or loses, with -1. Returns how many scalars that were.
    fn note(&mut self, item: ItemKey, value: &Value<&str>, sign: i32) -> usize {
        let count = &mut self.type_counts[value.value_type() as usize];
        *count = count.wrapping_add_signed(sign);
        // An id that looks like a date is an id all the same.
        let mut keys: Vec<(usize, u64)> = if self.is_property() {
            value.clone().scalars().map(sort_key).collect()
        } else {
            let texts = value.texts().iter();
            texts.map(|text| sort_key(Scalar::Text(text))).collect()
        };
        keys.sort_unstable();
        keys.dedup();
        for &(index, key) in &keys {
            self.indexes[index].note(key, item, sign);
        }
        keys.len()
    }
}

/// The place of the scalar's index in a column, and its key in that index.
fn sort_key(scalar: Scalar) -> (usize, u64) {
    const SIGN: u64 = 1 << 63;
    match scalar {
        Scalar::Number(number) => {
            // Adding zero turns -0.0 into 0.0. The bits of a negative number rise as the number falls.
            let bits = (number + 0.0).to_bits();
            (0, if bits & SIGN == 0 { bits | SIGN } else { !bits })
        }
        // A hash spares a second copy of each text. Two of a million texts share one in every 37 million catalogues.
        Scalar::Text(text) => (1, stable_hash(text)),
        Scalar::Time(time) => (2, time.micros() as u64 ^ SIGN),
        Scalar::Boolean(flag) => (3, flag.into()),
    }
}

/// Every column that some item has a value in.
#[derive(Debug, Clone, Default)]
pub struct Columns {
    numbers: OrdMap<Arc<str>, ColumnNumber>,
    by_number: Slots<Option<Arc<Column>>>,
    next_number: ColumnNumber,
    /// The columns with changes that [`Columns::settle`] has yet to apply, and how many those are.
    unsettled: roaring::RoaringBitmap,
    pending: usize,
}

/// Reading.
impl Columns {
    pub fn number_of(&self, name: &str) -> Option<ColumnNumber> {
        self.numbers.get(name).copied()
    }

    pub fn numbered(&self, number: ColumnNumber) -> Option<&Column> {
        self.by_number.get(number)?.as_deref()
    }

    pub fn named(&self, name: &str) -> Option<&Column> {
        self.numbered(self.number_of(name)?)
    }

    /// The column with this name, and those under it.
    pub fn within<'a>(&'a self, parent: &str) -> impl Iterator<Item = &'a Column> {
        let onwards = (Bound::Included(parent), Bound::Unbounded);
        self.numbers
            .range::<_, str>(onwards)
            .take_while(move |(name, _)| name.starts_with(parent))
            .filter(move |(name, _)| is_within(name, parent))
            .filter_map(|(_, &number)| self.numbered(number))
    }

    /// The columns of properties, in order of name.
    pub fn properties(&self) -> impl Iterator<Item = &Column> {
        let numbers = self.numbers.values();
        let columns = numbers.filter_map(|&number| self.numbered(number));
        columns.filter(|column| column.is_property())
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.numbers.len()
    }

    /// The items that have this group or alias, in rising order.
    pub fn items_with_id(
        &self,
        column: &str,
        id: &str,
    ) -> impl DoubleEndedIterator<Item = ItemKey> {
        let located = self.named(column).map(|it| it.locate(Scalar::Text(id)));
        located
            .into_iter()
            .flat_map(|(index, key)| index.items_with(key))
    }
}

/// Writing.
impl Columns {
    /// The name's number. A new name gets a column, in which a value must be put before the next settling.
    pub(super) fn number_for(&mut self, name: &str) -> ColumnNumber {
        self.number_of(name).unwrap_or_else(|| {
            let column = Column {
                name: name.into(),
                ..Column::default()
            };
            let number = self.next_number;
            self.next_number += 1;
            self.numbers.insert(column.name.clone(), number);
            self.by_number.set(number, Some(Arc::new(column)));
            number
        })
    }

    /// Replaces one item's value in a column.
    pub(super) fn change(
        &mut self,
        number: ColumnNumber,
        item: ItemKey,
        old: Option<&Value<&str>>,
        new: Option<&Value<&str>>,
    ) {
        let Some(column) = self.by_number.get_mut(number).as_mut().map(Arc::make_mut) else {
            return;
        };
        self.pending += old.map_or(0, |value| column.note(item, value, -1));
        self.pending += new.map_or(0, |value| column.note(item, value, 1));
        set_membership(&mut column.holders, item, new.is_some());
        self.unsettled.insert(number);
    }

    pub(super) fn settle_if_many(&mut self) {
        if self.pending >= MOST_PENDING {
            self.settle();
        }
    }

    /// Brings the indexes up to date, and forgets the names that no item has any more.
    pub(super) fn settle(&mut self) {
        self.pending = 0;
        for number in std::mem::take(&mut self.unsettled) {
            let Some(column) = self.by_number.get_mut(number).as_mut().map(Arc::make_mut) else {
                continue;
            };
            if column.holders.is_empty() {
                self.numbers.remove(&column.name);
                self.by_number.set(number, None);
            } else {
                column.indexes.iter_mut().for_each(ValueIndex::settle);
            }
        }
    }
}
