//! From an item's entry in a file to the edit that stores it, within the limits.

use std::collections::HashSet;

use super::entry::Entry;
use super::left_out::LeftOut;
use super::properties::drop_surplus;
use crate::data::{Dataset, Details, Item, ItemEdit, Owner, Patch};
use crate::formats::error::Excerpt;
use crate::formats::memory::{Cost, Meter};
use crate::formats::stored::entry;
use crate::formats::{ReadError, ReadOptions};

pub struct EditMaker<'a> {
    pub options: &'a ReadOptions,
    pub stored: &'a Dataset,
    pub meter: &'a mut Meter,
    pub left_out: LeftOut,
    pub surplus_tags: usize,
}

impl EditMaker<'_> {
    /// Cuts an entry down to the limits. With `merge=true` its tags and aliases then include the stored ones.
    pub fn fit(&mut self, id: &str, new: &mut Entry) -> Result<(), ReadError> {
        let limits = &self.options.limits.details;
        let stored = entry(self.stored, id).filter(|_| self.options.merge);
        let details = &mut new.details;
        let stored_tags = stored.iter().flat_map(|item| item.tags());
        let surplus = add_to(
            &mut details.tags,
            stored_tags.map(|tag| &**tag),
            limits.tags,
        );
        if surplus > 0 && !self.options.skip_bad_rows {
            let most = limits.tags;
            return Err(ReadError::invalid(format!(
                "the tags of the item {} add up to more than the limit of {most} (limits.tags); raise it, \
                 or keep the first {most} with on_error=skip",
                Excerpt(id)
            )));
        }
        self.surplus_tags += surplus;
        let stored_aliases = stored.iter().flat_map(Item::aliases);
        for _ in 0..add_to(&mut details.aliases, stored_aliases, limits.aliases) {
            let reason = "their item has as many as limits.aliases allows";
            self.left_out.count(reason, "aliases", new.line);
        }
        let stored_properties = stored.iter().flat_map(Item::properties);
        for (name, reason) in drop_surplus(
            &mut details.properties,
            stored_properties,
            Owner::Item,
            limits,
        ) {
            self.left_out.count(reason, &name, new.line);
        }
        match stored {
            Some(_) => self.meter.add(Cost::of_entry(details)),
            None => Ok(()),
        }
    }

    pub fn edit(&self, new: Entry) -> ItemEdit {
        let details = new.details;
        if !self.options.merge {
            return ItemEdit::Replace(details);
        }
        let unless_empty = |texts: Vec<String>| Some(texts).filter(|texts| !texts.is_empty());
        ItemEdit::Patch(Patch {
            title: details.title.map(Some),
            tags: unless_empty(details.tags),
            available: new.states_availability.then_some(details.available),
            properties: details.properties.into(),
            group: details.group.map(Some),
            aliases: unless_empty(details.aliases),
            vector: details.vector.map(Some),
            ..Patch::default()
        })
    }

    pub fn report(&self, notes: &mut Vec<String>) {
        self.left_out.report(notes);
        if self.surplus_tags > 0 {
            notes.push(format!(
                "Tags left out because their item has as many as limits.tags allows: {}.",
                self.surplus_tags
            ));
        }
    }
}

/// Unless `new` is empty, puts the stored texts before it and drops repeats. Returns how many new ones did not fit.
fn add_to<'s>(new: &mut Vec<String>, stored: impl Iterator<Item = &'s str>, most: usize) -> usize {
    if new.is_empty() {
        return 0;
    }
    let mut all: Vec<String> = stored.map(String::from).collect();
    let most = most.max(all.len());
    let mut seen: HashSet<String> = all.iter().cloned().collect();
    all.extend(new.drain(..).filter(|text| seen.insert(text.clone())));
    let surplus = all.len().saturating_sub(most);
    all.truncate(most);
    *new = all;
    surplus
}

/// Says what the stored entries have, and the ones that replace them lack.
pub fn note_losses(entries: &[(String, Entry)], stored: &Dataset, notes: &mut Vec<String>) {
    type Test = fn(Item, &Entry) -> bool;
    const LOSSES: [(&str, Test); 6] = [
        ("whose title is cleared", |old, new| {
            old.title().is_some() && new.details.title.is_none()
        }),
        ("that have tags cleared", |old, new| {
            let is_kept = |tag: &str| new.details.tags.iter().any(|kept| kept == tag);
            !old.tags().iter().all(|tag| is_kept(tag))
        }),
        ("that become available again", |old, new| {
            !old.is_available() && !new.states_availability
        }),
        ("that have properties cleared", |old, new| {
            let mut names = old.properties().map(|(name, _)| name);
            names.any(|name| new.details.properties.get(name).is_none())
        }),
        ("whose vector is cleared", |old, new| {
            old.vector().is_some() && new.details.vector.is_none()
        }),
        ("whose group or aliases are cleared", |old, new| {
            let Details { group, aliases, .. } = &new.details;
            (old.group().is_some() && group.is_none())
                || (aliases.is_empty() && !old.aliases().is_empty())
        }),
    ];
    let mut counts = [0; LOSSES.len()];
    for (id, new) in entries {
        if let Some(old) = entry(stored, id) {
            for (count, (_, is_lost)) in counts.iter_mut().zip(LOSSES) {
                *count += u64::from(is_lost(old, new));
            }
        }
    }
    for (count, (loss, _)) in counts.into_iter().zip(LOSSES) {
        if count > 0 {
            notes.push(format!(
                "Items {loss}: {count}. With merge=true they keep what the file lacks."
            ));
        }
    }
}

/// Says so if the groups are as large as categories, since a list shows one item of each.
pub fn note_large_groups(entries: &[(String, Entry)], notes: &mut Vec<String>) {
    const MOST_USUAL_VARIANTS: usize = 20;
    let groups = entries
        .iter()
        .filter_map(|it| it.1.details.group.as_deref());
    let (items, groups) = (
        groups.clone().count(),
        HashSet::<&str>::from_iter(groups).len(),
    );
    if items > MOST_USUAL_VARIANTS * groups {
        notes.push(format!(
            "A list shows one item of each group, and these {items} items have only {groups}. If \
             the groups are categories and not products, give their column another name, such as category."
        ));
    }
}

/// Says so if the file describes none of the stored items, while some of those lack an entry.
pub fn note_strangers(entries: &[(String, Entry)], stored: &Dataset, notes: &mut Vec<String>) {
    if entries.iter().any(|(id, _)| stored.item_key(id).is_some()) {
        return;
    }
    let undescribed = stored.items().find(|item| !item.is_catalogued());
    if let (Some(known), Some((stranger, _))) = (undescribed, entries.first()) {
        notes.push(format!(
            "None of these items has a rating or an event: they have ids such as {stranger:?}, and \
             the stored ones have ids such as {:?}. If they are the same things, choose the same kind \
             of id for both files with the option columns.",
            known.id()
        ));
    }
}
