//! Declaring and removing users, items and types.

use std::sync::Arc;

use super::Editor;
use crate::data::dataset::EventType;
use crate::data::item::ItemTotals;
use crate::data::packed::Action;
use crate::data::{ItemKey, Trends, TypeKey, UserKey};

impl Editor {
    /// Gives an id its key. An id that had another key before this edit has been deleted and used again.
    pub fn declare_user(&mut self, key: UserKey, id: &str) {
        if self.data.user_id(key).is_none() {
            if let Some(old) = self.data.user_key(id) {
                self.remove_user(old);
            }
            self.data.user_ids.insert(key, id);
            self.declared_users.push(key);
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
            let totals = self.data.totals.get_mut(key);
            totals.is_declared = true;
            totals.is_hidden = self.data.rules.catalogue_only;
            self.note_regrouping(key, None);
        }
    }

    pub fn declare_type(&mut self, key: TypeKey, name: &str) {
        let is_negative = self.data.rules.is_negative(name);
        let types = Arc::make_mut(&mut self.data.types);
        if let Err(place) = types.binary_search_by_key(&key, |kind| kind.key) {
            types.insert(
                place,
                EventType {
                    key,
                    name: name.into(),
                    is_negative,
                    events: 0,
                    trends: Trends::default(),
                },
            );
        }
    }

    /// For a type that no event has.
    pub fn remove_type(&mut self, key: TypeKey) {
        Arc::make_mut(&mut self.data.types).retain(|kind| kind.key != key);
    }

    pub fn remove_user(&mut self, key: UserKey) {
        let history = self.data.history(key);
        let ratings = history.stored_ratings();
        let events: Vec<Action> = history.events.log.iter().collect();
        self.replace_ratings(key, &ratings, &[]);
        self.replace_events(key, &events, &[]);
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
            self.data.catalogue.set(key, None);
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
        totals.is_some_and(ItemTotals::has_actions) || self.uncounted_events.contains_key(&item)
    }
}
