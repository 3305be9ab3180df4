//! Keeping each user's standing, and the placeholders among the items, in step with the data.

use std::sync::Arc;

use super::Editor;
use crate::data::behaviour::{moves_like_a_crawler, standing_of_person};
use crate::data::live::marks;
use crate::data::{Item, ItemKey, Standing, UserKey};

/// With fewer ratings and events, an id of a placeholder's name may be a real one, and does little harm if it is not.
const FEWEST_PLACEHOLDER_ACTIONS: usize = 20;
/// Many sites number their users from 0. A number is a placeholder only with this many times the others' actions.
const OUTLYING_NUMBER: u64 = 30;
/// Where more than one id in so many moves like a crawler, the times were made up, or people do move like that.
const RAREST_CRAWLERS: usize = 3;

fn is_number(id: &str) -> bool {
    id.parse::<i8>().is_ok()
}

impl Editor {
    /// Notes whether the user moves like a crawler, and gives the standing that their history now calls for.
    pub(super) fn judge(&mut self, user: UserKey) -> Standing {
        let data = &mut self.data;
        let is_fast = data.rules.ignores_crawlers && moves_like_a_crawler(data, data.history(user));
        if is_fast {
            data.fast_users.insert(user);
        } else if data.fast_users.contains(&user) {
            data.fast_users.remove(&user);
        }
        if data.placeholders.users.contains(&user) {
            Standing::Placeholder
        } else if is_fast && !data.is_fast_usual {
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
        let mut doubtful = Vec::new();
        let is_fast_usual = RAREST_CRAWLERS * self.data.fast_users.len() > self.data.user_count;
        if is_fast_usual != self.data.is_fast_usual {
            self.data.is_fast_usual = is_fast_usual;
            doubtful.extend(&self.data.fast_users);
        }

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
            others > 0 && own as u64 >= OUTLYING_NUMBER * of_others.div_ceil(others)
        };
        own >= FEWEST_PLACEHOLDER_ACTIONS
            && (data.user_id(user)).is_some_and(|id| !is_number(id) || is_outlying())
    }

    /// For an item with a placeholder's name. A number is one only where the catalogue has most other items.
    fn is_no_product(&self, item: Item) -> bool {
        let has_catalogue = 2 * self.data.catalogue.len() > self.data.item_count();
        item.events() + item.stored_ratings() >= FEWEST_PLACEHOLDER_ACTIONS as u64
            && !item.is_catalogued()
            && !self.data.groups.has_variants(item.key)
            && (has_catalogue || !is_number(item.id()))
    }
}
