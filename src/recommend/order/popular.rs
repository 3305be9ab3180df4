//! The order by popularity, which also fills every other list. It is exact, and reads little of a large catalogue.

use hashbrown::HashSet;

use super::ranking::{Ranked, Ranking};
use crate::data::{Dataset, FADING, HORIZONS, Horizon, Item};
use crate::recommend::Selection;
use crate::recommend::filter::Filter;
use crate::recommend::trending::Trending;

/// A pool of up to this many items is read whole.
const SMALL_POOL: usize = 2000;
/// How many of the most popular are kept until the data changes.
const FAVOURITES: usize = 50;

#[derive(Clone, Copy)]
struct PopularOrder<'t> {
    trending: &'t Trending<'t>,
    /// Without one, the built-in mix of all horizons.
    period: Option<Horizon>,
}

impl PopularOrder<'_> {
    /// Never falls as a count rises.
    fn value(&self, counts: [f64; HORIZONS]) -> f64 {
        match self.period {
            Some(horizon) => counts[horizon as usize],
            None => self.trending.mix_of(counts),
        }
    }

    fn needs(&self, horizon: Horizon) -> bool {
        self.period.map_or_else(
            || self.trending.is_distinct(horizon),
            |period| period == horizon,
        )
    }
}

/// Appends the items that anybody has chosen, by the built-in mix of all horizons.
pub fn fill_with_popular<'a>(
    ranking: &mut Ranking<'a>,
    filter: &mut Filter<'a, '_>,
    dataset: &'a Dataset,
) {
    if ranking.room() == 0 {
        return;
    }
    let trending = Trending::new(dataset, dataset.trends());
    if ranking.room() <= FAVOURITES && !filter.has_boosts() && filter.pool(SMALL_POOL).is_none() {
        // Where many items are about equally popular, finding the first few means reading thousands.
        let favourites = dataset.favourites(|| {
            let selection = Selection::top(FAVOURITES);
            let mut all = Ranking::new(dataset, FAVOURITES);
            fill_with_trending(
                &mut all,
                &mut Filter::new(dataset, &selection),
                &trending,
                None,
            );
            all.entries
                .iter()
                .map(|(score, item)| (*score, item.key))
                .collect()
        });
        let admitted = favourites
            .iter()
            .filter_map(|&(score, key)| Some((score, filter.admit(key)?)));
        let admitted: Vec<_> = admitted.take(ranking.room()).collect();
        if admitted.len() == ranking.room() {
            return ranking.append(filter, admitted);
        }
    }
    fill_with_trending(ranking, filter, &trending, None);
}

/// Appends the items that `trending` counts anybody for: by one horizon, or else by the built-in mix.
pub fn fill_with_trending<'a>(
    ranking: &mut Ranking<'a>,
    filter: &mut Filter<'a, '_>,
    trending: &Trending,
    period: Option<Horizon>,
) {
    if ranking.room() == 0 {
        return;
    }
    let order = PopularOrder { trending, period };
    let mut best = ranking.top_n();
    let offer = |best: &mut crate::kernels::TopN<Ranked<'a>>, key| {
        let value = order.value(trending.trends.counts(key));
        if value > 0.0
            && let Some(item) = filter.admit(key)
        {
            best.offer(
                value * trending.approval(item) * filter.boost(item),
                Ranked(item),
            );
        }
    };
    if let Some(pool) = filter.pool(SMALL_POOL) {
        pool.into_iter().for_each(|key| offer(&mut best, key));
    } else {
        // Goes down each horizon's own order in turn, until no item that is still unseen could be listed.
        let horizons = Horizon::ALL
            .into_iter()
            .filter(|&horizon| order.needs(horizon));
        let mut walks: Vec<_> = horizons
            .map(|horizon| (horizon, trending.trends.descending(horizon)))
            .collect();
        let highest_boost = filter.highest_boost();
        let mut bounds = [0.0; HORIZONS];
        let mut offered = HashSet::new();
        loop {
            for (horizon, walk) in &mut walks {
                let next = walk.next();
                bounds[*horizon as usize] = next.map_or(0.0, |(_, count)| count);
                if let Some((key, _)) = next
                    && offered.insert(key)
                {
                    offer(&mut best, key);
                }
            }
            let bound = order.value(bounds) * highest_boost;
            if bound == 0.0 || bound < best.floor() {
                break;
            }
        }
    }
    ranking.append_best(filter, best);
    if period.is_some_and(|period| (period as usize) < FADING) {
        fill_with_trending(ranking, filter, trending, Some(Horizon::Ever));
    }
}

/// Appends whatever is left, which nobody has chosen. `score` is zero or more.
pub fn fill_with_unchosen<'a>(
    ranking: &mut Ranking<'a>,
    filter: &mut Filter<'a, '_>,
    score: impl Fn(Item) -> f32,
) {
    if ranking.room() > 0 {
        let mut best = ranking.top_n();
        filter.for_each(|item| {
            best.offer(
                (0.01 + f64::from(score(item))) * filter.boost(item),
                Ranked(item),
            )
        });
        ranking.append_best(filter, best);
    }
}
