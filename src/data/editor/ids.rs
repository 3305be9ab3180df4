//! Declaring and removing users, items and types.

use std::sync::Arc;

use super::Editor;
use crate::data::event_type::EventType;
use crate::data::item::ItemTotals;
use crate::data::{ItemKey, Properties, Timestamp, Trends, TypeKey, UserKey};

impl Editor {
    /// Gives an id its key. An id that had another key before this edit has been deleted and used again.
    pub fn declare_user(&mut self, key: UserKey, id: &str) {
        if self.data.user_id(key).is_none() {
            if let Some(old) = self.data.user_key(id) {
                self.remove_user(old);
            }
            self.data.user_ids.insert(key, id);
            self.declared_users.push(key);
            if self.data.rules.is_placeholder_name(id) {
                let names = Arc::make_mut(&mut self.data.placeholder_names);
                insert_sorted(&mut names.users, key);
            }
        }
    }

    /// See [`Editor::declare_user`].
    pub fn declare_item(&mut self, key: ItemKey, id: &str) {
        if !self.has_item(key) {
            if let Some(old) = self.data.item_key(id) {
                self.remove_item(old);
            }
            self.data.item_ids.insert(key, id);
            self.declared_items.push(key);
            if self.data.rules.is_placeholder_name(id) {
                let names = Arc::make_mut(&mut self.data.placeholder_names);
                insert_sorted(&mut names.items, key);
            }
            let totals = self.data.totals.get_mut(key);
            totals.is_declared = true;
            totals.is_hidden = self.data.rules.catalogue_only;
            self.note_regrouping(key, None);
        }
    }

    /// See [`Editor::declare_user`].
    pub fn declare_type(&mut self, key: TypeKey, name: &str) {
        if self.data.type_place(key).is_some() {
            return;
        }
        if let Some(old) = self.data.type_named(name) {
            self.remove_type(old.key);
        }
        let kind = EventType {
            key,
            name: name.into(),
            role: self.data.rules.role_of(name),
            events: 0,
            trends: Trends::default(),
            values: Default::default(),
            lists: Default::default(),
        };
        let types = Arc::make_mut(&mut self.data.types);
        types.insert(types.partition_point(|other| other.key < key), kind);
    }

    /// Deletes the type with all its events.
    pub fn remove_type(&mut self, key: TypeKey) {
        if self.is_type_in_histories(key) {
            self.expire(Timestamp::UNSET, Some(key));
        }
        Arc::make_mut(&mut self.data.types).retain(|kind| kind.key != key);
    }

    /// Whether removing the type takes a pass over all users.
    pub fn is_type_in_histories(&self, key: TypeKey) -> bool {
        self.data.event_type(key).is_some_and(|it| it.events > 0)
    }

    pub fn remove_user(&mut self, key: UserKey) {
        self.withhold(key, |_| true);
        self.data.assignments.remove_user(key);
        self.set_user_properties(key, &Properties::default());
        if self.data.placeholder_names.users.contains(&key) {
            let names = Arc::make_mut(&mut self.data.placeholder_names);
            names.users.retain(|&user| user != key);
        }
        self.data.user_ids.remove(key);
        self.data.emptied_users.remove(&key);
    }

    pub fn remove_item(&mut self, key: ItemKey) {
        if self.has_item(key) {
            self.count_events_of(key);
            if self.is_in_histories(key) {
                self.removed_items.push(key);
            }
            self.note_regrouping(key, None);
            self.has_catalogue_changes = true;
            self.data.item_ids.remove(key);
            if self.data.placeholder_names.items.contains(&key) {
                let names = Arc::make_mut(&mut self.data.placeholder_names);
                names.items.retain(|&item| item != key);
            }
            self.data.catalogue.set(key, None);
            self.data.vectors.remove(key);
            self.edit_totals(key, |totals| {
                totals.is_declared = false;
                totals.is_catalogued = false;
            });
            self.data.emptied_items.remove(&key);
        }
    }

    /// Whether removing the item takes a pass over all users.
    pub fn is_in_histories(&self, item: ItemKey) -> bool {
        let totals = self.data.totals.get(item);
        totals.is_some_and(ItemTotals::has_actions) || self.pending_events.contains_key(&item)
    }
}

fn insert_sorted(keys: &mut Vec<u32>, key: u32) {
    keys.insert(keys.partition_point(|&other| other < key), key);
}
