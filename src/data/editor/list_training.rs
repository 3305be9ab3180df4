//! The dataset as lists are trained on it.

use std::borrow::Cow;
use std::sync::Arc;

use super::Editor;
use crate::data::dataset::Dataset;
use crate::data::groups::Groups;
use crate::data::{Credibility, Event, ItemKey, Rating, Role, Standing, UserKey};

impl Dataset {
    /// This dataset with nothing in it but what lists should learn from: no impressions, nothing undone, no crawlers
    /// or placeholders, and none of the unproven people behind a pushed item.
    ///
    /// Each group is a single item, its lead, and every item is available. Nothing records what was in stock when, and
    /// today's stock must not decide what the past teaches.
    pub fn for_list_training(&self) -> Cow<'_, Dataset> {
        let taught = self.without_what_teaches_nothing();
        let hidden = taught.existing_items() - taught.available_items();
        if taught.groups.is_empty() && hidden.is_empty() {
            return taught;
        }
        let mut editor = Dataset::clone(&taught).edit();
        for item in hidden {
            editor.edit_totals(item, |totals| totals.is_hidden = false);
        }
        editor.has_catalogue_changes = true;
        if !taught.groups.is_empty() {
            editor.merge_variants(&taught);
        }
        Cow::Owned(editor.finish())
    }

    fn without_what_teaches_nothing(&self) -> Cow<'_, Dataset> {
        let mut users = self.pushing_users();
        users.extend(
            self.crawlers()
                .chain(self.placeholders.users.iter().copied()),
        );
        let items = &self.placeholders.items;
        let has_set_aside = self.undone.iter().chain(self.shown.iter()).next().is_some();
        if users.is_empty() && items.is_empty() && !has_set_aside {
            return Cow::Borrowed(self);
        }
        let mut editor = self.clone().edit();
        editor.drop_set_aside();
        users.into_iter().for_each(|user| editor.remove_user(user));
        items.iter().for_each(|&item| editor.remove_item(item));
        Cow::Owned(editor.finish())
    }

    /// The unproven people who push any item.
    fn pushing_users(&self) -> Vec<UserKey> {
        let credibility = Credibility::for_list_of(self, Standing::Regular);
        let pushed = credibility.pushed_items();
        if pushed.is_empty() {
            return Vec::new();
        }
        let pushes = |&user: &UserKey| {
            let is_pushed_by_them = |lead: ItemKey| {
                pushed.binary_search(&lead).is_ok()
                    && credibility.of(lead).is_pushed_by(self.standing(user))
            };
            let logs = self.history(user).action_logs().into_iter();
            let actions = logs.flat_map(|log| log.iter());
            let mut leads = actions.map(|action| self.groups.lead_of(action.item));
            credibility.doubts(user) && leads.any(is_pushed_by_them)
        };
        self.user_keys().filter(pushes).collect()
    }
}

impl Editor {
    /// Drops the impressions and all that is undone. They count in nothing that is in force, so it need not read them,
    /// which matters since impressions may be ten times all other events.
    fn drop_set_aside(&mut self) {
        for (_, events) in std::mem::take(&mut self.data.undone).iter() {
            let types = Arc::make_mut(&mut self.data.types);
            for event in events.iter() {
                let place = types.binary_search_by_key(&event.kind, |kind| kind.key);
                place.into_iter().for_each(|place| types[place].events -= 1);
            }
        }
        self.data.shown = Default::default();
        self.data.activity[1] = Default::default();
        Arc::make_mut(&mut self.data.types)
            .retain(|kind| !matches!(kind.role, Role::Shown | Role::Undo));
        for (item, totals) in self.data.totals.clone().iter() {
            if totals.events_set_aside > 0 {
                self.edit_totals(item, |totals| totals.events_set_aside = 0);
            }
        }
        self.data.user_count = self.data.users().count();
    }

    /// Gives the followers' ratings and events to their leads, and removes the followers.
    fn merge_variants(&mut self, before: &Dataset) {
        let groups = &before.groups;
        let is_follower = |item| groups.lead_of(item) != item;
        for (user, history) in before.users() {
            let events = history.events.iter().filter(|it| is_follower(it.item));
            let to_lead = |event: Event| Event {
                item: groups.lead_of(event.item),
                ..event
            };
            let events: Vec<Event> = events.map(to_lead).collect();
            let mut ratings = history.stored_ratings();
            ratings.retain(|rating| is_follower(rating.item));
            if events.is_empty() && ratings.is_empty() {
                continue;
            }
            let to_lead = |rating: Rating| Rating {
                item: groups.lead_of(rating.item),
                ..rating
            };
            self.record(user, &events);
            self.rate(user, ratings.into_iter().map(to_lead).collect());
            self.withhold(user, is_follower);
        }
        for follower in groups.followers() {
            let lead = groups.lead_of(follower);
            if let Some(vector) = before.item(lead).and_then(|lead| lead.group_vector()) {
                self.data.vectors.set(lead, vector);
            }
            self.remove_item(follower);
        }
        // No count moves, since the followers' people were counted for their leads already.
        self.group_changes = Default::default();
        self.data.groups = Groups::default();
    }
}
