//! A list in the making, to which each stage appends.

use std::cmp::Ordering;

use crate::data::{Dataset, Item};
use crate::kernels::TopN;
use crate::recommend::filter::Filter;

/// Of two items with the same score, the one with more ratings and events comes first, then the lower id.
#[derive(Clone, Copy)]
pub struct Ranked<'a>(pub Item<'a>);

pub struct Ranking<'a> {
    /// Best first. Scores never rise.
    pub entries: Vec<(f64, Item<'a>)>,
    wanted: usize,
}

impl<'a> Ranking<'a> {
    /// With no rating or event at all there is nothing to order by, and every list is empty.
    pub fn new(dataset: &Dataset, wanted: usize) -> Ranking<'a> {
        Ranking {
            entries: Vec::new(),
            wanted: if dataset.has_actions() { wanted } else { 0 },
        }
    }

    /// How many more items are needed.
    pub fn room(&self) -> usize {
        self.wanted.saturating_sub(self.entries.len())
    }

    pub fn top_n(&self) -> TopN<Ranked<'a>> {
        TopN::new(self.room())
    }

    pub fn append_best(&mut self, filter: &mut Filter, best: TopN<Ranked<'a>>) {
        self.append(
            filter,
            best.into_sorted()
                .into_iter()
                .map(|(score, ranked)| (score, ranked.0)),
        );
    }

    /// Appends a stage's items, best first, and bars them from later stages. After the first stage the scores,
    /// which must then be zero or more, are moved below those so far.
    pub fn append(
        &mut self,
        filter: &mut Filter,
        stage: impl IntoIterator<Item = (f64, Item<'a>)>,
    ) {
        let start = self.entries.len();
        let ceiling = self.entries.last().map(|last| last.0.min(0.0).floor());
        let room = self.room();
        for (score, item) in stage.into_iter().take(room) {
            self.entries.push((
                ceiling.map_or(score, |ceiling| ceiling - 1.0 / (1.0 + score)),
                item,
            ));
        }
        if self.room() > 0 {
            filter.bar(self.entries[start..].iter().map(|entry| entry.1.key));
        }
    }
}

/// Best first.
pub fn sort(entries: &mut [(f64, Item)]) {
    entries.sort_unstable_by(|a, b| {
        b.0.total_cmp(&a.0)
            .then_with(|| Ranked(a.1).cmp(&Ranked(b.1)))
    });
}

impl Ord for Ranked<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let actions = |ranked: &Ranked| ranked.0.count() + ranked.0.events();
        actions(other)
            .cmp(&actions(self))
            .then_with(|| self.0.id().cmp(other.0.id()))
    }
}

impl PartialOrd for Ranked<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ranked<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0.key == other.0.key
    }
}

impl Eq for Ranked<'_> {}
