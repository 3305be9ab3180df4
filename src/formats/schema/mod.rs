//! What each kind of file holds, and what people call its columns.

mod field;
mod kinds;
mod names;
mod property_names;

pub use field::Field;
pub use kinds::{EVENTS, FileKind, ITEMS, RATINGS, Schema, SchemaField, USERS};
pub use names::{
    EVENT_HINT, MATRIX_HINT, NAMELESS_PROPERTIES, NESTED_LISTS, Names, RATINGS_HINT, is_event_word,
    letters_and_digits, simplify,
};
pub use property_names::{
    CURRENCY, PRICE, PROPERTIES, PropertyKind, STOCK, VECTOR, member_name, property_name,
};
