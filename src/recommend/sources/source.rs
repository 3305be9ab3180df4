//! What a source is: how it is defined, and what it does for one list.

use super::evidence::Evidence;
use super::features::Feature;
use super::nominations::Nominations;
use super::trainable::SourceTraining;
use crate::data::Item;

/// Prepares a source for one list. It gives `None` where the source has nothing to say, which leaves its features at zero.
pub type Consult = for<'e> fn(&'e Evidence<'e, 'e>) -> Option<Box<dyn Source + 'e>>;

/// All that the rest of the program knows about a source.
#[derive(Clone, Copy)]
pub struct SourceDefinition {
    pub features: &'static [Feature],
    /// `None` for a source that has no model of its own.
    pub training: Option<SourceTraining>,
    pub consult: Consult,
}

/// A source that has been prepared for one list.
pub trait Source {
    /// Names the items that it would like to see in the list.
    fn nominate(&self, _nominations: &mut Nominations) {}

    /// Writes the item's features to the source's part of its row, which starts as zeros.
    fn describe(&self, item: Item, row: &mut [f32]);

    /// Adds to each pick's credit how much it speaks for the item: about 1 in all where the case is strong.
    fn credit(&self, _item: Item, _credits: &mut [f32]) {}
}
