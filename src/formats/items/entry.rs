//! What a file says about one item.

use crate::data::Details;

/// An item takes no further properties from its later rows once it has this many, which is far past the usual limit.
/// Each new name moves the others, so endless rows of new names would take hours.
pub const MOST_GATHERED: usize = 10_000;

/// The content of one row, and later of all the rows of one item.
pub struct Entry {
    /// The line of its first row.
    pub line: u64,
    pub details: Details,
    /// If not, `details` says that the item is available.
    pub states_availability: bool,
}

impl Entry {
    /// Whether it has no title, tags or availability, like the row of a product's second variant or picture.
    pub fn is_blank(&self) -> bool {
        self.details.title.is_none() && self.details.tags.is_empty() && !self.states_availability
    }

    /// Takes from another entry the group, the vector and the properties that this one lacks, and its aliases.
    pub fn fill_from(&mut self, other: Details) {
        let own = &mut self.details;
        own.group = own.group.take().or(other.group);
        own.vector = own.vector.take().or(other.vector);
        own.aliases.extend(other.aliases);
        for (name, value) in other.properties {
            if own.properties.len() >= MOST_GATHERED {
                break;
            }
            if own.properties.get(&name).is_none() && !own.properties.conflicts_with(&name) {
                own.properties.set(name, value);
            }
        }
    }
}
