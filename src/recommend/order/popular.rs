//! The order by popularity, which also fills up every other list. It is exact, and reads little of a large catalogue.

use super::leaning::Leaning;
use super::ranking::{Ranked, Ranking, TieBreak, sort};
use crate::data::{Ceiling, Dataset, FADING, Horizon, Item, ItemKey, OrderCache, Trends};
use crate::kernels::TopN;
use crate::recommend::filter::{BoostGroup, Filter};
use crate::recommend::top_items::{
    CountOrder, PopularityOrder, first_allowed, first_among, is_worth_sorting, sort_whole,
};
use crate::recommend::trending::Trending;

/// A page that ends here or earlier is first looked for among three times as many items by count.
const SHALLOW_PAGE: usize = 100;

/// A visitor's preferences reorder so many of the first items.
const LEANING_PLACES: usize = 100;

/// The order of a popular list: how many people chose an item, times the chance that they liked it.
struct ListOrder<'a, 't> {
    dataset: &'a Dataset,
    trending: &'t Trending<'t>,
    /// Without one, the built-in mix of all horizons.
    period: Option<Horizon>,
}

impl<'a> PopularityOrder for ListOrder<'a, '_> {
    type Entry = TieBreak<'a>;

    fn trends(&self) -> &Trends {
        self.trending.trends
    }

    fn cache(&self) -> &OrderCache {
        self.trends().list_order(self.period)
    }

    fn bound(&self, ceiling: Ceiling) -> f64 {
        match self.period {
            Some(horizon) => ceiling.count(horizon),
            None => self
                .trending
                .mix_of(Horizon::ALL.map(|horizon| ceiling.count(horizon))),
        }
    }

    #[inline]
    fn rank(&self, key: ItemKey, floor: f64) -> Option<(f64, TieBreak<'a>)> {
        let (score, item) = self.score(key, floor)?;
        Some((score, TieBreak::of(item)))
    }

    fn key_of(entry: &TieBreak) -> ItemKey {
        entry.key()
    }
}

impl<'a> ListOrder<'a, '_> {
    /// `None` for an item that has no people, is unavailable, or scores below `floor`.
    #[inline]
    fn score(&self, key: ItemKey, floor: f64) -> Option<(f64, Item<'a>)> {
        let people = match self.period {
            Some(horizon) => self.trends().count(key, horizon),
            None => self.trending.mix_of(self.trends().counts(key)),
        };
        if people <= 0.0 || people < floor {
            return None;
        }
        // Another variant may stand for a lead that is unavailable. The filter knows whether one does.
        let may_be_listed =
            |item: &Item| item.is_available() || self.dataset.groups().has_variants(key);
        let item = self.dataset.item(key).filter(may_be_listed)?;
        let score = people * self.trending.approval(item);
        (score >= floor).then_some((score, item))
    }

    /// The first `wanted` items that the filter allows, with their boosted scores.
    fn first_boosted(&self, filter: &Filter<'a, '_>, wanted: usize) -> Vec<(f64, Item<'a>)> {
        let boosted = |found: Vec<(f64, ItemKey)>, factor: f64| {
            let entry = move |(score, key)| Some((score * factor, self.dataset.item(key)?));
            found.into_iter().filter_map(entry)
        };
        if !filter.has_boosts() {
            let found = self.among_first_by_count(filter, wanted);
            let found = found.unwrap_or_else(|| first_allowed(self, filter, wanted));
            return boosted(found, 1.0).collect();
        }
        // Within a group that has one factor the order is the plain one, however far the factor lifts or buries it.
        if let Some(groups) = filter.members_by_boost() {
            let best_of =
                |group: &BoostGroup| boosted(first_among(self, &group.items, wanted), group.factor);
            let mut entries: Vec<_> = groups.iter().flat_map(best_of).collect();
            sort(&mut entries);
            entries.truncate(wanted);
            return entries;
        }
        let mut best = TopN::new(wanted);
        let highest = filter.highest_boost();
        let bound = |ceiling: Ceiling| self.bound(ceiling) * highest;
        self.trends()
            .search(Some(filter.members()), &mut best, bound, |best, key| {
                if let Some((score, item)) = self.score(key, 0.0) {
                    best.offer(score * filter.boost_of(item), Ranked(item));
                }
            });
        best.into_sorted()
            .into_iter()
            .map(|(score, ranked)| (score, ranked.0))
            .collect()
    }

    /// The answer for one period, if the first items by count alone are sure to hold it. That order is the cheaper one:
    /// personal lists search it too, and it stays sorted across writes.
    fn among_first_by_count(&self, filter: &Filter, wanted: usize) -> Option<Vec<(f64, ItemKey)>> {
        let by_count = CountOrder {
            trends: self.trends(),
            horizon: self.period.filter(|_| wanted <= SHALLOW_PAGE)?,
        };
        let first = first_allowed(&by_count, filter, 3 * wanted);
        let mut entries: Vec<_> = first
            .iter()
            .filter_map(|&(_, key)| self.score(key, 0.0))
            .collect();
        sort(&mut entries);
        entries.truncate(wanted);
        // No score is above its item's count.
        let is_certain = first.len() < 3 * wanted || entries.last()?.0 > first.last()?.0;
        is_certain.then(|| {
            entries
                .iter()
                .map(|(score, item)| (*score, item.key))
                .collect()
        })
    }
}

/// Appends the items that anybody has chosen, by the built-in mix of all horizons.
pub fn fill_with_popular<'a>(
    ranking: &mut Ranking<'a>,
    filter: &mut Filter<'a, '_>,
    dataset: &'a Dataset,
) {
    if ranking.room() > 0 {
        let trending = Trending::new(dataset, dataset.trends());
        fill_with_trending(ranking, filter, dataset, &trending, None);
    }
}

/// Appends the items that `trending` counts anybody for: by one horizon, or else by the built-in mix.
pub fn fill_with_trending<'a>(
    ranking: &mut Ranking<'a>,
    filter: &mut Filter<'a, '_>,
    dataset: &'a Dataset,
    trending: &Trending,
    period: Option<Horizon>,
) {
    if ranking.room() == 0 {
        return;
    }
    let order = ListOrder {
        dataset,
        trending,
        period,
    };
    ranking.append_found(filter, |filter, wanted| order.first_boosted(filter, wanted));
    if period.is_some_and(|period| (period as usize) < FADING) {
        fill_with_trending(ranking, filter, dataset, trending, Some(Horizon::Ever));
    }
}

/// As [`fill_with_trending`], but the visitor's preferences reorder the first places.
pub fn fill_with_leaning<'a>(
    ranking: &mut Ranking<'a>,
    filter: &mut Filter<'a, '_>,
    dataset: &'a Dataset,
    trending: &Trending,
    period: Option<Horizon>,
    leaning: &Leaning,
) {
    if leaning.has_preferences() && ranking.room() > 0 {
        let order = ListOrder {
            dataset,
            trending,
            period,
        };
        let mut entries = order.first_boosted(filter, LEANING_PLACES);
        for key in leaning.nominate(filter) {
            if entries.iter().all(|entry| entry.1.key != key) {
                entries.extend(
                    order
                        .score(key, 0.0)
                        .map(|(score, item)| (score * filter.boost_of(item), item)),
                );
            }
        }
        entries
            .iter_mut()
            .for_each(|entry| entry.0 *= leaning.factor(entry.1));
        sort(&mut entries);
        ranking.append(filter, entries, usize::MAX);
    }
    fill_with_trending(ranking, filter, dataset, trending, period);
}

/// Whether [`sort_popular_orders`] has anything to do. It is quick enough to ask after every list.
pub fn has_orders_to_sort(dataset: &Dataset) -> bool {
    let of_types = dataset.types().iter().map(|kind| &kind.trends);
    of_types.chain([dataset.trends()]).any(|trends| {
        let base = trends.base();
        Horizon::ALL
            .into_iter()
            .any(|horizon| is_worth_sorting(base.count_order(horizon), base))
            || periods().any(|period| is_worth_sorting(trends.list_order(period), trends))
    })
}

/// Sorts the orders that filtered lists keep searching, which makes later lists quicker.
/// It reads every item, so no request should wait for it.
pub fn sort_popular_orders(dataset: &Dataset) {
    let of_types = dataset
        .types()
        .iter()
        .map(|kind| Trending::new(dataset, &kind.trends).whatever_the_ratings());
    for trending in of_types.chain([Trending::new(dataset, dataset.trends())]) {
        let trends = trending.trends.base();
        for horizon in Horizon::ALL {
            sort_if_worth_it(&CountOrder { trends, horizon });
        }
        for period in periods() {
            sort_if_worth_it(&ListOrder {
                dataset,
                trending: &trending,
                period,
            });
        }
    }
}

fn sort_if_worth_it(order: &impl PopularityOrder) {
    if is_worth_sorting(order.cache(), order.trends()) {
        sort_whole(order);
    }
}

fn periods() -> impl Iterator<Item = Option<Horizon>> {
    Horizon::ALL.into_iter().map(Some).chain([None])
}
