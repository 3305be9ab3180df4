//! A dataset in which each group is a single item, for training lists on.

use std::borrow::Cow;

use crate::data::dataset::Dataset;
use crate::data::groups::Groups;
use crate::data::{Event, Rating};

impl Dataset {
    /// This dataset without its followers, whose ratings and events become those of their leads.
    pub fn with_variants_merged(&self) -> Cow<'_, Dataset> {
        let groups = &self.groups;
        if groups.is_empty() {
            return Cow::Borrowed(self);
        }
        let is_follower = |item| groups.lead_of(item) != item;
        let mut editor = self.clone().edit();
        for (user, history) in self.users() {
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
            editor.record(user, &events);
            editor.rate(user, ratings.into_iter().map(to_lead).collect());
            editor.withhold(user, is_follower);
        }
        for follower in groups.followers() {
            if self.is_available(follower) {
                editor.edit_totals(groups.lead_of(follower), |totals| totals.is_hidden = false);
            }
            editor.remove_item(follower);
        }
        // No count moves, since the followers' people were counted for their leads already.
        editor.group_changes = Default::default();
        editor.data.groups = Groups::default();
        Cow::Owned(editor.finish())
    }
}
