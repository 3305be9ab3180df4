//! Changing a dataset. Whatever names a key that was never declared, or was removed, is ignored.

mod catalogue;
mod events;
mod ids;
mod list_training;
mod ratings;

use std::sync::Arc;

use hashbrown::HashMap;

use super::dataset::Dataset;
use super::item::ItemTotals;
use super::item_set::set_membership;
use super::live::{LiveChanges, marks};
use super::packed::Action;
use super::slots::Slot;
use super::{ItemKey, Timestamp, UserKey};

/// Takes any number of changes, and does at [`Editor::finish`] the work that they can share.
pub struct Editor {
    data: Dataset,
    live: LiveChanges,
    /// Their ids can be looked up only after the end.
    declared_users: Vec<UserKey>,
    declared_items: Vec<ItemKey>,
    /// By the bits of each value.
    value_changes: HashMap<u64, i64>,
    /// New events that their items' totals lack so far. A load brings thousands for each item, in no order.
    uncounted_events: HashMap<ItemKey, u32>,
    /// Whose ratings changed.
    raters: Vec<UserKey>,
    /// Their ratings and events are taken out at the end, in one pass over all users.
    removed_items: Vec<ItemKey>,
    group_changes: GroupChanges,
    /// Whether any filter may now have other members.
    has_catalogue_changes: bool,
}

/// What [`Editor::settle_groups`] has yet to look at.
#[derive(Default)]
struct GroupChanges {
    /// Items that may have left their group.
    items: Vec<ItemKey>,
    /// Groups that may have gained or lost an item.
    ids: Vec<String>,
}

impl Dataset {
    pub fn edit(self) -> Editor {
        Editor {
            data: self,
            live: LiveChanges::default(),
            declared_users: Vec::new(),
            declared_items: Vec::new(),
            value_changes: HashMap::new(),
            uncounted_events: HashMap::new(),
            raters: Vec::new(),
            removed_items: Vec::new(),
            group_changes: GroupChanges::default(),
            has_catalogue_changes: false,
        }
    }
}

impl Editor {
    /// Takes out the user's ratings and events from this time on, which leaves their history as it was then.
    pub fn rewind(&mut self, user: UserKey, from: Timestamp) {
        let history = self.data.history(user);
        let mut ratings = history.stored_ratings();
        ratings.retain(|rating| { rating.time } >= from);
        let events: Vec<Action> = history
            .events
            .log
            .iter()
            .rev()
            .take_while(|action| action.time >= from)
            .collect();
        self.replace_ratings(user, &ratings, &[]);
        self.replace_events(user, &events, &[]);
    }

    /// Takes out the user's ratings and events for some items.
    pub fn withhold(&mut self, user: UserKey, is_withheld: impl Fn(ItemKey) -> bool) {
        let history = self.data.history(user);
        let mut ratings = history.stored_ratings();
        ratings.retain(|rating| is_withheld(rating.item));
        let events: Vec<Action> = history
            .events
            .log
            .iter()
            .filter(|action| is_withheld(action.item))
            .collect();
        self.replace_ratings(user, &ratings, &[]);
        self.replace_events(user, &events, &[]);
    }

    #[inline]
    fn has_item(&self, key: ItemKey) -> bool {
        self.data
            .totals
            .get(key)
            .is_some_and(|totals| totals.is_declared)
    }

    #[inline]
    fn edit_totals(&mut self, key: ItemKey, edit: impl FnOnce(&mut ItemTotals)) {
        let totals = self.data.totals.get_mut(key);
        let existed = totals.exists();
        let was_available = totals.is_available();
        edit(totals);
        if totals.exists() != existed {
            set_membership(&mut self.data.existing, key, !existed);
            self.has_catalogue_changes = true;
        }
        if totals.is_available() != was_available {
            set_membership(&mut self.data.available, key, !was_available);
        }
        if totals.is_blank() {
            self.data.totals.set(key, ItemTotals::default());
        } else if existed && !totals.exists() {
            self.data.emptied_items.insert(key);
        } else if !existed && totals.exists() {
            self.data.spellings.forget(key);
            self.data.emptied_items.remove(&key);
        }
    }

    /// Runs an edit that touches only these items of one history, and notes what it changed.
    fn edit_history(
        &mut self,
        user: UserKey,
        items: impl Iterator<Item = ItemKey>,
        edit: impl FnOnce(&mut Editor),
    ) {
        self.settle_groups();
        let mut items: Vec<ItemKey> = items.collect();
        items.sort_unstable();
        items.dedup();
        let look = |data: &Dataset| {
            let history = data.history(user);
            (
                history.is_empty(),
                history.newest().map(Timestamp::second),
                marks(data, history, &items),
            )
        };
        let (was_empty, newest_before, marks_before) = look(&self.data);
        edit(self);
        let (is_empty, newest_after, marks_after) = look(&self.data);

        if was_empty && !is_empty {
            self.data.user_count += 1;
            self.data.emptied_users.remove(&user);
        } else if is_empty && !was_empty {
            self.data.user_count -= 1;
            self.data.emptied_users.insert(user);
        }
        self.live.note_activity(user, newest_before, newest_after);
        self.live.note_marks(user, &marks_before, &marks_after);
        self.live.apply_if_many(&mut self.data);
    }

    pub fn finish(mut self) -> Dataset {
        self.data.user_ids.make_findable(&self.declared_users);
        self.settle_groups();
        self.data.item_ids.make_findable(&self.declared_items);
        self.data.catalogue.settle();
        self.count_all_events();
        let mut items = std::mem::take(&mut self.removed_items);
        if !items.is_empty() {
            items.sort_unstable();
            for user in self.data.user_ids.clone().keys() {
                self.replace_ratings(user, &self.ratings_of(user, &items), &[]);
                self.replace_events(
                    user,
                    &self.data.history(user).events.log.all_of(&items),
                    &[],
                );
            }
        }
        if !self.value_changes.is_empty() {
            self.reread_values();
        }
        self.live.finish(&mut self.data);
        if self.has_catalogue_changes {
            self.data.filtered_sets = Arc::default();
        }
        self.data.trends.forget_list_orders();
        for kind in Arc::make_mut(&mut self.data.types) {
            kind.trends.forget_list_orders();
        }
        self.data
    }
}
