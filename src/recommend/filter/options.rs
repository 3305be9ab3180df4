//! Compiles a request's options into conditions.

use std::borrow::Cow;

use super::condition::Condition;
use crate::data::{Dataset, ItemKey, ItemSet, TypeKey, item_set};
use crate::recommend::profile::{GivenEvent, Profile};
use crate::recommend::request::{ListRequest, Seen, Selection, TagMatch};

/// The conditions of one list, as they are collected.
#[derive(Default)]
pub struct Clauses<'a> {
    /// An item must match every one of these.
    pub must: Vec<Condition<'a>>,
    /// An item must match none of these.
    pub must_not: Vec<Condition<'a>>,
    /// Whether the caller asks for a part of the catalogue, and not only for less of what the user knows.
    pub is_narrow: bool,
    /// Whether the caller named the items to rank, one by one.
    pub has_candidates: bool,
}

impl<'a> Clauses<'a> {
    /// The options that every list has.
    pub fn of(dataset: &'a Dataset, selection: &Selection) -> Clauses<'a> {
        let mut clauses = Clauses {
            is_narrow: !selection.tags.is_empty() || !selection.exclude_tags.is_empty(),
            has_candidates: selection.candidates.is_some(),
            ..Clauses::default()
        };
        if let Some(candidates) = &selection.candidates {
            clauses.must.push(with_ids(dataset, candidates));
        }
        if !selection.tags.is_empty() {
            let tagged = with_tags(dataset, &selection.tags, selection.tag_match);
            clauses.must.push(tagged);
        }
        if !selection.exclude_tags.is_empty() {
            let tagged = with_tags(dataset, &selection.exclude_tags, TagMatch::Any);
            clauses.must_not.push(tagged);
        }
        if !selection.exclude.is_empty() {
            clauses.must_not.push(with_ids(dataset, &selection.exclude));
        }
        clauses
    }

    /// Adds what the request says of the items that the user has rated, seen or dismissed.
    pub fn add_history(&mut self, dataset: &Dataset, request: &ListRequest, profile: &'a Profile) {
        let history = profile.history;
        if !request.include_rated {
            for ratings in [&*profile.ratings, history.unrated, history.strays] {
                self.must_not.extend(among(ratings.item_sets()));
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
        self.must_not.extend(with_events(
            profile,
            |kind| dataset.is_negative(kind) || (leaves_out_seen && is_seen_type(kind)),
            |given| given.is_negative || (leaves_out_seen && is_seen_event(given)),
        ));
        if request.seen == Seen::Only {
            let seen = with_events(profile, is_seen_type, is_seen_event);
            self.must.push(Condition::Any(seen.collect()));
            self.is_narrow = true;
        }
    }

    /// The one condition that a listed item meets.
    pub fn into_condition(self) -> Condition<'a> {
        let ruled_out = self.must_not.into_iter().map(Condition::negated);
        let all = ruled_out.chain(self.must).chain([Condition::Available]);
        Condition::All(all.collect())
    }
}

/// The condition of a search, which finds unavailable items too.
pub fn search_condition<'a>(dataset: &'a Dataset, tags: &[String]) -> Condition<'a> {
    let tagged = (!tags.is_empty()).then(|| with_tags(dataset, tags, TagMatch::Any));
    Condition::All(tagged.into_iter().collect())
}

/// The item has any of the tags, or all.
fn with_tags<'a>(dataset: &'a Dataset, tags: &[String], tag_match: TagMatch) -> Condition<'a> {
    // A request may repeat a large tag thousands of times, and each copy would be read.
    let mut tags: Vec<&String> = tags.iter().collect();
    tags.sort_unstable();
    tags.dedup();
    let sets = tags.into_iter().map(|tag| dataset.catalogue().tagged(tag));
    match tag_match {
        TagMatch::Any => Condition::Any(among(sets.flatten().map(Cow::Borrowed)).collect()),
        TagMatch::All => {
            let sets = sets.map(|items| items.map(Cow::Borrowed).unwrap_or_default());
            Condition::All(among(sets).collect())
        }
    }
}

fn with_ids<'a>(dataset: &Dataset, ids: &[String]) -> Condition<'a> {
    let items = ids.iter().filter_map(|id| dataset.item_by_id(id));
    Condition::Among(Cow::Owned(item_set(items.map(|item| item.key))))
}

/// Conditions of which one holds if the user has such an event for the item, in the store or in the request.
fn with_events<'a>(
    profile: &'a Profile,
    is_wanted_type: impl Fn(TypeKey) -> bool,
    is_wanted_given: impl Fn(&GivenEvent) -> bool,
) -> impl Iterator<Item = Condition<'a>> {
    let mut sets = profile.history.events.item_sets(is_wanted_type);
    let given = profile
        .given_events
        .iter()
        .filter(|given| is_wanted_given(given));
    let given: Vec<ItemKey> = given.map(|given| given.event.item).collect();
    sets.push(Cow::Owned(item_set(given)));
    sets.retain(|items| !items.is_empty());
    among(sets)
}

fn among<'a>(
    sets: impl IntoIterator<Item = Cow<'a, ItemSet>>,
) -> impl Iterator<Item = Condition<'a>> {
    sets.into_iter().map(Condition::Among)
}
