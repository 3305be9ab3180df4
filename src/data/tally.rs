//! Counts of people that fade with time, and come out the same in any order of additions and removals.
//!
//! A person at time `t` counts `e^-((now − t) / span)`. Floats would round by the order of arrival, so weights are
//! integers, measured from the start of their era, which is twelve spans long. Only the newest two eras are kept:
//! anything older counts for less than 0.00001, and is taken as nothing.

use std::sync::LazyLock;

use super::Second;
use super::slots::Slot;

/// The horizons that fade, which are all but the last.
pub const FADING: usize = 6;
pub const HORIZONS: usize = FADING + 1;

const STEPS_PER_SPAN: u32 = 60;
const SPANS_PER_ERA: u32 = 12;
const STEPS_PER_ERA: u32 = STEPS_PER_SPAN * SPANS_PER_ERA;
/// The length of a step in seconds. Every era is a whole number of the shortest, so their borders coincide.
const STEP_SECONDS: [u32; FADING] = [
    60,
    6 * 60,
    24 * 60,
    7 * 24 * 60,
    30 * 24 * 60,
    365 * 24 * 60,
];
/// The weight of one person at the start of an era.
const ONE: f64 = 65_536.0;
/// `e^-12`: how much a weight fades in one era.
const ERA_FADE: f64 = 6.144_212_353_328_21e-6;

static WEIGHTS: LazyLock<[u64; STEPS_PER_ERA as usize]> = LazyLock::new(|| {
    std::array::from_fn(|step| {
        (ONE * (step as f64 / f64::from(STEPS_PER_SPAN)).exp()).round() as u64
    })
});

/// How quickly a count fades. With steady traffic it equals the number of people in one such span.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Horizon {
    Hour,
    SixHours,
    Day,
    Week,
    Month,
    Year,
    Ever,
}

impl Horizon {
    pub const ALL: [Horizon; HORIZONS] = [
        Self::Hour,
        Self::SixHours,
        Self::Day,
        Self::Week,
        Self::Month,
        Self::Year,
        Self::Ever,
    ];
}

#[inline(always)]
fn era(time: Second, horizon: usize) -> u32 {
    time / (STEP_SECONDS[horizon] * STEPS_PER_ERA)
}

/// Whether a tally that has reached `newest` may have dropped what a clock at `now` would read.
pub fn is_past_era(newest: Second, now: Second) -> bool {
    era(newest, 0) > era(now, 0)
}

#[derive(Debug, Clone, Default)]
pub struct Tally {
    people: u32,
    /// The newest time that was ever added. It decides which eras are kept.
    newest: Second,
    /// For each horizon, the weights in the newest era and in the one before.
    sums: [[u64; 2]; FADING],
}

impl Slot for Tally {
    fn is_blank(&self) -> bool {
        self.people == 0
    }
}

impl Tally {
    pub fn people(&self) -> u32 {
        self.people
    }

    pub fn newest(&self) -> Second {
        self.newest
    }

    /// `sign` is 1 to add a person and -1 to remove one. A removal may come before its addition.
    #[inline]
    pub fn count(&mut self, time: Second, sign: i32) {
        self.reach(time);
        self.people = self.people.wrapping_add_signed(sign);
        let weights = &*WEIGHTS;
        for (horizon, sums) in self.sums.iter_mut().enumerate() {
            let eras_back = era(self.newest, horizon) - era(time, horizon);
            if let Some(sum) = sums.get_mut(eras_back as usize) {
                let weight = weights[(time / STEP_SECONDS[horizon] % STEPS_PER_ERA) as usize];
                *sum = sum.wrapping_add_signed(weight as i64 * i64::from(sign));
            }
        }
    }

    /// Adds what another tally has counted, which may be removals too.
    pub fn absorb(&mut self, other: &Tally) {
        let mut other = other.clone();
        self.reach(other.newest);
        other.reach(self.newest);
        self.people = self.people.wrapping_add(other.people);
        for (sum, &more) in self
            .sums
            .as_flattened_mut()
            .iter_mut()
            .zip(other.sums.as_flattened())
        {
            *sum = sum.wrapping_add(more);
        }
    }

    #[inline]
    fn reach(&mut self, time: Second) {
        if is_past_era(time, self.newest) {
            for (horizon, sums) in self.sums.iter_mut().enumerate() {
                match era(time, horizon) - era(self.newest, horizon) {
                    0 => {}
                    1 => *sums = [0, sums[0]],
                    _ => *sums = [0, 0],
                }
            }
        }
        self.newest = self.newest.max(time);
    }

    /// For each horizon, a number that time does not change, and from which [`Clock::bound`] bounds the count.
    pub fn levels(&self) -> [f64; HORIZONS] {
        let mut levels = [f64::from(self.people); HORIZONS];
        for (horizon, &[newer, older]) in self.sums.iter().enumerate() {
            let weight = (newer as f64 + older as f64 * ERA_FADE) / ONE;
            levels[horizon] = weight.ln() + f64::from(era(self.newest, horizon) * SPANS_PER_ERA);
        }
        levels
    }
}

/// Reads tallies as of one moment.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    now: Second,
    /// What a unit of weight in the present era counts.
    scales: [f64; FADING],
}

impl Default for Clock {
    fn default() -> Clock {
        Clock::at(0)
    }
}

impl Clock {
    pub fn at(now: Second) -> Clock {
        let weight = |step_seconds: u32| WEIGHTS[(now / step_seconds % STEPS_PER_ERA) as usize];
        Clock {
            now,
            scales: STEP_SECONDS.map(|step_seconds| 1.0 / weight(step_seconds) as f64),
        }
    }

    /// Whether the two clocks put any tallies in the same order. They do unless one has dropped an era that the other reads.
    pub fn orders_like(&self, other: &Clock) -> bool {
        era(self.now, 0) == era(other.now, 0)
    }

    #[inline(always)]
    pub fn read(&self, tally: &Tally, horizon: Horizon) -> f64 {
        let horizon = horizon as usize;
        let Some(&[newer, older]) = tally.sums.get(horizon) else {
            return tally.people.into();
        };
        let (present, previous) =
            match era(self.now, horizon).saturating_sub(era(tally.newest, horizon)) {
                0 => (newer, older),
                1 => (0, newer),
                _ => return 0.0,
            };
        (present as i64 as f64 + previous as i64 as f64 * ERA_FADE) * self.scales[horizon]
    }

    #[inline]
    pub fn read_all(&self, tally: &Tally) -> [f64; HORIZONS] {
        let mut counts = [0.0; HORIZONS];
        for horizon in Horizon::ALL {
            counts[horizon as usize] = self.read(tally, horizon);
        }
        counts
    }

    /// No tally of this level or a lower one reads higher.
    pub fn bound(&self, level: f64, horizon: Horizon) -> f64 {
        /// Far more than rounding can move a count.
        const SLACK: f64 = 1.001;
        let Some(step_seconds) = STEP_SECONDS.get(horizon as usize) else {
            return level;
        };
        let spans = f64::from(self.now / step_seconds) / f64::from(STEPS_PER_SPAN);
        if spans - level > f64::from(4 * SPANS_PER_ERA) {
            0.0
        } else {
            (level - spans).exp() * SLACK
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::mix;

    #[test]
    fn counts_fade_as_the_plain_sum_does_and_stay_below_their_bound() {
        let now = 1_700_000_000;
        let times: Vec<Second> = (0..300)
            .map(|at| now - (mix(at) % (1 << (at % 28))) as u32)
            .collect();
        let mut tally = Tally::default();
        times.iter().for_each(|&time| tally.count(time, 1));
        let clock = Clock::at(now + 5000);
        for (horizon, step_seconds) in Horizon::ALL.into_iter().zip(STEP_SECONDS) {
            let span = f64::from(step_seconds * STEPS_PER_SPAN);
            let plain: f64 = times
                .iter()
                .map(|&time| (-f64::from(clock.now - time) / span).exp())
                .sum();
            let count = clock.read(&tally, horizon);
            assert!(
                (count / plain - 1.0).abs() < 0.02,
                "{horizon:?}: {count} for {plain}"
            );
            let bound = clock.bound(tally.levels()[horizon as usize], horizon);
            assert!(
                (1.0..1.01).contains(&(bound / count)),
                "{horizon:?}: {bound} for {count}"
            );
        }
        assert_eq!(clock.read(&tally, Horizon::Ever), 300.0);
    }
}
