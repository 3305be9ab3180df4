//! Changing events, and keeping each in the log that its meaning calls for.

use std::sync::Arc;

use super::{Editor, PendingEvents};
use crate::data::annotations::{Annotation, Annotations};
use crate::data::event_type::EventType;
use crate::data::history::Events;
use crate::data::live::with_variants;
use crate::data::log::Log;
use crate::data::packed::Action;
use crate::data::slots::Slots;
use crate::data::undoing::Undoing;
use crate::data::{Event, ItemKey, ListId, Role, Timestamp, TypeKey, UserKey};

/// What leaves one of a user's logs, and what joins it.
#[derive(Default)]
struct LogEdit {
    removed: Vec<Action>,
    added: Vec<Action>,
}

impl LogEdit {
    /// `after` must be sorted.
    fn between(before: Vec<Action>, after: &[Event]) -> LogEdit {
        let mut before: Vec<Event> = before.into_iter().map(Event::from).collect();
        before.sort_unstable();
        let only_in = |events: &[Event], others: &[Event]| {
            let is_own = |event: &&Event| others.binary_search(event).is_err();
            events.iter().filter(is_own).map(Action::from).collect()
        };
        LogEdit {
            removed: only_in(&before, after),
            added: only_in(after, &before),
        }
    }

    fn is_empty(&self) -> bool {
        self.removed.is_empty() && self.added.is_empty()
    }

    fn items(&self) -> impl Iterator<Item = ItemKey> {
        let actions = self.removed.iter().chain(&self.added);
        actions.map(|action| action.item)
    }

    fn apply(&self, logs: &mut Slots<Events>, user: UserKey) {
        if !self.is_empty() {
            let events = logs.get(user).cloned().unwrap_or_default();
            logs.set(user, events.edited(&self.removed, &self.added));
        }
    }
}

impl Editor {
    pub fn record(&mut self, user: UserKey, events: &[Event]) {
        if self.data.user_id(user).is_none() {
            return;
        }
        let is_known = |event: &&Event| {
            (self.pending_events.contains_key(&event.item) || self.has_item(event.item))
                && self.data.type_place(event.kind).is_some()
        };
        let mut added: Vec<Action> = events.iter().filter(is_known).map(Action::from).collect();
        for events in self.data.history(user).event_lists() {
            added = events.log.missing(added);
        }
        self.replace_events(user, Vec::new(), added);
    }

    /// Gives values to events that are stored. An event that has one keeps it.
    pub fn record_values(&mut self, user: UserKey, values: &[(Event, f64)]) {
        let finite = values.iter().filter(|(_, value)| value.is_finite());
        self.annotate(user, finite.copied().collect(), |kind| &mut kind.values);
    }

    /// Gives lists to events that are stored. An event that has one keeps it.
    pub fn record_lists(&mut self, user: UserKey, lists: &[(Event, ListId)]) {
        self.annotate(user, lists.to_vec(), |kind| &mut kind.lists);
    }

    fn annotate<T: Annotation>(
        &mut self,
        user: UserKey,
        mut given: Vec<(Event, T)>,
        annotations_of: fn(&mut EventType) -> &mut Annotations<T>,
    ) {
        let history = self.data.history(user);
        given.retain(|&(event, _)| history.has_event(event));
        for kind in Arc::make_mut(&mut self.data.types) {
            let key = kind.key;
            let own = given.iter().filter(|(event, _)| event.kind == key);
            annotations_of(kind).add(user, own.copied());
        }
    }

    /// Deletes the user's events for the item: those of one type, or all.
    pub fn unrecord(&mut self, user: UserKey, item: ItemKey, kind: Option<TypeKey>) {
        self.remove_events(user, |log| {
            let mut removed = log.all_of(&[item]);
            removed.retain(|action| kind.is_none_or(|kind| action.code == u64::from(kind)));
            removed
        });
    }

    /// Deletes everybody's events from before this time: those of one type, or all.
    pub fn expire(&mut self, before: Timestamp, kind: Option<TypeKey>) {
        let is_of_type = |action: &Action| kind.is_none_or(|kind| action.code == u64::from(kind));
        for user in self.data.user_ids.clone().keys() {
            self.remove_events(user, |log| {
                let old = log.iter().take_while(|action| action.time < before);
                old.filter(is_of_type).collect()
            });
        }
    }

    /// Deletes what `choose` finds in each of the user's logs of events.
    pub(super) fn remove_events(&mut self, user: UserKey, choose: impl Fn(&Log) -> Vec<Action>) {
        let lists = self.data.history(user).event_lists().into_iter();
        let removed = lists.flat_map(|events| choose(&events.log)).collect();
        self.replace_events(user, removed, Vec::new());
    }

    /// `removed` must be stored, and `added` must not.
    fn replace_events(&mut self, user: UserKey, removed: Vec<Action>, added: Vec<Action>) {
        let mut in_force = LogEdit { removed, added };
        if in_force.is_empty() {
            return;
        }
        self.settle_groups();
        self.count_by_type(&in_force);
        if !in_force.removed.is_empty() {
            for kind in Arc::make_mut(&mut self.data.types) {
                let is_own = |action: &&Action| action.code == u64::from(kind.key);
                let own = in_force.removed.iter().filter(is_own);
                let own = own.map(|&action| Event::from(action));
                kind.values.remove(user, own.clone());
                kind.lists.remove(user, own);
            }
        }

        let has_role = |action: &Action, role| self.data.role_of(action.code as TypeKey) == role;
        let is_shown = |action: &mut Action| has_role(action, Role::Shown);
        let shown = LogEdit {
            removed: in_force.removed.extract_if(.., is_shown).collect(),
            added: in_force.added.extract_if(.., is_shown).collect(),
        };
        let mut undone = LogEdit::default();
        let mut changed = in_force.removed.iter().chain(&in_force.added);
        let may_pair = changed.clone().any(|it| has_role(it, Role::Undo))
            || (!self.data.history(user).undone.is_empty()
                && changed.any(|it| has_role(it, Role::Purchase)));
        if may_pair {
            let items = in_force.items().collect();
            (in_force, undone) = self.read_undoing(user, items, &in_force);
        }
        self.edit_logs(user, &in_force, &undone, &shown);
    }

    /// Pairs every user's undoing events with their purchases again, after items have changed their groups.
    pub(super) fn reread_undoing(&mut self) {
        for (user, events) in self.data.undone.clone().iter() {
            let items = events.iter().map(|event| event.item).collect();
            let (in_force, undone) = self.read_undoing(user, items, &LogEdit::default());
            if !undone.is_empty() {
                self.edit_logs(user, &in_force, &undone, &LogEdit::default());
            }
        }
    }

    /// What a change to the stored events for the groups of `items` does to those in force, and to the undone ones.
    fn read_undoing(
        &self,
        user: UserKey,
        mut items: Vec<ItemKey>,
        change: &LogEdit,
    ) -> (LogEdit, LogEdit) {
        let history = self.data.history(user);
        items.sort_unstable();
        items.dedup();
        let items = with_variants(&self.data.groups, history, &items);
        let in_force = history.events.log.all_of(&items);
        let undone = history.undone.log.all_of(&items);

        let mut removed: Vec<Event> = change.removed.iter().map(|&it| it.into()).collect();
        removed.sort_unstable();
        let stored = in_force.iter().chain(&undone).chain(&change.added);
        let stored = stored
            .map(|&action| Event::from(action))
            .filter(|event| removed.binary_search(event).is_err())
            .map(|event| (event, self.data.role_of(event.kind)));
        let after = Undoing::of(&self.data, stored.collect());
        (
            LogEdit::between(in_force, &after.in_force),
            LogEdit::between(undone, &after.undone),
        )
    }

    fn edit_logs(&mut self, user: UserKey, in_force: &LogEdit, undone: &LogEdit, shown: &LogEdit) {
        let items = in_force.items().chain(undone.items()).chain(shown.items());
        self.edit_history(user, items, |editor| {
            in_force.apply(&mut editor.data.events, user);
            undone.apply(&mut editor.data.undone, user);
            shown.apply(&mut editor.data.shown, user);
            editor.count_by_item(in_force, [undone, shown]);
        });
    }

    fn count_by_type(&mut self, change: &LogEdit) {
        let types = Arc::make_mut(&mut self.data.types);
        for (actions, sign) in [(&change.added, 1), (&change.removed, -1)] {
            for action in actions {
                if let Ok(place) = types.binary_search_by_key(&action.code, |kind| kind.key.into())
                {
                    types[place].events = types[place].events.wrapping_add_signed(sign);
                }
            }
        }
    }

    /// The additions come first, so that an item whose event only moves to another log never seems to have none.
    fn count_by_item(&mut self, in_force: &LogEdit, set_aside: [&LogEdit; 2]) {
        for action in &in_force.added {
            self.pending_events.entry(action.item).or_default().in_force += 1;
        }
        for action in set_aside.iter().flat_map(|edit| &edit.added) {
            let pending = self.pending_events.entry(action.item).or_default();
            pending.set_aside += 1;
        }
        for action in &in_force.removed {
            self.count_events_of(action.item);
            self.edit_totals(action.item, |totals| totals.events -= 1);
        }
        for action in set_aside.iter().flat_map(|edit| &edit.removed) {
            self.count_events_of(action.item);
            self.edit_totals(action.item, |totals| totals.events_set_aside -= 1);
        }
    }

    pub(super) fn count_events_of(&mut self, item: ItemKey) {
        if let Some(pending) = self.pending_events.remove(&item) {
            self.add_to_totals(item, pending);
        }
    }

    pub(super) fn count_all_events(&mut self) {
        for (item, pending) in std::mem::take(&mut self.pending_events) {
            self.add_to_totals(item, pending);
        }
    }

    fn add_to_totals(&mut self, item: ItemKey, pending: PendingEvents) {
        self.edit_totals(item, |totals| {
            totals.events += pending.in_force;
            totals.events_set_aside += pending.set_aside;
        });
    }
}
