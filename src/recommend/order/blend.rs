//! Asks every source for its candidates, and has each describe them all.

use std::ops::Range;

use crate::data::{Dataset, Item, ItemKey};
use crate::kernels::prefetch;
use crate::model::FeatureRows;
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
    pub features: FeatureRows,
    /// Whether these are all that the list may hold.
    pub is_complete: bool,
}

/// The sources that have something to say for one list, each with its features' place in a row.
pub struct ActiveSources<'e> {
    sources: Vec<(Box<dyn Source + 'e>, Range<usize>)>,
    /// As in [`FeatureRows`].
    columns: Vec<usize>,
}

impl<'e> ActiveSources<'e> {
    /// Prepares every source for one list.
    pub fn consult(evidence: &'e Evidence<'e, 'e>) -> ActiveSources<'e> {
        ActiveSources::among(&SOURCES, evidence)
    }

    pub(super) fn among(list: &SourceList, evidence: &'e Evidence<'e, 'e>) -> ActiveSources<'e> {
        let mut sources = Vec::with_capacity(list.definitions.len());
        let mut columns = Vec::with_capacity(list.schema.features.len());
        let mut start = 0;
        for definition in &list.definitions {
            let width = definition.features.len();
            if let Some(source) = (definition.consult)(evidence) {
                sources.push((source, columns.len()..columns.len() + width));
                columns.extend(start..start + width);
            }
            start += width;
        }
        ActiveSources { sources, columns }
    }

    /// Each source names about `depth` items for each of its scores. `extra` are candidates too, if the filter agrees.
    pub fn candidates<'a>(
        &self,
        evidence: &Evidence<'a, '_>,
        filter: &Filter<'a, '_>,
        depth: usize,
        extra: &[ItemKey],
    ) -> Candidates<'a> {
        let (items, is_complete) = gather(evidence.dataset, filter, depth, extra, |nominations| {
            self.sources
                .iter()
                .for_each(|(source, _)| source.nominate(nominations));
        });
        // Several sources read the two ends of each item's latest people, which lie all over memory.
        for people in items
            .iter()
            .map(|item| evidence.dataset.latest_people(item.key))
        {
            prefetch(people, 0);
            prefetch(people, people.len().saturating_sub(1));
        }
        let width = self.columns.len();
        let mut features = vec![0.0; items.len() * width];
        for (source, columns) in &self.sources {
            for (&item, row) in items.iter().zip(features.chunks_exact_mut(width)) {
                source.describe(item, &mut row[columns.clone()]);
            }
        }
        Candidates {
            items,
            features: FeatureRows {
                columns: self.columns.clone(),
                values: features,
            },
            is_complete,
        }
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

/// A list's candidates in order of key, and whether they are all that it may hold. They are `extra` and what `nominate`
/// names, unless the filter allows so few items that all can be scored.
pub fn gather<'a>(
    dataset: &Dataset,
    filter: &Filter<'a, '_>,
    depth: usize,
    extra: &[ItemKey],
    nominate: impl Fn(&mut Nominations),
) -> (Vec<Item<'a>>, bool) {
    let is_small = dataset.item_count() <= SMALL_CATALOGUE;
    let all = filter.members_if_few(SMALL_POOL);
    if let Some(members) = all.or_else(|| is_small.then(|| filter.members())) {
        return (
            members.iter().filter_map(|key| filter.admit(key)).collect(),
            true,
        );
    }
    let named_for = |filter: &Filter| {
        let mut nominations = Nominations::new(filter, depth);
        nominate(&mut nominations);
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
    (
        keys.into_iter()
            .filter_map(|key| filter.admit(key))
            .collect(),
        false,
    )
}
