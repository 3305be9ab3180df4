//! Every item's fading count of people, and the items with the highest.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::sync::{Arc, OnceLock};

use super::slots::{Slot, Slots};
use super::tally::{Clock, HORIZONS, Horizon, Tally, is_past_era};
use super::{ItemKey, Second};

/// Each tier of peaks covers this many items, or this many peaks of the tier below.
const GROUP: u32 = 16;
const TIERS: usize = 4;
/// How many of the highest are kept once somebody has asked for them.
const LEADERS: usize = 64;

/// The highest level that any item in a range of keys has had since the range was last empty. A bound may be too high.
#[derive(Debug, Clone, Default)]
struct Peak(Option<[f64; HORIZONS]>);

impl Slot for Peak {
    fn is_blank(&self) -> bool {
        self.0.is_none()
    }
}

type Leaders = [OnceLock<Vec<(ItemKey, f64)>>; HORIZONS];

#[derive(Debug, Clone, Default)]
pub struct Trends {
    tallies: Slots<Tally>,
    total: Tally,
    peaks: [Slots<Peak>; TIERS],
    clock: Clock,
    leaders: Arc<Leaders>,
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

    /// The items whose count is above zero, with that count, from the highest down.
    pub fn descending(&self, horizon: Horizon) -> impl Iterator<Item = (ItemKey, f64)> {
        let leaders = self.leaders[horizon as usize]
            .get_or_init(|| self.walk(horizon).take(LEADERS).collect());
        let has_more = leaders.len() == LEADERS;
        let rest = has_more
            .then_some(horizon)
            .into_iter()
            .flat_map(|horizon| self.walk(horizon).skip(LEADERS));
        leaders.iter().copied().chain(rest)
    }

    /// Opens the range with the highest bound, until an item's own count is the highest.
    fn walk(&self, horizon: Horizon) -> impl Iterator<Item = (ItemKey, f64)> {
        let branch = move |tier: usize, number: u32| {
            let bound = match tier.checked_sub(1) {
                None => self.count(number, horizon),
                Some(peaks) => self
                    .clock
                    .bound(self.peaks[peaks].get(number)?.0?[horizon as usize], horizon),
            };
            (bound > 0.0).then_some(Range {
                bound,
                tier,
                number,
            })
        };
        let mut open: BinaryHeap<Range> = self.peaks[TIERS - 1]
            .iter()
            .filter_map(|(number, _)| branch(TIERS, number))
            .collect();
        std::iter::from_fn(move || {
            loop {
                let Range {
                    bound,
                    tier,
                    number,
                } = open.pop()?;
                if tier == 0 {
                    return Some((number, bound));
                }
                open.extend(
                    (0..GROUP).filter_map(|child| branch(tier - 1, number * GROUP + child)),
                );
            }
        })
    }
}

/// Writing. [`Trends::set_clock`] must follow.
impl Trends {
    /// `change` holds the people who came, less those who went.
    pub(super) fn add(&mut self, item: ItemKey, change: &Tally) {
        self.total.absorb(change);
        let tally = self.tallies.get_mut(item);
        tally.absorb(change);
        if tally.is_blank() {
            return self.remove(item);
        }
        let levels = tally.levels();
        let mut number = item;
        for peaks in &mut self.peaks {
            number /= GROUP;
            let old = peaks
                .get(number)
                .and_then(|peak| peak.0)
                .unwrap_or([f64::NEG_INFINITY; HORIZONS]);
            let new = std::array::from_fn(|horizon| old[horizon].max(levels[horizon]));
            if new == old {
                break;
            }
            peaks.get_mut(number).0 = Some(new);
        }
    }

    /// Also drops the peaks of ranges that are now empty. Keys are never reused, so those would pile up.
    fn remove(&mut self, item: ItemKey) {
        self.tallies.set(item, Tally::default());
        let mut number = item;
        for tier in 0..TIERS {
            number /= GROUP;
            let is_blank = |child| match tier.checked_sub(1) {
                None => self.tallies.get(child).is_none_or(Slot::is_blank),
                Some(below) => self.peaks[below].get(child).is_none_or(Slot::is_blank),
            };
            if !(0..GROUP).map(|at| number * GROUP + at).all(is_blank) {
                break;
            }
            self.peaks[tier].set(number, Peak::default());
        }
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
            self.remove(item);
        }
        self.total = Tally::default();
        for (_, tally) in self.tallies.iter() {
            self.total.absorb(tally);
        }
    }

    pub(super) fn set_clock(&mut self, clock: Clock) {
        self.clock = clock;
        self.leaders = Arc::default();
    }
}

/// One item at tier 0, and above that a range of keys.
struct Range {
    bound: f64,
    tier: usize,
    number: u32,
}

/// At equal bounds ranges are opened first, so that the order of the items does not depend on the peaks.
impl Ord for Range {
    fn cmp(&self, other: &Range) -> Ordering {
        let tie = |range: &Range| (range.tier, Reverse(range.number));
        self.bound
            .total_cmp(&other.bound)
            .then_with(|| tie(self).cmp(&tie(other)))
    }
}

impl PartialOrd for Range {
    fn partial_cmp(&self, other: &Range) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Range {
    fn eq(&self, other: &Range) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Range {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_that_lose_their_people_leave_no_peaks_and_hide_no_other_item() {
        const NOW: Second = 1_700_000_000;
        let one_person = |sign| {
            let mut tally = Tally::default();
            tally.count(NOW, sign);
            tally
        };
        let kept = 4_242;
        let items = (0..200_000).step_by(7);
        let mut trends = Trends::default();
        for item in items.clone() {
            trends.add(item, &one_person(1));
        }
        for item in items.filter(|&item| item != kept) {
            trends.add(item, &one_person(-1));
        }
        trends.set_clock(Clock::at(NOW));
        assert_eq!(
            Vec::from_iter(trends.descending(Horizon::Ever)),
            [(kept, 1.0)]
        );
        assert_eq!(
            trends.peaks.each_ref().map(|peaks| peaks.iter().count()),
            [1; TIERS]
        );
    }
}
