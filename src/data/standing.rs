//! How far a user id can be taken for a customer.

use super::slots::Slot;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Standing {
    /// Has acted on one item at most, and bought nothing. Any page can make such an id.
    #[default]
    Passerby,
    /// Has acted on a few items in one visit, and bought nothing.
    Newcomer,
    Regular,
    /// Moves as no person does.
    Crawler,
    /// An id such as `undefined`, which stands for many people.
    Placeholder,
}

impl Slot for Standing {
    fn is_blank(&self) -> bool {
        *self == Standing::default()
    }
}

impl Standing {
    /// The standings that have trends of their own, in the order of [`Dataset::unproven_trends`].
    pub const UNPROVEN: [Standing; 2] = [Standing::Passerby, Standing::Newcomer];

    /// Whether the id counts in trends and models.
    pub fn teaches(self) -> bool {
        !matches!(self, Standing::Crawler | Standing::Placeholder)
    }
}
