//! From a catalogue's rows to one entry for each item.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::entry::{Entry, MOST_GATHERED};
use super::variants::{Uncounted, join_rows};
use crate::data::{Dataset, IdList};
use crate::formats::ReadOptions;

/// What a row does if its item has had one before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeat {
    /// It takes the earlier row's place, or with `merge=true` adds to it.
    Replaces,
    IsVariant,
    /// It has a translation, or other values for one part of the shop.
    IsIgnored,
}

pub struct ItemRow {
    /// The number of its id.
    pub item: u32,
    pub entry: Entry,
    pub repeat: Repeat,
}

/// In order of first appearance.
pub fn entries(
    ids: &IdList,
    rows: impl Iterator<Item = ItemRow>,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Vec<(String, Entry)> {
    let mut entries: Vec<(String, Entry)> = Vec::with_capacity(ids.len());
    let mut variants: BTreeMap<usize, Vec<Entry>> = BTreeMap::new();
    let mut repeats = 0;
    for row in rows {
        let place = row.item as usize;
        // Ids are numbered in order of first appearance.
        let Some((_, entry)) = entries.get_mut(place) else {
            entries.push((ids.get(row.item).into(), row.entry));
            continue;
        };
        match row.repeat {
            Repeat::IsIgnored => {}
            Repeat::IsVariant => variants.entry(place).or_default().push(row.entry),
            Repeat::Replaces if options.merge => merge(entry, row.entry),
            Repeat::Replaces if row.entry.is_blank() => entry.fill_from(row.entry.details),
            Repeat::Replaces => {
                repeats += u64::from(entry.details != row.entry.details);
                *entry = row.entry;
            }
        }
    }
    for (place, others) in variants {
        join_rows(&mut entries[place].1, others, Uncounted::IsUnlimited);
    }
    if repeats > 0 {
        notes.push(format!(
            "Rows that repeat an item, and replace its earlier row: {repeats}. With merge=true their tags add up."
        ));
    }
    entries
}

/// Adds what a later row says to an entry. Its tags and aliases may then have repeats.
fn merge(entry: &mut Entry, later: Entry) {
    let own = &mut entry.details;
    let new = later.details;
    if later.states_availability {
        own.available = new.available;
        entry.states_availability = true;
    }
    own.title = new.title.or(own.title.take());
    own.group = new.group.or(own.group.take());
    own.vector = new.vector.or(own.vector.take());
    own.tags.extend(new.tags);
    own.aliases.extend(new.aliases);
    for (name, value) in new.properties {
        if own.properties.len() < MOST_GATHERED {
            own.properties.set(name, value);
        }
    }
}

/// Puts each stored item's own id in place of an alias. Several names of one item are the SKUs of its variants.
pub fn resolve_aliases(
    entries: Vec<(String, Entry)>,
    stored: &Dataset,
    notes: &mut Vec<String>,
) -> Vec<(String, Entry)> {
    let mut resolved: Vec<(String, Entry)> = Vec::with_capacity(entries.len());
    let mut places = HashMap::default();
    let mut variants: BTreeMap<usize, Vec<Entry>> = BTreeMap::new();
    for (name, entry) in entries {
        let Some(item) = stored.item_named(&name) else {
            resolved.push((name, entry));
            continue;
        };
        let place = *places.entry(item.key).or_insert(resolved.len());
        if place == resolved.len() {
            resolved.push((item.id().into(), entry));
        } else {
            variants.entry(place).or_default().push(entry);
        }
    }
    if !variants.is_empty() {
        notes.push(format!(
            "Items that several rows name by their aliases, and that get the lowest price and the sum of the stock: {}.",
            variants.len()
        ));
    }
    for (place, others) in variants {
        join_rows(&mut resolved[place].1, others, Uncounted::IsUnknown);
    }
    resolved
}
