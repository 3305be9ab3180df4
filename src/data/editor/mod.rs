//! Changing a dataset. Whatever names a key that was never declared, or was removed, is ignored.

mod catalogue;
mod events;
mod ids;
mod list_training;
mod placements;
mod ratings;
mod standings;
mod users;

use std::sync::Arc;

use hashbrown::HashMap;

use super::behaviour::is_hasty;
use super::dataset::Dataset;
use super::item::ItemTotals;
use super::item_set::set_membership;
use super::live::{LiveChanges, marks};
use super::slots::Slot;
use super::user_properties::SharedSets;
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
    pending_events: HashMap<ItemKey, PendingEvents>,
    /// Whose ratings changed.
    raters: Vec<UserKey>,
    /// Their ratings and events are taken out at the end, in one pass over all users.
    removed_items: Vec<ItemKey>,
    group_changes: GroupChanges,
    shared_property_sets: SharedSets,
    /// Whether an item that people have acted on has changed its group.
    has_regrouped_actions: bool,
    /// Whether any filter may now have other members.
    has_catalogue_changes: bool,
}

/// An item's events that its totals lack so far. A load brings thousands for each item, in no order.
#[derive(Default)]
struct PendingEvents {
    in_force: u32,
    set_aside: u32,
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
            pending_events: HashMap::new(),
            raters: Vec::new(),
            removed_items: Vec::new(),
            group_changes: GroupChanges::default(),
            shared_property_sets: SharedSets::default(),
            has_regrouped_actions: false,
            has_catalogue_changes: false,
        }
    }
}

impl Editor {
    /// Takes out the user's ratings and events from this time on, which leaves their history as it was then.
    pub fn rewind(&mut self, user: UserKey, from: Timestamp) {
        let mut ratings = self.data.history(user).stored_ratings();
        ratings.retain(|rating| { rating.time } >= from);
        self.replace_ratings(user, &ratings, &[]);
        self.remove_events(user, |log| {
            let newest_first = log.iter().rev();
            newest_first.take_while(|it| it.time >= from).collect()
        });
    }

    /// Takes out the user's ratings and events for some items.
    pub fn withhold(&mut self, user: UserKey, is_withheld: impl Fn(ItemKey) -> bool) {
        let mut ratings = self.data.history(user).stored_ratings();
        ratings.retain(|rating| is_withheld(rating.item));
        self.replace_ratings(user, &ratings, &[]);
        self.remove_events(user, |log| {
            log.iter().filter(|it| is_withheld(it.item)).collect()
        });
    }

    /// Keeps track of the users whose ids can be reclaimed.
    fn note_whether_unused(&mut self, user: UserKey) {
        if self.data.is_user_unused(user) {
            self.data.emptied_users.insert(user);
        } else {
            self.data.emptied_users.remove(&user);
        }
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
        let look = |data: &Dataset| (data.last_active(user), marks(data, user, &items));
        let was_empty = self.data.history(user).is_empty();
        let was_hasty = is_hasty(self.data.history(user));
        let (active_before, marks_before) = look(&self.data);
        edit(self);
        let is_empty = self.data.history(user).is_empty();
        let is_hasty = is_hasty(self.data.history(user));
        self.data.crawlers.note_haste(was_hasty, is_hasty);
        let standing = self.judge(user);
        if was_empty {
            // Nothing was counted under the old one, so a load counts each history only once.
            self.data.standings.set(user, standing);
        }
        let (active_after, marks_after) = look(&self.data);

        if was_empty && !is_empty {
            self.data.user_count += 1;
            self.data.emptied_users.remove(&user);
        } else if is_empty && !was_empty {
            self.data.user_count -= 1;
            if self.data.is_user_unused(user) {
                self.data.emptied_users.insert(user);
            }
        }
        self.live.note_activity(user, active_before, active_after);
        self.live.note_marks(user, &marks_before, &marks_after);
        self.set_standing(user, standing);
        self.live.apply_if_many(&mut self.data);
    }

    pub fn finish(mut self) -> Dataset {
        self.data.user_ids.make_findable(&self.declared_users);
        self.settle_groups();
        self.data.item_ids.make_findable(&self.declared_items);
        self.data.catalogue.settle();
        let mut items = std::mem::take(&mut self.removed_items);
        if !items.is_empty() {
            items.sort_unstable();
            for user in self.data.user_ids.clone().keys() {
                self.replace_ratings(user, &self.ratings_of(user, &items), &[]);
                self.remove_events(user, |log| log.all_of(&items));
            }
        }
        if self.has_regrouped_actions {
            self.reread_undoing();
        }
        self.count_all_events();
        if !self.value_changes.is_empty() {
            self.reread_values();
        }
        self.settle_standings();
        self.live.finish(&mut self.data);
        if self.has_catalogue_changes {
            self.data.filtered_sets = Arc::default();
        }
        for trends in self.data.all_trends_mut() {
            trends.forget_list_orders();
        }
        self.data
    }
}
