//! Which items are variants of one product.
//!
//! A group's *lead* is its variant with the lowest key, and the others are its *followers*. The trends, the model and a
//! list's candidates know a group by its lead alone, so what people do with one variant counts for all. An item that
//! is in no group is its own lead.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::id::ItemKey;
use super::item_set::{ItemSet, item_set, set_membership};
use super::slots::{Slot, Slots};

/// Up to this many followers are quicker to look up one by one than to pass through a bitmap of all items.
const FEW_FOLLOWERS: u64 = 2000;

#[derive(Debug, Clone, Default)]
struct Membership {
    /// The first of `variants`, kept here to spare a read of memory.
    lead: ItemKey,
    variants: Option<Arc<[ItemKey]>>,
}

impl Slot for Membership {
    fn is_blank(&self) -> bool {
        self.variants.is_none()
    }
}

/// The groups that have more than one item.
#[derive(Debug, Clone, Default)]
pub struct Groups {
    memberships: Slots<Membership>,
    followers: Arc<ItemSet>,
    /// Each key's lead, made when a large set first needs it. It is read several times faster than `memberships`.
    lead_table: Arc<OnceLock<Vec<ItemKey>>>,
}

impl Groups {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.followers.is_empty()
    }

    #[inline]
    pub fn lead_of(&self, item: ItemKey) -> ItemKey {
        match self.memberships.get(item) {
            Some(membership) if !membership.is_blank() => membership.lead,
            _ => item,
        }
    }

    /// All items of this one's group, with the lead first. Without a group, that is the item alone.
    #[inline]
    pub fn variants_of<'a>(&'a self, item: &'a ItemKey) -> &'a [ItemKey] {
        let membership = self.memberships.get(*item);
        let variants = membership.and_then(|membership| membership.variants.as_deref());
        variants.unwrap_or(std::slice::from_ref(item))
    }

    pub fn has_variants(&self, item: ItemKey) -> bool {
        self.variants_of(&item).len() > 1
    }

    pub fn followers(&self) -> &ItemSet {
        &self.followers
    }

    /// The lead of each of the items.
    pub fn leads_of<'a>(&self, items: Cow<'a, ItemSet>) -> Cow<'a, ItemSet> {
        let followers = &*items & &*self.followers;
        if followers.is_empty() {
            return items;
        }
        let leads = if followers.len() <= FEW_FOLLOWERS {
            item_set(followers.iter().map(|key| self.lead_of(key)))
        } else {
            self.leads_of_many(&followers)
        };
        Cow::Owned((&*items - followers) | leads)
    }

    fn leads_of_many(&self, followers: &ItemSet) -> ItemSet {
        let table = self.lead_table.get_or_init(|| {
            let keys = 0..=self.followers.max().unwrap_or(0);
            keys.map(|key| self.lead_of(key)).collect()
        });
        // A group's bare id follows its variants whatever its key, so a lead may lie past the last follower.
        let mut bitmap = vec![0_u8; table.len() / 8 + 1];
        let mut keys = [0; 256];
        let mut rest = followers.iter();
        loop {
            let keys = rest.next_many(&mut keys);
            if keys.is_empty() {
                return ItemSet::from_lsb0_bytes(0, &bitmap);
            }
            for lead in keys.iter().map(|&key| table[key as usize] as usize) {
                if bitmap.len() <= lead / 8 {
                    bitmap.resize(lead / 8 + 1, 0);
                }
                bitmap[lead / 8] |= 1 << (lead % 8);
            }
        }
    }

    /// Makes these items a group, with the first as its lead. A single item leaves the group that it was in.
    pub(super) fn set(&mut self, variants: &[ItemKey]) {
        let Some(&lead) = variants.first() else {
            return;
        };
        self.lead_table = Arc::default();
        let membership = Membership {
            lead,
            variants: (variants.len() > 1).then(|| variants.into()),
        };
        for &item in variants {
            self.memberships.set(item, membership.clone());
            set_membership(&mut self.followers, item, item != lead);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::mix;

    #[test]
    fn the_leads_of_a_set_are_those_of_its_items_however_many_they_are() {
        let mut keys = Vec::from_iter(0..70_000);
        keys.sort_by_key(|&key| mix(key.into()));
        let mut groups = Groups::default();
        for size in [3, 7] {
            keys.chunks(size).for_each(|group| groups.set(group));
            groups.set(&[900_000, 70_001]);
            for step in [1, 5, 1000] {
                let items = item_set((1..80_000).step_by(step));
                let plain = item_set(items.iter().map(|key| groups.lead_of(key)));
                assert_eq!(*groups.leads_of(Cow::Owned(items)), plain);
            }
        }
    }
}
