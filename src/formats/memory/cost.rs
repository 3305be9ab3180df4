//! What each part of an import takes at its peak. The figures are measured, and rounded up.

use std::ops::{Add, AddAssign};

use crate::data::{Details, Vector};

#[derive(Debug, Clone, Copy, Default)]
pub struct Cost {
    /// Bytes that the reader holds.
    pub now: u64,
    /// Bytes on top of those: the spare room of growing lists, storing the import, and keeping it in the dataset.
    pub later: u64,
}

impl Cost {
    pub const RATING: Cost = Cost { now: 24, later: 32 };
    pub const EVENT: Cost = Cost { now: 20, later: 60 };
    /// What its value adds to an event.
    pub const VALUE: Cost = Cost { now: 8, later: 32 };
    /// What its list adds to an event. The reader holds a place for every row up to the last that has one.
    pub const LIST: Cost = Cost { now: 0, later: 32 };

    pub fn of_id(id: &str) -> Cost {
        let bytes = id.len() as u64;
        Cost {
            now: 32 + bytes,
            later: 360 + 2 * bytes,
        }
    }

    /// Without its properties, which are counted as their cells are read.
    pub fn of_entry(details: &Details) -> Cost {
        let title = details.title.as_ref().map_or(0, String::len);
        let bytes = (title + details.tags.iter().map(String::len).sum::<usize>()) as u64;
        let tags = details.tags.len() as u64;
        let entry = Cost {
            now: 220 + 72 * tags + bytes,
            later: 250 + 64 * tags + bytes / 2,
        };
        let other_ids = details.group.iter().chain(&details.aliases);
        other_ids.fold(entry, |cost, id| cost + Cost::of_id(id))
    }

    /// The reader holds the exact numbers, and frees them as they are stored. The dataset then keeps a quarter.
    pub fn of_vector(vector: &Vector) -> Cost {
        let numbers = vector.length() as u64;
        Cost {
            now: 32 + 4 * numbers,
            later: numbers,
        }
    }

    /// The reader holds a cell's text. It later becomes a named value, a stored record and a part of an index.
    pub fn of_property(name: &str, text_bytes: usize) -> Cost {
        let bytes = text_bytes as u64;
        Cost {
            now: 24 + bytes,
            later: 130 + name.len() as u64 + 2 * bytes,
        }
    }

    /// For a property's first use, which starts its index.
    pub fn of_new_property(name: &str) -> Cost {
        Cost {
            now: 160 + 2 * name.len() as u64,
            later: 1200,
        }
    }

    /// For a tag's first use, which starts its index.
    pub fn of_new_tag(tag: &str) -> Cost {
        Cost {
            now: 16,
            later: 290 + tag.len() as u64,
        }
    }

    /// Bytes in a list that doubles as it grows.
    pub fn of_buffer(bytes: usize) -> Cost {
        Cost {
            now: bytes as u64,
            later: bytes as u64,
        }
    }

    pub fn total(self) -> u64 {
        self.now.saturating_add(self.later)
    }
}

impl Add for Cost {
    type Output = Cost;

    #[inline]
    fn add(self, other: Cost) -> Cost {
        Cost {
            now: self.now.saturating_add(other.now),
            later: self.later.saturating_add(other.later),
        }
    }
}

impl AddAssign for Cost {
    #[inline]
    fn add_assign(&mut self, other: Cost) {
        *self = *self + other;
    }
}
