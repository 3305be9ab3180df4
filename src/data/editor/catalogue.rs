//! Changing items' entries, and keeping the groups in step with them.

use super::{Editor, GroupChanges};
use crate::data::catalogue::GROUP;
use crate::data::{Details, ItemEdit, ItemKey, Vector};

impl Editor {
    /// Replaces the item's catalogue entry, and its vector.
    pub fn describe(&mut self, key: ItemKey, details: Details) {
        self.edit_item(key, ItemEdit::Replace(details));
    }

    pub fn edit_item(&mut self, key: ItemKey, edit: ItemEdit) {
        if let Some(vector) = edit.vector() {
            self.set_vector(key, vector);
        }
        // Rebuilding a million entries for their vectors would leave as many gaps in memory.
        if edit.names_only_vector() && self.data.catalogue.get(key).is_some() {
            return;
        }
        let details = edit.applied_to(|| self.data.item(key)?.details());
        self.set_entry(key, details);
    }

    /// Replaces or removes the vector of an item that has an entry, or is about to get one.
    pub fn set_vector(&mut self, key: ItemKey, vector: Option<&Vector>) {
        match vector.filter(|_| self.has_item(key)) {
            Some(vector) => self.data.vectors.set(key, &vector.quantised()),
            None => self.data.vectors.remove(key),
        }
    }

    fn set_entry(&mut self, key: ItemKey, details: Details) {
        if !self.has_item(key) {
            return;
        }
        let old = self.data.item(key);
        let is_renamed = old.and_then(|item| item.title()) != details.title.as_deref();
        if old.and_then(|item| item.group()) != details.group.as_deref() {
            self.note_regrouping(key, details.group.as_deref());
        }
        self.edit_totals(key, |totals| {
            totals.is_catalogued = true;
            totals.is_hidden = !details.available;
        });
        self.data.catalogue.set(key, Some(&details));
        self.has_catalogue_changes = true;
        if is_renamed {
            self.data.spellings.forget(key);
        }
    }

    /// Whether the edit moves an item that people have acted on to another group, which takes a pass over all users.
    pub fn regroups_actions(&self, key: ItemKey, edit: &ItemEdit) -> bool {
        let old = || self.data.item(key)?.group();
        edit.group().is_some_and(|new| new != old()) && self.is_in_histories(key)
    }

    /// For an item that is about to get this group, to be removed, or has just been declared.
    pub(super) fn note_regrouping(&mut self, key: ItemKey, new_group: Option<&str>) {
        if new_group.is_none() && self.data.catalogue.columns().named(GROUP).is_none() {
            return;
        }
        let old_group = self.data.item(key).and_then(|item| item.group());
        // An item without a group belongs to the one that bears its id.
        let ids = [old_group, new_group, self.data.item_ids.id(key)];
        let changes = &mut self.group_changes;
        changes
            .ids
            .extend(ids.into_iter().flatten().map(String::from));
        changes.items.push(key);
    }

    /// Brings the groups up to date. A history is counted by the groups, so this comes before any edit of one.
    #[inline]
    pub(super) fn settle_groups(&mut self) {
        if !self.group_changes.items.is_empty() {
            self.regroup();
        }
    }

    fn regroup(&mut self) {
        let GroupChanges { mut items, mut ids } = std::mem::take(&mut self.group_changes);
        self.data.catalogue.settle();
        let declared = std::mem::take(&mut self.declared_items);
        self.data.item_ids.make_findable(&declared);
        ids.sort_unstable();
        ids.dedup();

        let before = self.data.groups.clone();
        for &item in &items {
            self.data.groups.set(&[item]);
        }
        for id in ids {
            let columns = self.data.catalogue.columns();
            let mut variants: Vec<ItemKey> = columns.items_with_id(GROUP, &id).collect();
            // It comes last whatever its key, since it may have no entry, and a lead must exist.
            let has_no_group =
                |&key: &ItemKey| self.data.item(key).and_then(|it| it.group()).is_none();
            variants.extend(self.data.item_key(&id).filter(has_no_group));
            self.data.groups.set(&variants);
            items.extend(variants);
        }
        for item in items {
            let leads = [before.lead_of(item), self.data.groups.lead_of(item)];
            if leads[0] != leads[1] && self.is_in_histories(item) {
                self.live.count_again(leads);
                self.has_regrouped_actions = true;
            }
            self.settle_hiding(item);
        }
        self.has_catalogue_changes = true;
    }

    /// Decides whether lists may show an item that has no entry to say so.
    pub(super) fn settle_hiding(&mut self, item: ItemKey) {
        // A group's bare id has nothing to show, and must not stand in for variants that are sold out.
        let is_hidden = self.data.rules.catalogue_only
            || self.data.groups.has_variants(item)
            || self.data.placeholders.items.contains(&item);
        if self.has_item(item) && self.data.catalogue.get(item).is_none() {
            self.edit_totals(item, |totals| totals.is_hidden = is_hidden);
        }
    }
}
