//! How much of the present interest each item has, at every horizon.

use super::estimate::mean_offset;
use crate::data::{Dataset, FADING, HORIZONS, Horizon, Item, ItemKey, Second, Trends};
use crate::model::Grading;

/// People's worth of the next longer horizon's shares that each horizon's are mixed with.
const SHRINKAGE: f64 = 20.0;
/// One person alone counts only while this many others are about, so that a fresh event after a gap is no trend.
const CROWD: usize = 5;
const SPAN_SECONDS: [f64; FADING] = [
    3600.0,
    21_600.0,
    86_400.0,
    604_800.0,
    2_592_000.0,
    31_536_000.0,
];
/// What each horizon counts where nothing better has been fitted.
const MIX: [f64; HORIZONS] = [0.15, 0.1, 0.2, 0.2, 0.15, 0.1, 0.1];
/// An item is trending with this many people lately, if its share is this many times its usual one.
const TRENDING_PEOPLE: f64 = 3.0;
const TRENDING_RATIO: f64 = 2.0;

pub struct Trending<'a> {
    pub trends: &'a Trends,
    pub totals: [f64; HORIZONS],
    /// When the last few people began to act. `None` for data without times.
    pub crowd_time: Option<Second>,
    /// What is taken off each item's count: up to one person.
    discounts: [f64; FADING],
    /// The mean rating, and what counts as a good one.
    ratings: Option<(f64, Grading)>,
}

impl<'a> Trending<'a> {
    pub fn new(dataset: &'a Dataset, trends: &'a Trends) -> Trending<'a> {
        let crowd_time = dataset.active_since(CROWD);
        let lull = crowd_time.map_or(f64::INFINITY, |time| f64::from(dataset.now() - time));
        let totals = trends.totals();
        Trending {
            trends,
            crowd_time: crowd_time.filter(|_| totals[0] < 0.999 * totals[FADING]),
            totals,
            discounts: SPAN_SECONDS.map(|span| 1.0 - (-lull / span).exp()),
            ratings: dataset.mean().zip(Grading::rough(dataset)),
        }
    }

    /// Lets no item's ratings count for it or against it.
    pub fn whatever_the_ratings(self) -> Trending<'a> {
        Trending {
            ratings: None,
            ..self
        }
    }

    /// Whether a horizon says anything that the next longer one does not. Without times, none does.
    #[inline]
    pub fn is_distinct(&self, horizon: Horizon) -> bool {
        let at = horizon as usize;
        at == FADING || (self.totals[at] > 0.0 && self.totals[at] < 0.999 * self.totals[at + 1])
    }

    /// Each horizon's count as a share of all items' counts. No share falls as a count rises.
    #[inline]
    pub fn shares_of(&self, counts: [f64; HORIZONS]) -> [f64; HORIZONS] {
        let mut shares = [counts[FADING] / self.totals[FADING].max(1.0); HORIZONS];
        for at in (0..FADING).rev() {
            shares[at] = shares[at + 1];
            if self.is_distinct(Horizon::ALL[at]) {
                let count = (counts[at] - self.discounts[at]).max(0.0);
                shares[at] = (count + SHRINKAGE * shares[at + 1]) / (self.totals[at] + SHRINKAGE);
            }
        }
        shares
    }

    /// About how many of the next people will choose an item with these counts, out of as many as there have been.
    #[inline]
    pub fn mix_of(&self, counts: [f64; HORIZONS]) -> f64 {
        let share: f64 = self
            .shares_of(counts)
            .iter()
            .zip(MIX)
            .map(|(share, weight)| share * weight)
            .sum();
        share * self.totals[FADING]
    }

    /// The chance that somebody who chooses the item will like it, by its live mean rating.
    #[inline]
    pub fn approval(&self, item: Item) -> f64 {
        self.ratings.map_or(1.0, |(mean, grading)| {
            grading.chance(mean + mean_offset(item, mean))
        })
    }

    pub fn is_trending(&self, item: ItemKey) -> bool {
        let counts = self.trends.counts(item);
        let shares = self.shares_of(counts);
        let is_high = |at: usize| {
            counts[at] >= TRENDING_PEOPLE && shares[at] >= TRENDING_RATIO * shares[FADING]
        };
        (0..=Horizon::Week as usize).any(is_high)
    }
}
