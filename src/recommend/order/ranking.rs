//! A list in the making, to which each stage appends.

use std::cmp::{Ordering, Reverse};

use crate::data::{Dataset, Item, ItemKey};
use crate::kernels::TopN;
use crate::recommend::filter::Filter;

/// An item that sorts as its [`TieBreak`] does, but looks its id up only when that decides.
#[derive(Clone, Copy)]
pub struct Ranked<'a>(pub Item<'a>);

/// Of two items with the same score, the one with more ratings and events comes first, and then the one with the lower id.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct TieBreak<'a> {
    actions: Reverse<u64>,
    id: &'a str,
    key: ItemKey,
}

impl<'a> TieBreak<'a> {
    pub fn of(item: Item<'a>) -> TieBreak<'a> {
        TieBreak {
            actions: actions(item),
            id: item.id(),
            key: item.key,
        }
    }

    pub fn key(&self) -> ItemKey {
        self.key
    }
}

fn actions(item: Item) -> Reverse<u64> {
    Reverse(item.count() + item.events())
}

/// The start of a list, up to the end of the page that was asked for.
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

    /// Collects the best items of a stage, as many as there is room for.
    pub fn top_n(&self) -> TopN<Ranked<'a>> {
        TopN::new(self.room())
    }

    /// Appends what [`Ranking::top_n`] has collected.
    pub fn append_best(&mut self, filter: &mut Filter, best: TopN<Ranked<'a>>) {
        self.append(
            filter,
            best.into_sorted()
                .into_iter()
                .map(|(score, ranked)| (score, ranked.0)),
        );
    }

    /// Appends a stage's items, best first, and keeps them out of later stages. After the first stage the scores,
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
            filter.take(self.entries[start..].iter().map(|entry| entry.1.key));
        }
        // No later stage need look for items that do not exist.
        if filter
            .listed_members()
            .is_some_and(|members| members.is_empty())
        {
            self.wanted = self.entries.len();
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
        actions(self.0)
            .cmp(&actions(other.0))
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
