//! What people choose now, at horizons from an hour to ever. Live.

use super::evidence::Evidence;
use super::features::{declare_features, squash};
use super::nominations::Nominations;
use super::source::{Source, SourceDefinition};
use crate::data::{Credibility, CredibleCounts, Dataset, Horizon, Item, Second};
use crate::recommend::top_items::{self, CountOrder};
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
/// Unless the filter is narrow, only this many leading items are looked at for each that is wanted.
const LOOKS: usize = 2;

struct TrendSource<'e> {
    dataset: &'e Dataset,
    trending: &'e Trending<'e>,
    credibility: &'e Credibility<'e>,
    /// Without times there are no trends, and the user's interest already leans to what is popular.
    is_minor: bool,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    Some(Box::new(TrendSource {
        dataset: evidence.dataset,
        trending: &evidence.trending,
        credibility: &evidence.credibility,
        is_minor: !evidence.ranker.has_times && evidence.interest.is_some(),
    }))
}

impl TrendSource<'_> {
    /// When the item was last chosen by somebody who does not push it.
    fn last_chosen(&self, item: Item, credible: &CredibleCounts) -> Option<Second> {
        const YEAR: Second = 365 * 86_400;
        let people = self.dataset.latest_people(item.key);
        if !credible.is_pushed() {
            return people.last().map(|visit| visit.time);
        }
        let is_believed = |user| !credible.is_pushed_by(self.dataset.standing(user));
        let last = people.iter().rfind(|visit| is_believed(visit.user));
        let long_before = people.first()?.time.saturating_sub(YEAR);
        Some(last.map_or(long_before, |visit| visit.time))
    }
}

impl Source for TrendSource<'_> {
    fn nominate(&self, nominations: &mut Nominations) {
        let Nominations { filter, depth, .. } = *nominations;
        let is_distinct = |horizon: &Horizon| self.trending.is_distinct(*horizon);
        for horizon in NOMINATING.into_iter().filter(is_distinct) {
            let order = CountOrder {
                trends: self.trending.trends,
                horizon,
            };
            if filter.is_narrow() {
                let found = top_items::first_allowed(&order, filter, depth);
                nominations
                    .keys
                    .extend(found.into_iter().map(|(_, key)| key));
            } else {
                let wanted = if self.is_minor { depth / 4 } else { depth };
                let leading = top_items::first(&order, LOOKS * depth).into_iter();
                let allowed = leading
                    .map(|(_, key)| key)
                    .filter(|&key| filter.allows(key));
                nominations.keys.extend(allowed.take(wanted));
            }
        }
    }

    fn describe(&self, item: Item, row: &mut [f32]) {
        let credible = self.credibility.of(item.key);
        let counts = credible.counts;
        let shares = self
            .trending
            .shares_of(counts)
            .map(|share| squash(share as f32, 1e-5));
        let share = |horizon: Horizon| shares[horizon as usize];
        // Measured from before the last few people, so that one fresh event after a gap does not stand out.
        let mut idle_time = 0.0;
        if let Some(lately) = self.trending.crowd_time
            && let Some(last) = self.last_chosen(item, &credible)
        {
            idle_time = squash(lately.saturating_sub(last) as f32, 600.0);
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
