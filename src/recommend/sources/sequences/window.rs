//! Counts what lies around one item's steps.

use super::steps::{STEPS_OF_A_USER, Step};
use crate::data::ItemKey;
use crate::kernels::prefetch;
use crate::model::{LogCounts, pack_counts};

/// How many steps apart two picks may be for the fading counts.
const FRESH_WINDOW: u8 = 10;
/// What two picks of one moment count in each direction, where two that follow at once count 1.
const TOGETHER: f32 = 0.2;
/// The same for the pairs' counts, which fall more slowly with distance.
const TOGETHER_AS_A_PAIR: f32 = 0.3;
/// The counts of `after` and `before` are scaled by this, so that their logarithms make less of a single person.
const PAIR_SCALE: f32 = 0.05;

/// How often one other item was near the item. Each visitor counts once in each direction.
#[derive(Clone, Copy, Default)]
struct Nearness {
    /// Counts that fade with age and fall with the distance in steps: of coming after, and of either direction.
    fresh_after: f32,
    fresh_near: f32,
    /// Counts that do not fade. The first falls with the distance, and the others with its square root.
    next: f32,
    after: f32,
    before: f32,
    /// The last visitor that counted, for coming after and for coming before.
    counted: [u32; 2],
}

/// One item's rows of the model's tables.
pub struct Rows {
    pub after: Vec<(ItemKey, f32)>,
    pub near: Vec<(ItemKey, f32)>,
    pub pairs: Vec<(ItemKey, LogCounts)>,
}

/// What lies around one item.
pub struct WindowCounts {
    /// By the other item's key.
    others: Vec<Nearness>,
    touched: Vec<ItemKey>,
    /// How many steps apart two picks may be.
    window: usize,
    visitor: u32,
    last_place: usize,
}

/// Starts loading the steps around this place.
pub fn prefetch_window(steps: &[Step], place: usize, window: usize) {
    const STEPS_PER_LINE: usize = 64 / size_of::<Step>();
    for at in (place.saturating_sub(window)..=place + window).step_by(STEPS_PER_LINE) {
        prefetch(steps, at);
    }
}

impl WindowCounts {
    pub fn new(items: usize, window: usize) -> WindowCounts {
        WindowCounts {
            others: vec![Nearness::default(); items],
            touched: Vec::new(),
            window,
            visitor: 0,
            last_place: usize::MAX,
        }
    }

    /// Counts the steps around one of the item's own. Its places must come in rising order.
    pub fn add_window(&mut self, steps: &[Step], place: usize, freshness: f32) {
        let own = steps[place];
        let is_same_visitor = self.last_place < place
            && place - self.last_place < STEPS_OF_A_USER
            && !steps[self.last_place + 1..=place]
                .iter()
                .rev()
                .any(|step| step.is_first);
        self.visitor += u32::from(!is_same_visitor);
        self.last_place = place;
        let later = steps[place + 1..]
            .iter()
            .take(self.window)
            .take_while(|step| !step.is_first);
        for (step, distance) in later.zip(1..) {
            self.add_step(own, *step, distance, true, freshness);
        }
        let earlier = (place.saturating_sub(self.window)..place)
            .rev()
            .take_while(|&at| !steps[at + 1].is_first);
        for (at, distance) in earlier.zip(1..) {
            self.add_step(own, steps[at], distance, false, freshness);
        }
    }

    #[inline(always)]
    fn add_step(&mut self, own: Step, step: Step, distance: u8, is_later: bool, freshness: f32) {
        let other = &mut self.others[step.item as usize];
        if step.item == own.item || other.counted[usize::from(!is_later)] == self.visitor {
            return;
        }
        if other.counted == [0; 2] {
            self.touched.push(step.item);
        }
        other.counted[usize::from(!is_later)] = self.visitor;
        let strength = f32::from(own.strength) * f32::from(step.strength) / (255.0 * 255.0);
        if step.moment == own.moment {
            other.fresh_after += freshness * strength * TOGETHER;
            other.fresh_near += freshness * strength * TOGETHER;
            other.next += strength * TOGETHER / 2.0;
            other.after += strength * TOGETHER_AS_A_PAIR;
            other.before += strength * TOGETHER_AS_A_PAIR;
            return;
        }
        let closeness = f32::from(distance).recip();
        let freshness = if distance <= FRESH_WINDOW {
            freshness
        } else {
            0.0
        };
        other.fresh_near += freshness * strength * closeness;
        if is_later {
            other.fresh_after += freshness * strength * closeness;
            other.next += strength * closeness;
            other.after += strength * closeness.sqrt();
        } else {
            other.before += strength * closeness.sqrt();
        }
    }

    /// The best `length` of what came after and of what came near, as shares, and the best `pair_length` of the pairs.
    /// Leaves the counts empty.
    pub fn take_rows(
        &mut self,
        length: usize,
        pair_length: usize,
        near_factor: impl Fn(ItemKey) -> f32,
    ) -> Rows {
        let mut pairs = self.best(pair_length, |_, it| it.next + it.after + 0.5 * it.before);
        // A list reads only the start of an older pick's row.
        pairs.sort_unstable_by(best_first);
        let pack = |&(item, _): &(ItemKey, f32)| {
            let Nearness {
                next,
                after,
                before,
                ..
            } = self.others[item as usize];
            (
                item,
                pack_counts([
                    next,
                    PAIR_SCALE * after,
                    PAIR_SCALE * before,
                    after + before,
                ]),
            )
        };
        let total = |count: fn(&Nearness) -> f32| {
            1.0 + self
                .touched
                .iter()
                .map(|&it| count(&self.others[it as usize]))
                .sum::<f32>()
        };
        let (all_after, all_near) = (total(|it| it.fresh_after), total(|it| it.fresh_near));
        let rows = Rows {
            after: self.best(length, |_, it| it.fresh_after / all_after),
            near: self.best(length, |item, it| {
                it.fresh_near * near_factor(item) / all_near
            }),
            pairs: pairs.iter().map(pack).collect(),
        };
        for item in self.touched.drain(..) {
            self.others[item as usize] = Nearness::default();
        }
        self.last_place = usize::MAX;
        rows
    }

    /// Up to `length` of the items with the highest scores above zero, in no order.
    fn best(
        &self,
        length: usize,
        score: impl Fn(ItemKey, &Nearness) -> f32,
    ) -> Vec<(ItemKey, f32)> {
        let scored = self
            .touched
            .iter()
            .map(|&item| (item, score(item, &self.others[item as usize])));
        let mut row: Vec<(ItemKey, f32)> = scored.filter(|entry| entry.1 > 0.0).collect();
        if row.len() > length {
            row.select_nth_unstable_by(length, best_first);
        }
        row[..row.len().min(length)].to_vec()
    }
}

fn best_first(a: &(ItemKey, f32), b: &(ItemKey, f32)) -> std::cmp::Ordering {
    b.1.total_cmp(&a.1).then(a.0.cmp(&b.0))
}
