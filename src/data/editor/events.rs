//! Changing events.

use std::sync::Arc;

use super::Editor;
use crate::data::packed::Action;
use crate::data::{Event, ItemKey, Timestamp, TypeKey, UserKey};

impl Editor {
    pub fn record(&mut self, user: UserKey, events: &[Event]) {
        if self.data.user_id(user).is_none() {
            return;
        }
        let is_known = |event: &&Event| {
            (self.uncounted_events.contains_key(&event.item) || self.has_item(event.item))
                && self.data.type_place(event.kind).is_some()
        };
        let actions = events.iter().filter(is_known).map(Action::from).collect();
        let added = self.data.history(user).events.log.missing(actions);
        self.replace_events(user, &[], &added);
    }

    /// Deletes the user's events for the item: those of one type, or all.
    pub fn unrecord(&mut self, user: UserKey, item: ItemKey, kind: Option<TypeKey>) {
        let mut removed = self.data.history(user).events.log.all_of(&[item]);
        removed.retain(|action| kind.is_none_or(|kind| action.code == u64::from(kind)));
        self.replace_events(user, &removed, &[]);
    }

    /// Deletes everybody's events from before this time.
    pub fn expire(&mut self, before: Timestamp) {
        for (user, events) in self.data.events.clone().iter() {
            let old: Vec<Action> = events
                .log
                .iter()
                .take_while(|action| action.time < before)
                .collect();
            self.replace_events(user, &old, &[]);
        }
    }

    pub(super) fn replace_events(&mut self, user: UserKey, removed: &[Action], added: &[Action]) {
        if removed.is_empty() && added.is_empty() {
            return;
        }
        self.edit_history(
            user,
            removed.iter().chain(added).map(|action| action.item),
            |editor| {
                let events = editor.data.history(user).events.edited(removed, added);
                editor.data.events.set(user, events);
                editor.count_events(removed, added);
            },
        );
    }

    fn count_events(&mut self, removed: &[Action], added: &[Action]) {
        for action in added {
            *self.uncounted_events.entry(action.item).or_default() += 1;
        }
        for action in removed {
            self.count_events_of(action.item);
            self.edit_totals(action.item, |totals| {
                totals.events = totals.events.wrapping_sub(1)
            });
        }
        let types = Arc::make_mut(&mut self.data.types);
        for (actions, sign) in [(added, 1), (removed, -1)] {
            for action in actions {
                if let Ok(place) = types.binary_search_by_key(&action.code, |kind| kind.key.into())
                {
                    types[place].events = types[place].events.wrapping_add_signed(sign);
                }
            }
        }
    }

    pub(super) fn count_events_of(&mut self, item: ItemKey) {
        if let Some(count) = self.uncounted_events.remove(&item) {
            self.edit_totals(item, |totals| totals.events += u64::from(count));
        }
    }

    pub(super) fn count_all_events(&mut self) {
        for (item, count) in std::mem::take(&mut self.uncounted_events) {
            self.edit_totals(item, |totals| totals.events += u64::from(count));
        }
    }
}
