//! What a site says about its users.

use std::sync::Arc;

use hashbrown::HashMap;

use super::catalogue::{PackedValues, Properties, PropertyEdits};
use super::id::UserKey;
use super::segment::Segment;
use super::slots::Slots;

/// Bounds the memory that a load spends on looking for equal sets, where every user's set is different.
const MOST_SHARED_SETS: usize = 1 << 16;

/// A change to a user's properties. It applies to them as they are at its place in the feed.
#[derive(Debug, Clone, PartialEq)]
pub enum UserEdit {
    Replace(Properties),
    Patch(PropertyEdits),
    /// Sets only those that the user lacks, as when another id is merged into theirs.
    FillIn(Properties),
}

impl UserEdit {
    pub fn apply_to(self, properties: &mut Properties) {
        match self {
            UserEdit::Replace(new) => *properties = new,
            UserEdit::Patch(edits) => edits.apply_to(properties),
            UserEdit::FillIn(others) => {
                for (name, value) in others {
                    if properties.get(&name).is_none() && !properties.conflicts_with(&name) {
                        properties.set(name, value);
                    }
                }
            }
        }
    }
}

/// The properties of one user, or of several who have the same.
#[derive(Debug)]
struct PropertySet {
    values: PackedValues,
    segments: Box<[Segment]>,
}

/// The sets that one edit has made so far. A site has few combinations of country and device, so most users of an
/// import or a load share theirs. The table ends with the edit, so it never keeps what an erased user had.
#[derive(Default)]
pub struct SharedSets(HashMap<PackedValues, Arc<PropertySet>>);

impl SharedSets {
    fn share(&mut self, properties: &Properties) -> Arc<PropertySet> {
        let values = PackedValues::new(&Vec::from_iter(properties.borrowed()));
        if let Some(known) = self.0.get(&values) {
            return known.clone();
        }
        let set = Arc::new(PropertySet {
            values: values.clone(),
            segments: Segment::all_of(properties).as_slice().into(),
        });
        if self.0.len() < MOST_SHARED_SETS {
            self.0.insert(values, set.clone());
        }
        set
    }
}

#[derive(Debug, Clone, Default)]
pub struct UserProperties {
    sets: Slots<Option<Arc<PropertySet>>>,
    len: usize,
}

impl UserProperties {
    #[inline]
    fn set_of(&self, user: UserKey) -> Option<&PropertySet> {
        self.sets.get(user)?.as_deref()
    }

    /// How many users have any.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn contains(&self, user: UserKey) -> bool {
        self.set_of(user).is_some()
    }

    /// The users who have any, in order of key.
    pub fn users(&self) -> impl Iterator<Item = UserKey> {
        self.sets.iter().map(|(user, _)| user)
    }

    pub fn of(&self, user: UserKey) -> Properties {
        let set = self.set_of(user).into_iter();
        let values = set.flat_map(|set| set.values.iter::<&str>());
        values
            .map(|(name, value)| (name.to_owned(), value.owned()))
            .collect()
    }

    #[inline]
    pub fn segments_of(&self, user: UserKey) -> &[Segment] {
        self.set_of(user).map_or(&[], |set| &set.segments)
    }

    pub fn set(&mut self, user: UserKey, properties: &Properties, shared: &mut SharedSets) {
        let set = (!properties.is_empty()).then(|| shared.share(properties));
        self.len = self.len + usize::from(set.is_some()) - usize::from(self.contains(user));
        self.sets.set(user, set);
    }
}
