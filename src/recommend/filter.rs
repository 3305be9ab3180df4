//! Which items a list may hold, and how much each is boosted.

use hashbrown::{HashMap, HashSet};

use super::profile::Profile;
use super::{ListRequest, Seen, Selection, TagMatch};
use crate::data::{Dataset, Events, Item, ItemKey, Ratings, TypeKey};

pub struct Filter<'a, 'r> {
    dataset: &'a Dataset,
    /// Sorted.
    candidates: Option<Vec<ItemKey>>,
    tags: HashSet<&'r str>,
    tag_match: TagMatch,
    excluded_tags: HashSet<&'r str>,
    boosts: HashMap<&'r str, f64>,
    /// Items that are out, whatever else holds.
    barred: HashSet<ItemKey>,
    seen: Seen,
    /// Empty where the rule needs none.
    seen_items: HashSet<ItemKey>,
    /// `None` stands for all.
    seen_types: Option<Vec<TypeKey>>,
    /// Long histories are not copied into the sets, but asked item by item.
    long_ratings: Vec<Ratings>,
    long_events: Option<&'a Events>,
}

impl<'a, 'r> Filter<'a, 'r> {
    pub fn new(dataset: &'a Dataset, selection: &'r Selection) -> Filter<'a, 'r> {
        let keys = |ids: &'r [String]| ids.iter().filter_map(|id| dataset.item_key(id));
        let mut boosts = HashMap::new();
        for (tag, factor) in &selection.boosts {
            let product = boosts.entry(tag.as_str()).or_insert(1.0);
            *product = f64::min(*product * factor, 1e12);
        }
        Filter {
            dataset,
            candidates: selection
                .candidates
                .as_deref()
                .map(|ids| distinct(keys(ids).collect())),
            tags: selection.tags.iter().map(String::as_str).collect(),
            tag_match: selection.tag_match,
            excluded_tags: selection.exclude_tags.iter().map(String::as_str).collect(),
            boosts,
            barred: keys(&selection.exclude).collect(),
            seen: Seen::Include,
            seen_items: HashSet::new(),
            seen_types: None,
            long_ratings: Vec::new(),
            long_events: None,
        }
    }

    /// Also leaves out what the user has rated, seen or dismissed, as the request says.
    pub fn for_user(
        dataset: &'a Dataset,
        request: &'r ListRequest,
        profile: &Profile<'a>,
    ) -> Filter<'a, 'r> {
        let mut filter = Filter::new(dataset, &request.selection);
        if !request.include_rated {
            for ratings in [
                &*profile.ratings,
                profile.history.unrated,
                profile.history.strays,
            ] {
                if ratings.is_indexed() {
                    filter.long_ratings.push(ratings.clone());
                } else {
                    filter.barred.reserve(ratings.len());
                    filter
                        .barred
                        .extend(ratings.iter().map(|rating| rating.item));
                }
            }
        }
        filter.seen = request.seen;
        if !request.seen_types.is_empty() {
            let named = dataset
                .types()
                .iter()
                .filter(|kind| request.seen_types.iter().any(|name| **name == *kind.name));
            filter.seen_types = Some(named.map(|kind| kind.key).collect());
        }
        if profile.history.events.is_indexed() {
            filter.long_events = Some(profile.history.events);
        } else {
            for event in profile.history.events.iter() {
                filter.note_event(
                    event.item,
                    dataset.is_negative(event.kind),
                    filter.counts_as_seen(event.kind),
                );
            }
        }
        let seen_names: HashSet<&String> = request.seen_types.iter().collect();
        for given in &profile.given_events {
            let counts =
                seen_names.is_empty() || seen_names.contains(&request.events[given.place].1);
            filter.note_event(given.event.item, given.is_negative, counts);
        }
        filter
    }

    fn note_event(&mut self, item: ItemKey, is_negative: bool, counts_as_seen: bool) {
        if is_negative || (counts_as_seen && self.seen == Seen::Exclude) {
            self.barred.insert(item);
        } else if counts_as_seen && self.seen == Seen::Only {
            self.seen_items.insert(item);
        }
    }

    fn counts_as_seen(&self, kind: TypeKey) -> bool {
        self.seen_types
            .as_ref()
            .is_none_or(|types| types.contains(&kind))
    }

    pub fn bar(&mut self, items: impl IntoIterator<Item = ItemKey>) {
        self.barred.extend(items);
    }

    /// The item, if the list may hold it.
    #[inline]
    pub fn admit(&self, key: ItemKey) -> Option<Item<'a>> {
        let is_named = |candidates: &Vec<ItemKey>| candidates.binary_search(&key).is_ok();
        if self.barred.contains(&key)
            || !self.candidates.as_ref().is_none_or(is_named)
            || !self.history_allows(key)
        {
            return None;
        }
        self.dataset
            .item(key)
            .filter(|item| item.is_available() && self.tags_allow(*item))
    }

    #[inline]
    fn history_allows(&self, key: ItemKey) -> bool {
        let mut is_seen = self.seen == Seen::Only && self.seen_items.contains(&key);
        let mut is_dismissed = false;
        if let Some(events) = self.long_events.filter(|events| events.has_item(key)) {
            if self.seen == Seen::Exclude && self.seen_types.is_none() {
                return false;
            }
            events.visit_item(key, |event| {
                is_seen |= self.counts_as_seen(event.kind);
                is_dismissed |= self.dataset.is_negative(event.kind);
            });
        }
        let follows_rule = self.seen == Seen::Include || is_seen == (self.seen == Seen::Only);
        follows_rule
            && !is_dismissed
            && self
                .long_ratings
                .iter()
                .all(|ratings| !ratings.has_item(key))
    }

    #[inline]
    pub fn tags_allow(&self, item: Item) -> bool {
        if self.tags.is_empty() && self.excluded_tags.is_empty() {
            return true;
        }
        let own = || item.tags().iter().map(|tag| &**tag);
        let has_wanted = match self.tag_match {
            TagMatch::Any => self.tags.is_empty() || own().any(|tag| self.tags.contains(tag)),
            TagMatch::All => self.tags.iter().all(|tag| item.has_tag(tag)),
        };
        has_wanted && !own().any(|tag| self.excluded_tags.contains(tag))
    }

    /// What the item's chance is multiplied by.
    #[inline]
    pub fn boost(&self, item: Item) -> f64 {
        if self.boosts.is_empty() {
            return 1.0;
        }
        let factors = item.tags().iter().filter_map(|tag| self.boosts.get(&**tag));
        factors.fold(1.0, |product, factor| (product * factor).min(1e12))
    }

    /// No item's boost is higher.
    pub fn highest_boost(&self) -> f64 {
        let mut factors: Vec<f64> = self
            .boosts
            .values()
            .copied()
            .filter(|&factor| factor > 1.0)
            .collect();
        factors.sort_by(f64::total_cmp);
        factors.into_iter().fold(1.0, |product, factor| {
            (product * factor * 1.000_001).min(1e12)
        })
    }

    pub fn has_boosts(&self) -> bool {
        !self.boosts.is_empty()
    }

    /// For each tag that is boosted upwards, up to `most` of its newest items.
    pub fn boosted_items(&self, most: usize) -> Vec<ItemKey> {
        let mut tags: Vec<&str> = self
            .boosts
            .iter()
            .filter(|boost| *boost.1 > 1.0)
            .map(|boost| *boost.0)
            .collect();
        tags.sort_unstable();
        let sets = tags
            .iter()
            .filter_map(|tag| self.dataset.catalogue().tagged(tag));
        sets.flat_map(|items| items.iter().rev().take(most / tags.len() + 1))
            .copied()
            .collect()
    }

    /// Whether tags or the user's history may rule out most of the catalogue.
    pub fn is_narrow(&self) -> bool {
        !self.tags.is_empty() || !self.excluded_tags.is_empty() || self.seen == Seen::Only
    }

    /// Sorted keys among which are all that the list may hold, if they are at most `most`, or were named one by one.
    pub fn pool(&self, most: usize) -> Option<Vec<ItemKey>> {
        if self.candidates.is_some() {
            return self.candidates.clone();
        }
        let long_seen = self.long_events.map_or(0, Events::len);
        if self.seen == Seen::Only && self.seen_items.len() + long_seen <= most {
            let long = self
                .long_events
                .into_iter()
                .flat_map(Events::iter)
                .map(|event| event.item);
            return Some(distinct(
                long.chain(self.seen_items.iter().copied()).collect(),
            ));
        }
        if self.tags.is_empty() {
            return None;
        }
        let mut sets: Vec<_> = self
            .tags
            .iter()
            .map(|tag| self.dataset.catalogue().tagged(tag))
            .collect();
        if self.tag_match == TagMatch::All {
            sets.sort_by_key(|set| set.map_or(0, |set| set.len()));
            sets.truncate(1);
        }
        let size: usize = sets.iter().flatten().map(|set| set.len()).sum();
        (size <= most).then(|| distinct(sets.into_iter().flatten().flatten().copied().collect()))
    }

    /// Visits every item that the list may hold.
    pub fn for_each(&self, visit: impl FnMut(Item<'a>)) {
        match self.pool(usize::MAX) {
            Some(pool) => pool
                .into_iter()
                .filter_map(|key| self.admit(key))
                .for_each(visit),
            None => self
                .dataset
                .items()
                .filter_map(|item| self.admit(item.key))
                .for_each(visit),
        }
    }
}

fn distinct(mut keys: Vec<ItemKey>) -> Vec<ItemKey> {
    // The stable sort merges the sorted runs that tags give.
    keys.sort();
    keys.dedup();
    keys
}
