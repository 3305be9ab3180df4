//! What people choose now, at horizons from an hour to ever. Live.

use super::evidence::Evidence;
use super::features::{declare_features, squash};
use super::source::{Nominations, Source, SourceDefinition};
use crate::data::{Dataset, Horizon, Item};
use crate::recommend::trending::Trending;

declare_features! {
    source: "trends";
    /// The item's share of the people who chose anything, at each horizon.
    share_hour: with_times 0.25, without_times 0.0;
    share_six_hours: with_times 0.1, without_times 0.0;
    share_day: with_times 0.1, without_times 0.0;
    share_week: with_times 0.1, without_times 0.0;
    share_month: with_times 0.1, without_times 0.0;
    share_year: with_times 0.0, without_times 0.0;
    share_ever: with_times -0.2, without_times 0.0;
    /// How many people have ever chosen it.
    people: with_times 0.0, without_times 0.0;
    /// How long ago the last of them did.
    idle_time: with_times 0.0, without_times 0.0;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: None,
    consult,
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

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    Some(Box::new(TrendSource {
        dataset: evidence.dataset,
        trending: &evidence.trending,
        is_minor: !evidence.ranker.has_times && evidence.interest.is_some(),
    }))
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

    fn describe(&self, item: Item, row: &mut [f32]) {
        let counts = self.trending.trends.counts(item.key);
        let shares = self
            .trending
            .shares_of(counts)
            .map(|share| squash(share as f32, 1e-5));
        let share = |horizon: Horizon| shares[horizon as usize];
        // Measured from before the last few people, so that one fresh event after a gap does not stand out.
        let mut idle_time = 0.0;
        if let Some(lately) = self.trending.crowd_time
            && let Some(last) = self.dataset.latest_people(item.key).last()
        {
            idle_time = squash(lately.saturating_sub(last.time) as f32, 600.0);
        }
        Features {
            share_hour: share(Horizon::Hour),
            share_six_hours: share(Horizon::SixHours),
            share_day: share(Horizon::Day),
            share_week: share(Horizon::Week),
            share_month: share(Horizon::Month),
            share_year: share(Horizon::Year),
            share_ever: share(Horizon::Ever),
            people: squash(counts[Horizon::Ever as usize] as f32, 1.0),
            idle_time,
        }
        .write_to(row);
    }
}
