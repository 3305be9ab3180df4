//! Every item's fading count of people, and the search for the items with the highest.

use std::sync::Arc;

use super::id::ItemKey;
use super::item_set::{ItemSet, set_membership};
use super::order_cache::OrderCache;
use super::peaks::{Peaks, RangePeak};
use super::slots::{Slot, Slots};
use super::tally::{Clock, HORIZONS, Horizon, Tally, is_past_era};
use super::timestamp::Second;
use crate::kernels::TopN;

/// A base is kept until this many times the square root of the number of items have changed. Each has to be read anew.
const MOST_CHANGED: u64 = 4;

/// How many people have chosen each item, at every horizon.
#[derive(Debug, Clone, Default)]
pub struct Trends {
    tallies: Slots<Tally>,
    total: Tally,
    chosen: Arc<ItemSet>,
    peaks: Peaks,
    clock: Clock,
    /// One for each horizon.
    count_orders: Arc<[OrderCache; HORIZONS]>,
    /// One for each horizon, and the last for their mix.
    list_orders: Arc<[OrderCache; HORIZONS + 1]>,
    /// These trends as they were a little earlier. Time fades all counts alike, so an order by count that was sorted
    /// for the base still holds, except for the items that have `changed` since.
    base: Option<Arc<Trends>>,
    changed: Arc<ItemSet>,
}

/// Counts that no item in some range of keys exceeds.
#[derive(Clone, Copy)]
pub struct Ceiling<'a> {
    peak: RangePeak<'a>,
    clock: &'a Clock,
}

impl Ceiling<'_> {
    #[inline]
    pub fn count(self, horizon: Horizon) -> f64 {
        self.clock.bound(self.peak.level(horizon), horizon)
    }
}

/// Reading.
impl Trends {
    /// How many have ever chosen the item.
    #[inline]
    pub fn people(&self, item: ItemKey) -> u32 {
        self.tallies.get(item).map_or(0, Tally::people)
    }

    #[inline]
    pub fn count(&self, item: ItemKey, horizon: Horizon) -> f64 {
        self.tallies
            .get(item)
            .map_or(0.0, |tally| self.clock.read(tally, horizon))
    }

    #[inline]
    pub fn counts(&self, item: ItemKey) -> [f64; HORIZONS] {
        self.tallies
            .get(item)
            .map_or([0.0; HORIZONS], |tally| self.clock.read_all(tally))
    }

    /// The sum of all items' counts.
    pub fn totals(&self) -> [f64; HORIZONS] {
        self.clock.read_all(&self.total)
    }

    /// The items that anybody has chosen.
    pub fn chosen(&self) -> &ItemSet {
        &self.chosen
    }

    /// Calls `offer` for the items of `among`, or for any, until no other item could enter `best`. No item's score may
    /// exceed the `bound` of its counts' ceiling. Returns how many counts and ceilings it has read.
    pub fn search<T: Ord>(
        &self,
        among: Option<&ItemSet>,
        best: &mut TopN<T>,
        bound: impl Fn(Ceiling) -> f64,
        offer: impl FnMut(&mut TopN<T>, ItemKey),
    ) -> usize {
        let clock = &self.clock;
        let bound = |peak: RangePeak| bound(Ceiling { peak, clock });
        self.peaks.search(among, best, bound, offer)
    }

    /// The items with the highest counts, and how many reads it took to find them.
    pub fn highest(&self, horizon: Horizon, most: usize) -> (Vec<(f64, ItemKey)>, usize) {
        let mut best = TopN::new(most);
        let offer = |best: &mut TopN<ItemKey>, item| {
            if self.count(item, horizon) > 0.0 {
                best.offer(self.count(item, horizon), item);
            }
        };
        let reads = self.search(None, &mut best, |ceiling| ceiling.count(horizon), offer);
        (best.into_sorted(), reads)
    }

    /// The cache of the order by one horizon's count alone.
    pub fn count_order(&self, horizon: Horizon) -> &OrderCache {
        &self.count_orders[horizon as usize]
    }

    /// Recent trends, whose orders by count are those of these trends except for [`Trends::changed_since_base`].
    pub fn base(&self) -> &Trends {
        self.base.as_deref().unwrap_or(self)
    }

    /// The items whose people are no longer those that [`Trends::base`] has.
    pub fn changed_since_base(&self) -> &ItemSet {
        &self.changed
    }

    /// The cache of a popular list's order, for one horizon or for the mix of all. Ratings and availability bear on it too.
    pub fn list_order(&self, period: Option<Horizon>) -> &OrderCache {
        &self.list_orders[period.map_or(HORIZONS, |horizon| horizon as usize)]
    }
}

/// Writing. [`Trends::set_clock`] must follow.
impl Trends {
    /// `change` holds the people who came, less those who went. `has_losses` says whether any went.
    pub(super) fn add(&mut self, item: ItemKey, change: &Tally, has_losses: bool) {
        self.note_change(item);
        self.total.absorb(change);
        let tally = self.tallies.get_mut(item);
        let was_blank = tally.is_blank();
        let old_levels = (has_losses && !was_blank).then(|| tally.levels());
        tally.absorb(change);
        if tally.is_blank() {
            return self.remove(item);
        }
        let levels = tally.levels();
        if was_blank {
            set_membership(&mut self.chosen, item, true);
        }
        if old_levels.is_some_and(|old| self.peaks.may_fall(item, old, levels)) {
            self.remeasure_peaks(item);
        } else {
            self.peaks.raise(item, levels);
        }
    }

    fn note_change(&mut self, item: ItemKey) {
        if let Some(base) = &self.base {
            set_membership(&mut self.changed, item, true);
            if self.changed.len() > MOST_CHANGED * base.chosen.len().isqrt() {
                self.base = None;
            }
        }
    }

    /// Also drops the peaks of ranges that are now empty. Keys are never reused, so those would pile up.
    fn remove(&mut self, item: ItemKey) {
        self.tallies.set(item, Tally::default());
        set_membership(&mut self.chosen, item, false);
        self.remeasure_peaks(item);
    }

    fn remeasure_peaks(&mut self, item: ItemKey) {
        self.peaks.remeasure(item, |neighbour| {
            let tally = self.tallies.get(neighbour)?;
            (!tally.is_blank()).then(|| tally.levels())
        });
    }

    /// Whether the newest people have gone, so that some tallies lack the older ones that `now` would read.
    pub(super) fn is_ahead_of(&self, now: Second) -> bool {
        is_past_era(self.total.newest(), now)
    }

    pub(super) fn items_ahead_of(&self, now: Second) -> impl Iterator<Item = ItemKey> {
        self.tallies
            .iter()
            .filter(move |(_, tally)| is_past_era(tally.newest(), now))
            .map(|(item, _)| item)
    }

    /// Forgets the items, so that their people can be counted afresh.
    pub(super) fn forget(&mut self, items: &[ItemKey]) {
        for &item in items {
            self.note_change(item);
            self.remove(item);
        }
        self.total = Tally::default();
        for (_, tally) in self.tallies.iter() {
            self.total.absorb(tally);
        }
    }

    pub(super) fn set_clock(&mut self, clock: Clock) {
        self.clock = clock;
        self.count_orders = Arc::default();
        self.base.take_if(|base| !base.clock.orders_like(&clock));
        if self.base.is_none() {
            self.changed = Arc::default();
            self.base = Some(Arc::new(self.clone()));
        }
    }

    /// Must follow any change to the dataset, also one that changes no count.
    pub(super) fn forget_list_orders(&mut self) {
        self.list_orders = Arc::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: Second = 1_700_000_000;

    fn count(trends: &mut Trends, item: ItemKey, time: Second, sign: i32) {
        let mut tally = Tally::default();
        tally.count(time, sign);
        trends.add(item, &tally, sign < 0);
    }

    #[test]
    fn items_that_lose_their_people_leave_no_peaks_and_hide_no_other_item() {
        let kept = 4_242;
        let items = (0..200_000).step_by(7);
        let mut trends = Trends::default();
        for item in items.clone() {
            count(&mut trends, item, NOW, 1);
        }
        for item in items.filter(|&item| item != kept) {
            count(&mut trends, item, NOW, -1);
        }
        trends.set_clock(Clock::at(NOW));
        assert_eq!(trends.highest(Horizon::Ever, 10).0, [(1.0, kept)]);
        assert_eq!(Vec::from_iter(trends.chosen()), [kept]);
        assert_eq!(trends.peaks.nodes_by_tier(), [1; 3]);
    }

    /// Training takes the newest events out to score itself on them, and an erasure does the same.
    #[test]
    fn a_search_reads_as_little_after_people_have_gone_as_if_they_had_never_come() {
        const ITEMS: u32 = 50_000;
        let mut trends = Trends::default();
        for item in 0..ITEMS {
            count(&mut trends, item, NOW - 60 * (item * 7919 % ITEMS), 1);
        }
        trends.set_clock(Clock::at(NOW));
        let before = trends.highest(Horizon::Hour, 10);
        for sign in [1, -1] {
            for item in (0..ITEMS).step_by(5) {
                count(&mut trends, item, NOW, sign);
            }
        }
        assert_eq!(trends.highest(Horizon::Hour, 10), before);
        assert!(before.1 < 1000, "{} reads", before.1);
    }
}
