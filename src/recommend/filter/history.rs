//! What a request says of the items that its user has rated, seen or dismissed. To have had one variant is to have had
//! its group, so these conditions speak of leads.

use std::borrow::Cow;

use super::condition::Condition;
use crate::data::{Dataset, ItemKey, ItemSet, TypeKey, item_set};
use crate::recommend::profile::{GivenEvent, Profile};
use crate::recommend::request::{ListRequest, Seen};

#[derive(Default)]
pub struct HistoryConditions<'a> {
    /// A listed group must match this.
    pub must: Option<Condition<'a>>,
    /// A listed group must match none of these.
    pub must_not: Vec<Condition<'a>>,
}

impl<'a> HistoryConditions<'a> {
    pub fn of(
        dataset: &Dataset,
        request: &ListRequest,
        profile: &'a Profile,
    ) -> HistoryConditions<'a> {
        let among = |sets: Vec<Cow<'a, ItemSet>>| {
            let leads = sets.into_iter().map(|set| dataset.groups().leads_of(set));
            leads.map(Condition::Among)
        };
        let mut conditions = HistoryConditions::default();
        let history = profile.history;
        if !request.include_rated {
            for ratings in [&*profile.ratings, history.unrated, history.strays] {
                conditions.must_not.extend(among(ratings.item_sets()));
            }
        }

        let mut seen_names: Vec<&str> = request.seen_types.iter().map(String::as_str).collect();
        seen_names.sort_unstable();
        let is_seen_name =
            |name: &str| seen_names.is_empty() || seen_names.binary_search(&name).is_ok();
        let is_seen_type = |kind: TypeKey| {
            seen_names.is_empty()
                || dataset
                    .event_type(kind)
                    .is_some_and(|kind| is_seen_name(&kind.name))
        };
        let is_seen_event = |given: &GivenEvent| is_seen_name(&request.events[given.place].1);

        let leaves_out_seen = request.seen == Seen::Exclude;
        conditions.must_not.extend(among(with_events(
            profile,
            |kind| dataset.is_negative(kind) || (leaves_out_seen && is_seen_type(kind)),
            |given| given.is_negative || (leaves_out_seen && is_seen_event(given)),
        )));
        if request.seen == Seen::Only {
            let seen = among(with_events(profile, is_seen_type, is_seen_event));
            conditions.must = Some(Condition::Any(seen.collect()));
        }
        conditions
    }
}

/// Sets that together hold the items for which the user has such an event, in the store or in the request.
fn with_events<'a>(
    profile: &'a Profile,
    is_wanted_type: impl Fn(TypeKey) -> bool,
    is_wanted_given: impl Fn(&GivenEvent) -> bool,
) -> Vec<Cow<'a, ItemSet>> {
    let mut sets = profile.history.events.item_sets(is_wanted_type);
    let given = profile
        .given_events
        .iter()
        .filter(|given| is_wanted_given(given));
    let given: Vec<ItemKey> = given.map(|given| given.event.item).collect();
    sets.push(Cow::Owned(item_set(given)));
    sets.retain(|items| !items.is_empty());
    sets
}
