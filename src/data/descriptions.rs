//! Reading what a site says beside the catalogue's entries: its users' properties, its items' vectors, and its placements.

use std::sync::Arc;

use super::catalogue::{ItemEdit, Properties, WrongLength};
use super::dataset::Dataset;
use super::id::{ItemKey, UserKey};
use super::item_set::{ItemSet, item_set};
use super::placements::{Assignment, ExperimentKey, Placements};
use super::segment::Segment;

/// Users' properties.
impl Dataset {
    /// A copy of the user's properties. It is empty for a user who has none.
    pub fn user_properties(&self, user: UserKey) -> Properties {
        self.user_properties.of(user)
    }

    /// The segments that the user's properties put them in, sorted.
    #[inline]
    pub fn segments_of(&self, user: UserKey) -> &[Segment] {
        self.user_properties.segments_of(user)
    }

    /// Whether any user has a property.
    pub fn has_user_properties(&self) -> bool {
        self.user_properties.len() > 0
    }

    /// In order of key.
    pub fn users_with_properties(&self) -> impl Iterator<Item = UserKey> {
        self.user_properties.users()
    }

    /// Whether the user has no rating, no event, no property and no place in an experiment, so that their id can be forgotten.
    pub fn is_user_unused(&self, user: UserKey) -> bool {
        self.history(user).is_empty()
            && !self.user_properties.contains(user)
            && !self.assignments.has_user(user)
    }
}

/// Placements and experiments.
impl Dataset {
    pub fn placements(&self) -> &Arc<Placements> {
        &self.placements
    }

    /// The user's place in a running experiment, once it is stored.
    #[inline]
    pub fn assignment(&self, experiment: ExperimentKey, user: UserKey) -> Option<Assignment> {
        self.assignments.get(experiment, user)
    }
}

/// Items' vectors.
impl Dataset {
    /// As [`super::Item::vector`], for a caller that has only the key.
    #[inline]
    pub fn vector_of(&self, item: ItemKey) -> Option<&[i8]> {
        self.vectors.get(item)
    }

    /// How many numbers each vector has, or 0 if no item has one.
    pub fn vector_length(&self) -> usize {
        self.vectors.length()
    }

    pub fn items_with_vectors(&self) -> &ItemSet {
        self.vectors.items()
    }

    /// Checks that all vectors have one length after these edits, which name items by their own ids.
    /// That may be a new length if the edits replace or remove every vector that there is.
    pub fn check_vector_lengths(&self, edits: &[(String, ItemEdit)]) -> Result<(), WrongLength> {
        let given = || ItemEdit::vectors_in(edits);
        let Some((_, first)) = given().next() else {
            return Ok(());
        };
        let stored = self.vector_length();
        let keeps_length = given().any(|(_, vector)| vector.length() == stored);
        let expected = if keeps_length || !self.are_all_vectors_among(edits) {
            stored
        } else {
            first.length()
        };
        match given().find(|(_, vector)| vector.length() != expected) {
            Some((item, vector)) => Err(WrongLength::of(item, vector, expected)),
            None => Ok(()),
        }
    }

    fn are_all_vectors_among(&self, edits: &[(String, ItemEdit)]) -> bool {
        let replacing = edits.iter().filter(|(_, edit)| edit.vector().is_some());
        let replaced = item_set(replacing.filter_map(|(id, _)| self.item_key(id)));
        self.items_with_vectors().is_subset(&replaced)
    }
}
