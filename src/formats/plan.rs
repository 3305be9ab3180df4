//! How a file's rows are read, once its columns have been chosen.

use super::known::{ColumnRule, PackedItems, PropertyRule, WordRule};
use super::schema::Field;
use crate::data::Owner;

/// Says that a field is read from a column, counted from 0.
#[derive(Debug, Clone, Copy)]
pub struct Binding {
    pub field: Field,
    pub column: usize,
}

/// A column that gives a property its value.
#[derive(Debug)]
pub struct PropertyColumn {
    /// Empty if the column holds an object whose members have the names.
    pub name: String,
    pub rule: Option<&'static PropertyRule>,
    /// The place of the rule, and how well the column's name fits it. Of several columns for one property, the filled
    /// one with the lowest rank counts. A column that has the property's own name has no rank, and comes first.
    pub rank: Option<(usize, usize)>,
}

/// The columns that go into an event's value.
#[derive(Debug, Default)]
pub struct AmountColumns {
    pub rules: Vec<&'static ColumnRule>,
    /// The list in which a record has its items, if any. An amount outside it is that of the whole order.
    pub list: Option<&'static str>,
    /// What the file calls each. A file that has none has no values.
    pub names: Vec<(Field, String)>,
}

/// Which column holds each field, and what the file's words mean.
#[derive(Debug, Default)]
pub struct Plan {
    bindings: Vec<Binding>,
    /// The place of each field's first binding, by the field's number, so that a row finds a cell with no search.
    places: Vec<Option<usize>>,
    pub words: Vec<&'static WordRule>,
    pub is_order_lines: bool,
    /// Present if the items are packed into cells such as `name:Mug|product_id:7`.
    pub packed_items: Option<&'static PackedItems>,
    pub amounts: AmountColumns,
    /// If a rating of zero means "not rated", the reason for leaving such rows out.
    pub zero_is_unrated: Option<&'static str>,
    /// Whether a cell of tags with no `|` is a list between commas or semicolons.
    pub has_tag_lists: bool,
    /// One for each binding of [`Field::Property`], in their order.
    pub properties: Vec<PropertyColumn>,
    pub owner: Owner,
    pub property_rules: Vec<&'static PropertyRule>,
    /// Whether an item's further rows are its variants.
    pub repeats_are_variants: bool,
    /// Whether the file is the catalogue's own export, whose texts and types are taken as they stand.
    pub is_exact: bool,
    /// Whether the format tells a text from a number.
    pub has_types: bool,
    /// Whether a catalogue has ids and properties, but no title, tags or availability.
    pub has_only_properties: bool,
    /// Whether such a catalogue has vectors, and is therefore merged although no option says so.
    pub is_merged: bool,
    /// What the reply says about this choice.
    pub notes: Vec<String>,
}

impl Plan {
    /// Reads the fields from the columns 0, 1, 2 and so on, as far as a row of this width goes.
    pub fn in_order(fields: &[Field], width: usize) -> Plan {
        let mut plan = Plan::default();
        for (column, &field) in fields.iter().take(width).enumerate() {
            plan.bind(field, Some(column));
        }
        plan
    }

    /// Reads the field from the column, if there is one. A field may have several columns.
    pub fn bind(&mut self, field: Field, column: Option<usize>) {
        let Some(column) = column else { return };
        self.places
            .resize(self.places.len().max(field as usize + 1), None);
        self.places[field as usize].get_or_insert(self.bindings.len());
        self.bindings.push(Binding { field, column });
    }

    pub fn bind_amount(&mut self, field: Field, column: usize, name: &str) {
        self.bind(field, Some(column));
        self.amounts.names.push((field, name.into()));
    }

    pub fn unbind(&mut self, field: Field) {
        self.amounts.names.retain(|(known, _)| *known != field);
        self.places.clear();
        for binding in std::mem::take(&mut self.bindings) {
            self.bind(
                binding.field,
                (binding.field != field).then_some(binding.column),
            );
        }
    }

    /// A reader hands over one cell for each of these, in this order.
    pub fn bindings(&self) -> &[Binding] {
        &self.bindings
    }

    /// Where the field first stands among the bindings.
    #[inline]
    pub fn place(&self, field: Field) -> Option<usize> {
        *self.places.get(field as usize)?
    }

    #[inline]
    pub fn has(&self, field: Field) -> bool {
        self.place(field).is_some()
    }

    pub fn column(&self, field: Field) -> Option<usize> {
        Some(self.bindings[self.place(field)?].column)
    }

    pub fn reads(&self, column: usize) -> bool {
        self.bindings.iter().any(|binding| binding.column == column)
    }
}
