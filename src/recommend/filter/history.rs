//! What a request says of the items that its user has rated, seen or dismissed. To have had one variant is to have had
//! its group, so these conditions speak of leads.

use std::borrow::Cow;

use super::condition::Condition;
use crate::data::{Dataset, ItemSet, Role, TypeKey, item_set};
use crate::recommend::item_map::ItemMap;
use crate::recommend::profile::{GivenEvent, Profile};
use crate::recommend::request::{ListRequest, Seen};

const FEW_ITEMS: u64 = 1000;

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
        let among = |sets| groups_among(dataset, sets);
        let mut conditions = HistoryConditions::default();
        let history = profile.history;
        if !request.include_rated {
            for ratings in [&*profile.ratings, history.unrated, history.strays] {
                conditions.must_not.extend(among(ratings.item_sets()));
            }
        }

        let mut seen_names: Vec<&str> = request.seen_types.iter().map(String::as_str).collect();
        seen_names.sort_unstable();
        let is_named = |name: &str| seen_names.binary_search(&name).is_ok();
        // What was sent back is not offered anew, yet it is nothing to come back to either.
        let is_seen = |name: &str, role: Role| match role {
            _ if !seen_names.is_empty() => is_named(name),
            Role::Shown => false,
            Role::Undo => request.seen == Seen::Exclude,
            _ => true,
        };
        let is_left_out = |name: &str, role: Role| {
            role == Role::Negative || (request.seen == Seen::Exclude && is_seen(name, role))
        };
        let with = |is_wanted: &dyn Fn(&str, Role) -> bool| {
            among(with_events(dataset, request, profile, is_wanted))
        };
        conditions.must_not.extend(with(&is_left_out));
        if request.seen == Seen::Only {
            conditions.must = Some(Condition::Any(with(&is_seen).collect()));
            if seen_names.is_empty() {
                conditions.must_not.extend(among(given_up(profile)));
            }
        }
        conditions
    }

    /// The groups of `must_not`, unless they are so many that listing them costs more than looking candidates up.
    pub fn few_ruled_out(&self, dataset: &Dataset) -> Option<ItemMap<()>> {
        let count: u64 = self
            .must_not
            .iter()
            .map(|it| it.estimate(dataset).most)
            .sum();
        (count <= FEW_ITEMS).then(|| {
            let mut ruled_out = ItemMap::new(dataset, count as usize);
            for condition in &self.must_not {
                condition
                    .members(dataset)
                    .iter()
                    .for_each(|key| *ruled_out.entry(key) = ());
            }
            ruled_out
        })
    }
}

/// The groups that the user has a negative event for.
pub fn dismissed<'a>(
    dataset: &Dataset,
    request: &ListRequest,
    profile: &'a Profile,
) -> Condition<'a> {
    let sets = with_events(dataset, request, profile, &|_, role| role == Role::Negative);
    Condition::Any(groups_among(dataset, sets).collect())
}

fn groups_among<'a>(
    dataset: &Dataset,
    sets: Vec<Cow<'a, ItemSet>>,
) -> impl Iterator<Item = Condition<'a>> {
    let leads = sets.into_iter().map(|set| dataset.groups().leads_of(set));
    leads.map(Condition::Among)
}

/// Sets that together hold the items for which the user has such an event, in the store or in the request.
fn with_events<'a>(
    dataset: &Dataset,
    request: &ListRequest,
    profile: &'a Profile,
    is_wanted: &dyn Fn(&str, Role) -> bool,
) -> Vec<Cow<'a, ItemSet>> {
    let history = profile.history;
    // Among the undone events are purchases too, which count for nothing.
    let lists = [
        (&*profile.events.stored, None),
        (history.undone, Some(Role::Undo)),
        (history.shown, Some(Role::Shown)),
    ];
    let mut sets = Vec::new();
    for (events, role) in lists.into_iter().filter(|list| !list.0.is_empty()) {
        let types = dataset.types().iter();
        let types = types.filter(|kind| role.is_none_or(|role| role == kind.role));
        let wanted = types.filter(|kind| is_wanted(&kind.name, kind.role));
        let wanted: Vec<TypeKey> = wanted.map(|kind| kind.key).collect();
        if !wanted.is_empty() {
            sets.extend(events.item_sets(|kind| wanted.contains(&kind)));
        }
    }
    let is_wanted_given =
        |given: &&GivenEvent| is_wanted(&request.events[given.place].1, given.role);
    let given = profile.events.given.iter().filter(is_wanted_given);
    sets.push(Cow::Owned(item_set(given.map(|given| given.event.item))));
    sets.retain(|items| !items.is_empty());
    sets
}

/// The groups that the user sent back, and has no other pick of.
fn given_up(profile: &Profile) -> Vec<Cow<'static, ItemSet>> {
    let returned = item_set(profile.events.returned.keys().copied());
    if returned.is_empty() {
        return Vec::new();
    }
    let picked = item_set(profile.picks.iter().map(|pick| pick.item));
    vec![Cow::Owned(returned - picked)]
}
