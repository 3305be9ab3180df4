//! What people choose now, at horizons from an hour to ever. Live.

use super::source::{Nominations, Source, SourceDefinition, squash, weighing};
use crate::data::{Dataset, HORIZONS, Horizon, Item};
use crate::recommend::trending::Trending;

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: &[
        // The item's share at each horizon.
        weighing(0.25, 0.0),
        weighing(0.1, 0.0),
        weighing(0.1, 0.0),
        weighing(0.1, 0.0),
        weighing(0.1, 0.0),
        weighing(0.0, 0.0),
        weighing(-0.2, 0.0),
        // How many have ever chosen it, and how long ago the last one did.
        weighing(0.0, 0.0),
        weighing(0.0, 0.0),
    ],
    consult: |evidence| {
        Some(Box::new(TrendSource {
            dataset: evidence.dataset,
            trending: &evidence.trending,
            is_minor: evidence.ranker.sequences.is_none() && evidence.interest.is_some(),
        }))
    },
};

const NOMINATING: [Horizon; 5] = [
    Horizon::Hour,
    Horizon::Day,
    Horizon::Week,
    Horizon::Month,
    Horizon::Ever,
];
/// How many items are looked at for each that is wanted, at most: as a rule, and under a narrow filter.
const LOOKS: usize = 2;
const NARROW_LOOKS: usize = 40;

struct TrendSource<'e> {
    dataset: &'e Dataset,
    trending: &'e Trending<'e>,
    /// Without times there are no trends, and the user's interest already leans to what is popular.
    is_minor: bool,
}

impl Source for TrendSource<'_> {
    fn nominate(&self, nominations: &mut Nominations) {
        let wanted = nominations.depth
            / if self.is_minor && !nominations.is_narrow() {
                4
            } else {
                1
            };
        let looks = nominations.depth
            * if nominations.is_narrow() {
                NARROW_LOOKS
            } else {
                LOOKS
            };
        for horizon in NOMINATING
            .into_iter()
            .filter(|&horizon| self.trending.is_distinct(horizon))
        {
            if let Some(pool) = nominations.pool {
                let count = |&key| (key, self.trending.trends.count(key, horizon) as f32);
                // Collected first, so that the processor can await many counts at once.
                let counts: Vec<_> = pool.iter().map(count).collect();
                nominations.best_of(counts.into_iter());
                continue;
            }
            let leaders = self
                .trending
                .trends
                .descending(horizon)
                .take(looks)
                .map(|(key, _)| key);
            let admitted: Vec<_> = leaders
                .filter(|&key| nominations.admits(key))
                .take(wanted)
                .collect();
            nominations.keys.extend(admitted);
        }
    }

    fn describe(&self, item: Item, features: &mut [f32]) {
        let counts = self.trending.trends.counts(item.key);
        for (feature, share) in features.iter_mut().zip(self.trending.shares_of(counts)) {
            *feature = squash(share as f32, 1e-5);
        }
        features[HORIZONS] = squash(counts[HORIZONS - 1] as f32, 1.0);
        // Measured from before the last few people, so that one fresh event after a gap does not stand out.
        if let Some(lately) = self.trending.crowd_time
            && let Some(last) = self.dataset.latest_people(item.key).last()
        {
            features[HORIZONS + 1] = squash(lately.saturating_sub(last.time) as f32, 600.0);
        }
    }
}
