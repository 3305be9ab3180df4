//! The fields of each kind of file, and the names under which people keep them.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use super::field::Field;
use super::names::{Names, simplify};
use crate::data::Owner;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FileKind {
    Ratings,
    Events,
    Items,
    Users,
}

impl FileKind {
    /// Whose properties the other columns become. `None` for a file of ratings or events, which has none.
    pub fn owner(self) -> Option<Owner> {
        match self {
            FileKind::Ratings | FileKind::Events => None,
            FileKind::Items => Some(Owner::Item),
            FileKind::Users => Some(Owner::User),
        }
    }
}

/// The fields that are looked for in every file of one kind.
#[derive(Deserialize)]
pub struct Schema {
    pub kind: FileKind,
    pub fields: Vec<SchemaField>,
    pub required: Vec<Field>,
    /// The fields that the option `columns` lists, in its order. A file with no header usually has that order too.
    pub order: Vec<Field>,
    /// The form of the option `columns`, for messages.
    pub usage: String,
}

#[derive(Deserialize)]
pub struct SchemaField {
    pub field: Field,
    /// What replies call the field.
    pub label: String,
    /// What files call its column.
    pub names: Names,
}

pub static RATINGS: LazyLock<Schema> = LazyLock::new(|| Schema::load(FileKind::Ratings));
pub static EVENTS: LazyLock<Schema> = LazyLock::new(|| Schema::load(FileKind::Events));
pub static ITEMS: LazyLock<Schema> = LazyLock::new(|| Schema::load(FileKind::Items));
pub static USERS: LazyLock<Schema> = LazyLock::new(|| Schema::load(FileKind::Users));

impl Schema {
    fn load(kind: FileKind) -> Schema {
        let tables: BTreeMap<String, Vec<Schema>> =
            toml::from_str(include_str!("schemas.toml")).expect("the tests read this file");
        let mut schemas = tables.into_values().flatten();
        let schema = schemas.find(|schema| schema.kind == kind);
        schema.expect("every kind has a schema")
    }

    pub fn get(&self, field: Field) -> Option<&SchemaField> {
        self.fields.iter().find(|known| known.field == field)
    }

    /// What replies call one of the schema's fields.
    pub fn label(&self, field: Field) -> &str {
        self.get(field).map_or("", |known| &known.label)
    }

    /// Whether a column of this name may hold the field.
    pub fn is_name_for(&self, field: Field, name: &str) -> bool {
        self.get(field)
            .is_some_and(|known| known.names.has(&simplify(name)))
    }

    /// Whether a column of this name may hold any of the fields.
    pub fn knows(&self, name: &str) -> bool {
        let simple = simplify(name);
        self.fields.iter().any(|known| known.names.has(&simple))
    }

    /// The id that a row usually starts with.
    pub fn leading_id(&self) -> Field {
        match self.kind {
            FileKind::Ratings | FileKind::Events | FileKind::Users => Field::User,
            FileKind::Items => Field::Item,
        }
    }

    /// A row's values under the labels of their fields, as a reply previews them.
    pub fn labelled(
        &self,
        values: impl IntoIterator<Item = (Field, Option<String>)>,
    ) -> BTreeMap<&str, String> {
        let label = |(field, value): (Field, Option<String>)| Some((self.label(field), value?));
        values.into_iter().filter_map(label).collect()
    }
}
