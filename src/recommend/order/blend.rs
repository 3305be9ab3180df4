//! Asks every source for its candidates, and has each describe them all.

use std::ops::Range;

use crate::data::{Dataset, Item, ItemKey};
use crate::recommend::filter::Filter;
use crate::recommend::sources::{Evidence, Nominations, SOURCES, Source, SourceList};

/// Where the catalogue, or a filter's part of it, has no more items than these, all of them are candidates.
const SMALL_CATALOGUE: usize = 200;
pub const SMALL_POOL: usize = 500;

/// The items that a list is chosen from, with their features.
pub struct Candidates<'a> {
    /// In order of key.
    pub items: Vec<Item<'a>>,
    /// A row for each item.
    pub features: Vec<f32>,
    /// How many features a row has.
    pub width: usize,
    /// Whether these are all that the list may hold.
    pub is_complete: bool,
}

/// The sources that have something to say for one list, each with its features' place in a row.
pub struct ActiveSources<'e> {
    sources: Vec<(Box<dyn Source + 'e>, Range<usize>)>,
    /// How many features all sources have, active or not.
    width: usize,
}

impl<'e> ActiveSources<'e> {
    /// Prepares every source for one list.
    pub fn consult(evidence: &'e Evidence<'e, 'e>) -> ActiveSources<'e> {
        ActiveSources::among(&SOURCES, evidence)
    }

    pub(super) fn among(list: &SourceList, evidence: &'e Evidence<'e, 'e>) -> ActiveSources<'e> {
        let mut sources = Vec::with_capacity(list.definitions.len());
        let mut start = 0;
        for definition in &list.definitions {
            let end = start + definition.features.len();
            sources.extend((definition.consult)(evidence).map(|source| (source, start..end)));
            start = end;
        }
        ActiveSources {
            sources,
            width: start,
        }
    }

    /// Each source names about `depth` items for each of its scores. `extra` are candidates too, if the filter agrees.
    pub fn candidates<'a>(
        &self,
        evidence: &Evidence<'a, '_>,
        filter: &Filter<'a, '_>,
        depth: usize,
        extra: &[ItemKey],
    ) -> Candidates<'a> {
        let is_small = evidence.dataset.item_count() <= SMALL_CATALOGUE;
        let all = filter
            .members_if_few(SMALL_POOL)
            .or_else(|| is_small.then(|| filter.members()));
        let is_complete = all.is_some();
        let keys = match all {
            Some(members) => members.iter().collect(),
            None => self.nominate(evidence.dataset, filter, depth, extra),
        };
        let items: Vec<Item> = keys
            .into_iter()
            .filter_map(|key| filter.admit(key))
            .collect();
        let width = self.width;
        let mut features = vec![0.0; items.len() * width];
        for (source, columns) in &self.sources {
            for (&item, row) in items.iter().zip(features.chunks_exact_mut(width)) {
                source.describe(item, &mut row[columns.clone()]);
            }
        }
        Candidates {
            items,
            features,
            width,
            is_complete,
        }
    }

    fn nominate(
        &self,
        dataset: &Dataset,
        filter: &Filter,
        depth: usize,
        extra: &[ItemKey],
    ) -> Vec<ItemKey> {
        let named_for = |filter: &Filter| {
            let mut nominations = Nominations::new(filter, depth);
            for (source, _) in &self.sources {
                source.nominate(&mut nominations);
            }
            nominations.keys
        };
        let mut keys = named_for(filter);
        keys.extend(extra);
        // A boost may lift what no source would name, and burying may leave too few.
        if filter.has_boosts() {
            keys.extend(named_for(&filter.favoured()));
            keys.extend(filter.newest_lifted(SMALL_POOL));
        }
        for key in &mut keys {
            *key = dataset.groups().lead_of(*key);
        }
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    /// How much each of the user's picks speaks for the item.
    pub fn credits(&self, item: Item, picks: usize) -> Vec<f32> {
        let mut credits = vec![0.0; picks];
        self.sources
            .iter()
            .for_each(|(source, _)| source.credit(item, &mut credits));
        credits
    }
}
