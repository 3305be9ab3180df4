//! Keeping each user's standing, and the placeholders among the items, in step with the data.

use std::sync::Arc;

use super::Editor;
use crate::data::behaviour::{movement, standing_of_person};
use crate::data::live::marks;
use crate::data::{Item, ItemKey, Standing, UserKey};

/// With fewer ratings and events, an id of a placeholder's name may be a real one, and does little harm if it is not.
const FEWEST_PLACEHOLDER_ACTIONS: usize = 20;
/// Many sites number their users from 0, so that user is a placeholder only with this many times the others' actions.
const OUTLYING_ZERO: u64 = 30;

impl Editor {
    /// Notes how the user moves, and gives the standing that their history now calls for.
    pub(super) fn judge(&mut self, user: UserKey) -> Standing {
        let data = &mut self.data;
        if data.rules.ignores_crawlers {
            let movement = movement(data, data.history(user));
            data.crawlers.note_movement(user, movement);
        }
        if data.placeholders.users.contains(&user) {
            Standing::Placeholder
        } else if data.crawlers.contains(user) {
            Standing::Crawler
        } else {
            standing_of_person(data, data.history(user))
        }
    }

    /// Counts the user's whole history again under another standing.
    pub(super) fn set_standing(&mut self, user: UserKey, standing: Standing) {
        if standing == self.data.standing(user) {
            return;
        }
        let items = self.data.history(user).stored_items();
        let look = |editor: &Editor| {
            let data = &editor.data;
            (data.last_active(user), marks(data, user, &items))
        };
        let (active_before, marks_before) = look(self);
        self.data.standings.set(user, standing);
        let (active_after, marks_after) = look(self);
        self.live.note_activity(user, active_before, active_after);
        self.live.note_marks(user, &marks_before, &marks_after);
    }

    /// Brings up to date what depends on the whole site.
    pub(super) fn settle_standings(&mut self) {
        let items = self.data.item_count();
        let mut doubtful = self.data.crawlers.settle(self.data.user_count, items);

        let before = self.data.placeholders.clone();
        let named = &self.data.placeholder_names;
        let users = named.users.iter().filter(|&&it| self.is_shared_id(it));
        let users: Vec<UserKey> = users.copied().collect();
        let items = named.items.iter().filter_map(|&key| self.data.item(key));
        let items = items.filter(|&item| self.is_no_product(item));
        let items: Vec<ItemKey> = items.map(|item| item.key).collect();
        if users != before.users || items != before.items {
            doubtful.extend(before.users.iter().chain(&users));
            let placeholders = Arc::make_mut(&mut self.data.placeholders);
            placeholders.users = users;
            placeholders.items = items;
            for &item in &self.data.placeholder_names.clone().items {
                self.settle_hiding(item);
            }
            self.has_catalogue_changes = true;
        }

        for user in doubtful {
            let standing = self.judge(user);
            self.set_standing(user, standing);
            self.live.apply_if_many(&mut self.data);
        }
    }

    /// For a user with a placeholder's name.
    fn is_shared_id(&self, user: UserKey) -> bool {
        let data = &self.data;
        let history = data.history(user);
        let own = history.stored_event_count() + history.stored_rating_count();
        let is_outlying = || {
            let of_others = data.event_count() + data.stored_ratings() - own as u64;
            let others = data.user_count as u64 - 1;
            others > 0 && own as u64 >= OUTLYING_ZERO * of_others.div_ceil(others)
        };
        own >= FEWEST_PLACEHOLDER_ACTIONS
            && (data.user_id(user)).is_some_and(|id| id != "0" || is_outlying())
    }

    /// For an item with a placeholder's name. The item `0` may be real where the items are numbered, unless the
    /// catalogue has most others and lacks it.
    fn is_no_product(&self, item: Item) -> bool {
        let has_catalogue = 2 * self.data.catalogue.len() > self.data.item_count();
        let is_numbered = ["1", "2", "3"]
            .iter()
            .any(|id| self.data.item_by_id(id).is_some());
        item.events() + item.stored_ratings() >= FEWEST_PLACEHOLDER_ACTIONS as u64
            && !item.is_catalogued()
            && !self.data.groups.has_variants(item.key)
            && (item.id() != "0" || has_catalogue || !is_numbered)
    }
}
