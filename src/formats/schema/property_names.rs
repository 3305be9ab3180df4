//! What a column is called as a property, and what that name says about its cells.

use heck::ToSnakeCase;
use unicode_normalization::UnicodeNormalization;

use crate::data::{OwnField, is_name_character};

/// The column or the key that holds properties under their exact names, as the catalogue's own export has it.
pub const PROPERTIES: &str = "properties";
pub const PRICE: &str = "price";
pub const CURRENCY: &str = "currency";
pub const STOCK: &str = "stock";
pub const VECTOR: &str = "vector";

/// The name of the property that a column becomes. It may still be one that no property can have.
///
/// The column [`PROPERTIES`] gets the empty name, since its members bring their own.
pub fn property_name(column: &str) -> String {
    let column: String = column.strip_prefix("g:").unwrap_or(column).nfc().collect();
    if let Some((PROPERTIES, exact)) = column.split_once('.').filter(|_| is_path(&column)) {
        return exact.into();
    }
    if column == PROPERTIES {
        return String::new();
    }
    // A merchant labels Shopify's custom fields freely, so a label such as "Price" must not become the name.
    let key = column.rsplit_once(" (product.").map(|(_, key)| key);
    let column = key.and_then(|key| key.strip_suffix(')')).unwrap_or(&column);
    if !is_path(column) {
        return snake_case(column);
    }
    let mut levels = column.split('.');
    let first = snake_case(levels.next().unwrap_or(column));
    levels.fold(first, add_level)
}

/// The name of a member of the object that stands under `parent`.
pub fn member_name(parent: &str, key: &str) -> String {
    match parent {
        "" if is_path(key) => key.into(),
        "" => snake_case(key),
        _ if is_path(key) => key.split('.').fold(parent.into(), add_level),
        _ => add_level(parent.into(), &snake_case(key)),
    }
}

/// Whether the dots in a text stand between levels, as in `stock.DE` but not in `No. of pages`.
fn is_path(text: &str) -> bool {
    let is_level = |level: &str| !level.is_empty() && level.chars().all(is_name_character);
    text.split('.').all(is_level)
}

/// A code such as `DE` or `en-US` keeps its case, and a word is folded. Nothing lies under `title`, so `title.de` is `title_de`.
fn add_level(parent: String, level: &str) -> String {
    let folded = snake_case(level);
    if OwnField::named(&parent).is_some() {
        format!("{parent}_{folded}")
    } else if level.ends_with(char::is_lowercase) {
        format!("{parent}.{folded}")
    } else {
        format!("{parent}.{level}")
    }
}

fn snake_case(text: &str) -> String {
    // The library would split a word at a combining mark, of which some scripts are full.
    let is_folded = |c: char| is_name_character(c) && c != '-' && !c.is_uppercase();
    if text.chars().all(is_folded) {
        text.into()
    } else {
        text.to_snake_case()
    }
}

/// What a property's name suggests that it holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PropertyKind {
    /// An amount, perhaps with its currency.
    Money,
    Count,
    /// A time, even if it is written as a number.
    Time,
    /// Identifies something, and is a text even if it has only digits.
    Code,
    Text,
    /// Several texts with `|` between them.
    List,
    Unknown,
}

/// For each kind, the words that suggest it. The first row that fits counts.
const KIND_WORDS: [(PropertyKind, &str); 6] = [
    (
        PropertyKind::Code,
        "sku ean gtin isbn upc mpn barcode barcodes zip postcode code phone",
    ),
    (PropertyKind::Money, "price prices cost msrp preis prix"),
    (PropertyKind::Count, "stock qty quantity inventory"),
    (PropertyKind::Time, "published"),
    (PropertyKind::Text, "brand description url image currency"),
    (
        PropertyKind::List,
        "authors categories colors colours genres keywords sizes topics option1 option2 option3",
    ),
];

impl PropertyKind {
    pub fn of(name: &str) -> PropertyKind {
        let fits = |known: &str| {
            let mut words = name.split(['_', '.']);
            words.any(|word| known.split(' ').any(|known| known == word))
        };
        let row = KIND_WORDS.iter().find(|(_, words)| fits(words));
        row.map_or(PropertyKind::Unknown, |&(kind, _)| kind)
    }
}
