//! The dataset as lists are trained on it.

use std::borrow::Cow;

use super::Editor;
use crate::data::dataset::Dataset;
use crate::data::groups::Groups;
use crate::data::{Event, Rating};

impl Dataset {
    /// This dataset with each group as a single item, its lead, and with every item available. Nothing records what
    /// was in stock when, and today's stock must not decide what the past teaches.
    pub fn for_list_training(&self) -> Cow<'_, Dataset> {
        let hidden = self.existing_items() - self.available_items();
        if self.groups.is_empty() && hidden.is_empty() {
            return Cow::Borrowed(self);
        }
        let mut editor = self.clone().edit();
        for item in hidden {
            editor.edit_totals(item, |totals| totals.is_hidden = false);
        }
        editor.has_catalogue_changes = true;
        if !self.groups.is_empty() {
            editor.merge_variants(self);
        }
        Cow::Owned(editor.finish())
    }
}

impl Editor {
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
            self.remove_item(follower);
        }
        // No count moves, since the followers' people were counted for their leads already.
        self.group_changes = Default::default();
        self.data.groups = Groups::default();
    }
}
