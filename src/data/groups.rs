//! Which items are variants of one product.
//!
//! A group's *lead* is its variant with the lowest key, and the others are its *followers*. The trends, the model and a
//! list's candidates know a group by its lead alone, so what people do with one variant counts for all. An item that
//! is in no group is its own lead.

use std::borrow::Cow;
use std::sync::Arc;

use super::id::ItemKey;
use super::item_set::{ItemSet, item_set, set_membership};
use super::slots::{Slot, Slots};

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
        let mut leads: Vec<ItemKey> = followers.iter().map(|key| self.lead_of(key)).collect();
        // Variants mostly stand together in a catalogue, so this leaves little to sort.
        leads.dedup();
        Cow::Owned((&*items - followers) | item_set(leads))
    }

    /// Makes these items a group, with the first as its lead. A single item leaves the group that it was in.
    pub(super) fn set(&mut self, variants: &[ItemKey]) {
        let Some(&lead) = variants.first() else {
            return;
        };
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
