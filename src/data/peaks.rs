//! A tree of the highest counts in each range of item keys. A search for the most popular items skips every range
//! whose peak is too low.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::id::ItemKey;
use super::item_set::ItemSet;
use super::slots::Slots;
use super::tally::{HORIZONS, Horizon};
use crate::kernels::TopN;

/// A range of the lowest tier covers this many items, and any other range this many ranges of the tier below.
const FAN: u32 = 16;
const TIERS: usize = 3;
/// The level of a range in which nobody has chosen anything.
const EMPTY: f32 = f32::NEG_INFINITY;

/// For each horizon, a number that grows with an item's count and that time does not change.
pub type Levels = [f64; HORIZONS];
/// The highest [`Levels`] in a range, rounded upwards.
type Peak = [f32; HORIZONS];

/// The peaks of neighbouring ranges. Those of one horizon lie together, so that a search reads one cache line of it.
#[derive(Debug, Clone)]
struct Node([[f32; FAN as usize]; HORIZONS]);

/// The peak of one range, as a search sees it.
#[derive(Clone, Copy)]
pub struct RangePeak<'a> {
    node: &'a Node,
    place: usize,
}

impl RangePeak<'_> {
    /// No item of the range has a higher level.
    #[inline]
    pub fn level(self, horizon: Horizon) -> f64 {
        self.node.0[horizon as usize][self.place].into()
    }
}

/// The peaks of all ranges, from the narrowest tier to the widest.
#[derive(Debug, Clone, Default)]
pub struct Peaks([Slots<Option<Arc<Node>>>; TIERS]);

/// Writing.
impl Peaks {
    /// Takes note that an item has reached these levels.
    pub fn raise(&mut self, item: ItemKey, levels: Levels) {
        let reached = rounded_up(levels);
        let mut range = item;
        for tier in 0..TIERS {
            range /= FAN;
            if !self.set(tier, range, highest(self.get(tier, range), reached)) {
                break;
            }
        }
    }

    /// Whether an item that goes from the levels `old` to `new` may take its range's peak down with it.
    pub fn may_fall(&self, item: ItemKey, old: Levels, new: Levels) -> bool {
        let peak = self.get(0, item / FAN);
        let (old, new) = (rounded_up(old), rounded_up(new));
        (0..HORIZONS).any(|horizon| new[horizon] < old[horizon] && old[horizon] >= peak[horizon])
    }

    /// Measures the ranges around an item afresh. A peak that was left too high would have every search open its range.
    pub fn remeasure(&mut self, item: ItemKey, levels_of: impl Fn(ItemKey) -> Option<Levels>) {
        let mut range = item;
        for tier in 0..TIERS {
            range /= FAN;
            let peak_of_part = |part| match tier.checked_sub(1) {
                None => levels_of(part).map(rounded_up),
                Some(below) => Some(self.get(below, part)),
            };
            let parts = (0..FAN).filter_map(|place| peak_of_part(range * FAN + place));
            if !self.set(tier, range, parts.fold([EMPTY; HORIZONS], highest)) {
                break;
            }
        }
    }

    fn get(&self, tier: usize, range: u32) -> Peak {
        let place = (range % FAN) as usize;
        match self.node(tier, range / FAN) {
            Some(node) => node.0.each_ref().map(|levels| levels[place]),
            None => [EMPTY; HORIZONS],
        }
    }

    /// Returns whether the peak has changed. A node that is left empty is freed.
    fn set(&mut self, tier: usize, range: u32, peak: Peak) -> bool {
        if self.get(tier, range) == peak {
            return false;
        }
        let slot = self.0[tier].get_mut(range / FAN);
        let empty = || Arc::new(Node([[EMPTY; FAN as usize]; HORIZONS]));
        let node = Arc::make_mut(slot.get_or_insert_with(empty));
        for (levels, level) in node.0.iter_mut().zip(peak) {
            levels[(range % FAN) as usize] = level;
        }
        if node.0[Horizon::Ever as usize] == [EMPTY; FAN as usize] {
            self.0[tier].set(range / FAN, None);
        }
        true
    }
}

/// Reading.
impl Peaks {
    /// Calls `offer` for the items of `among`, or for any, until no other item could enter `best`. No item's score may
    /// exceed the `bound` of its range's peak. Returns how many items and peaks it has read.
    pub fn search<T: Ord>(
        &self,
        among: Option<&ItemSet>,
        best: &mut TopN<T>,
        bound: impl Fn(RangePeak) -> f64,
        mut offer: impl FnMut(&mut TopN<T>, ItemKey),
    ) -> usize {
        // It starts above the widest tier, with a range of no bound for each node there.
        let roots = self.0[TIERS - 1].iter().map(|(number, _)| Range {
            bound: f64::INFINITY,
            tier: TIERS,
            number,
            members: u16::MAX,
        });
        let mut waiting: BinaryHeap<Range> = roots.collect();
        let mut reads = 0;
        while let Some(opened) = waiting.pop().filter(|next| next.bound >= best.floor()) {
            let Some(tier) = opened.tier.checked_sub(1) else {
                for place in (0..FAN).filter(|place| opened.members >> place & 1 == 1) {
                    offer(best, opened.number * FAN + place);
                    reads += 1;
                }
                continue;
            };
            let Some(node) = self.node(tier, opened.number) else {
                continue;
            };
            let members = match among {
                Some(among) if tier == 0 => members_by_range(among, opened.number),
                _ => [u16::MAX; FAN as usize],
            };
            for (place, members) in members.into_iter().enumerate() {
                if members == 0 || node.0[Horizon::Ever as usize][place] == EMPTY {
                    continue;
                }
                reads += 1;
                let bound = bound(RangePeak { node, place });
                if bound > 0.0 && bound >= best.floor() {
                    let number = opened.number * FAN + place as u32;
                    waiting.push(Range {
                        bound,
                        tier,
                        number,
                        members,
                    });
                }
            }
        }
        reads
    }

    #[inline]
    fn node(&self, tier: usize, number: u32) -> Option<&Node> {
        self.0[tier].get(number)?.as_deref()
    }

    #[cfg(test)]
    pub fn nodes_by_tier(&self) -> [usize; TIERS] {
        self.0.each_ref().map(|tier| tier.iter().count())
    }
}

fn rounded_up(levels: Levels) -> Peak {
    levels.map(|level| {
        let nearest = level as f32;
        if f64::from(nearest) < level {
            nearest.next_up()
        } else {
            nearest
        }
    })
}

fn highest(one: Peak, other: Peak) -> Peak {
    std::array::from_fn(|horizon| one[horizon].max(other[horizon]))
}

/// For each range in a node of the lowest tier, a bit for each of its items that is in the set.
fn members_by_range(set: &ItemSet, node: u32) -> [u16; FAN as usize] {
    let first = node * FAN * FAN;
    let mut members = [0; FAN as usize];
    for item in set.range(first..=first + (FAN * FAN - 1)) {
        members[(item / FAN % FAN) as usize] |= 1 << (item % FAN);
    }
    members
}

/// A range that a search has yet to open. The one with the highest bound is the greatest.
struct Range {
    bound: f64,
    tier: usize,
    number: u32,
    /// In the lowest tier, a bit for each item that is to be offered.
    members: u16,
}

impl Ord for Range {
    fn cmp(&self, other: &Range) -> Ordering {
        self.bound.total_cmp(&other.bound)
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
