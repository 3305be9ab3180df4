//! A list in the making, to which each stage appends.

use std::cmp::{Ordering, Reverse};

use super::caps::Caps;
use crate::data::{Dataset, Item, ItemKey, ItemSet};
use crate::kernels::TopN;
use crate::recommend::filter::Filter;
use crate::recommend::request::Selection;

/// In a diverse list, items trade places only within blocks of this many, so that every page sees the same order.
pub const BLOCK: usize = 100;
/// The places that most pages show, and that the first round of a blend fills.
pub const FIRST_PLACES: usize = 30;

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
    Reverse(item.actions())
}

/// The start of a list, up to the end of the page that was asked for.
///
/// A stage offers the leads of groups, best first. The ranking shows each group by its best variant, and turns down
/// what the request's caps have no room for.
pub struct Ranking<'a> {
    dataset: &'a Dataset,
    /// The items that are shown, best first. Scores never rise.
    pub entries: Vec<(f64, Item<'a>)>,
    wanted: usize,
    caps: Caps<'a>,
}

impl<'a> Ranking<'a> {
    /// With no rating or event at all there is nothing to order by, and every list is empty.
    pub fn new(dataset: &'a Dataset, selection: &Selection) -> Ranking<'a> {
        let block = if selection.diversity > 0.0 { BLOCK } else { 1 };
        let wanted = selection.wanted().next_multiple_of(block);
        let mut caps = Caps::new(&selection.max_per);
        let pinned = selection.pinned.iter().filter_map(|&key| dataset.item(key));
        pinned.for_each(|item| caps.count(item));
        Ranking {
            dataset,
            entries: Vec::new(),
            wanted: if dataset.has_actions() { wanted } else { 0 },
            caps,
        }
    }

    /// How many more items are needed.
    pub fn room(&self) -> usize {
        self.wanted.saturating_sub(self.entries.len())
    }

    /// Lets `stages` fill no more than the first so many places. Later stages may go on from there.
    pub fn fill_first<'r>(
        &mut self,
        filter: &mut Filter<'a, 'r>,
        places: usize,
        stages: impl FnOnce(&mut Ranking<'a>, &mut Filter<'a, 'r>),
    ) {
        let wanted = self.wanted;
        self.wanted = wanted.min(places);
        stages(self, filter);
        self.wanted = wanted;
        // The stage that filled the last place expected no later one.
        let groups = self.dataset.groups();
        filter.take(self.entries.iter().map(|entry| groups.lead_of(entry.1.key)));
    }

    /// Whether it may turn down a lead that the filter allows, so that a stage must offer more than there is room for.
    pub fn may_refuse(&self) -> bool {
        self.caps.may_refuse()
    }

    /// Appends a stage that has all its leads at hand, until `places` of them are on the list.
    pub fn append(
        &mut self,
        filter: &mut Filter<'a, '_>,
        leads: Vec<(f64, Item<'a>)>,
        places: usize,
    ) {
        self.extend(filter, leads, places, self.ceiling());
    }

    /// Appends a stage that searches for its leads. `find` gives the first so many that the filter allows, in an order
    /// that does not depend on how many are asked for. It is asked again while the caps leave places open.
    pub fn append_found(
        &mut self,
        filter: &mut Filter<'a, '_>,
        find: impl Fn(&Filter<'a, '_>, usize) -> Vec<(f64, Item<'a>)>,
    ) {
        let ceiling = self.ceiling();
        let mut asked = self.room();
        while self.room() > 0 {
            let leads = find(filter, asked);
            let is_exhausted = leads.len() < asked;
            self.extend(filter, leads, usize::MAX, ceiling);
            if is_exhausted {
                return;
            }
            asked = asked.saturating_mul(2);
        }
    }

    /// After the first stage the scores, which must then be zero or more, are moved below this.
    fn ceiling(&self) -> Option<f64> {
        self.entries.last().map(|last| last.0.min(0.0).floor())
    }

    /// Keeps the leads that it has dealt with out of later stages.
    fn extend(
        &mut self,
        filter: &mut Filter<'a, '_>,
        leads: Vec<(f64, Item<'a>)>,
        mut places: usize,
        ceiling: Option<f64>,
    ) {
        let mut dealt_with = 0;
        for &(score, lead) in &leads {
            if self.room() == 0 || places == 0 {
                break;
            }
            let score = ceiling.map_or(score, |ceiling| ceiling - 1.0 / (1.0 + score));
            places -= usize::from(self.show(filter, score, lead));
            dealt_with += 1;
        }
        if self.room() > 0 {
            filter.take(leads[..dealt_with].iter().map(|entry| entry.1.key));
            self.caps.ban_full_values(self.dataset, filter);
        }
        // No later stage need look for items that do not exist.
        if filter.superset().is_some_and(ItemSet::is_empty) {
            self.wanted = self.entries.len();
        }
    }

    /// Puts the best variants of the lead's group on the list. Returns whether the caps let any in.
    fn show(&mut self, filter: &Filter<'a, '_>, score: f64, lead: Item<'a>) -> bool {
        let before = self.entries.len();
        let most = self.caps.variants.min(self.room());
        let has_variants = self.dataset.groups().has_variants(lead.key);
        let variants = has_variants.then(|| filter.variants_of(lead));
        let offered = variants.as_deref().unwrap_or(std::slice::from_ref(&lead));
        let admitted = offered.iter().filter(|&&item| self.caps.admit(item));
        self.entries
            .extend(admitted.take(most).map(|&item| (score, item)));
        self.entries.len() > before
    }
}

/// The `wanted` best of the scored items, best first.
pub fn best_of<'a>(
    scored: impl Iterator<Item = (f64, Item<'a>)>,
    wanted: usize,
) -> Vec<(f64, Item<'a>)> {
    let mut best = TopN::new(wanted);
    for (score, item) in scored {
        if score >= best.floor() {
            best.offer(score, Ranked(item));
        }
    }
    let sorted = best.into_sorted().into_iter();
    sorted.map(|(score, ranked)| (score, ranked.0)).collect()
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
