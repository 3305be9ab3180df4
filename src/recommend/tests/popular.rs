//! The orders by popularity, whichever search or cache gives them.

use std::cell::Cell;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use super::site::{ITEMS, KEY_STEP, NOW, TAGS, dataset, is_selected, some_selection, some_tags};
use crate::data::{Ceiling, Dataset, Event, Horizon, Item, ItemKey, OrderCache, Timestamp, Trends};
use crate::recommend::filter::Filter;
use crate::recommend::order::{Ranked, SHORTLIST, has_orders_to_sort, sort_popular_orders};
use crate::recommend::top_items::{
    CountOrder, PopularityOrder, first_allowed, leaders, sort_whole,
};
use crate::recommend::trending::Trending;
use crate::recommend::{PopularCounting, PopularRequest, Recommender, Selection, TagMatch};

/// The page of the items with people, from a sort of them all.
fn plain_popular(dataset: &Dataset, request: &PopularRequest) -> Vec<ItemKey> {
    let selection = &request.list.selection;
    let trending = Trending::new(dataset, dataset.trends());
    let scored = |item: Item<'_>| {
        let counts = dataset.trends().counts(item.key);
        let people = request
            .counting
            .period
            .map_or(trending.mix_of(counts), |period| counts[period as usize]);
        let boosts = selection.boosts.iter().filter(|(tag, _)| item.has_tag(tag));
        people * trending.approval(item) * boosts.map(|boost| boost.1).product::<f64>()
    };
    let selected = dataset.items().filter(|item| is_selected(item, selection));
    let mut all: Vec<_> = selected.map(|item| (scored(item), Ranked(item))).collect();
    all.retain(|entry| entry.0 > 0.0);
    all.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let page = all.iter().skip(selection.offset).take(selection.n);
    page.map(|(_, ranked)| ranked.0.key).collect()
}

fn popular(dataset: &Dataset, request: &PopularRequest) -> Vec<ItemKey> {
    let list = Recommender::new(dataset, None).popular(request);
    list.entries.iter().map(|entry| entry.item.key).collect()
}

#[test]
fn a_popular_list_is_a_page_of_the_full_sort_whatever_has_been_cached() {
    let cached = dataset();
    let mut random = Random::seed_from_u64(4);
    let mut sorts = 0;
    for turn in 0..300 {
        let mut selection = some_selection(&mut random);
        // Powers of two multiply exactly. Boosts on every tag split the items into too many groups.
        let boosted = if turn % 10 == 0 {
            TAGS.map(String::from).into()
        } else {
            some_tags(&mut random, 2)
        };
        let factor = |tag| (tag, 2.0_f64.powi(random.random_range(-20..5)));
        selection.boosts = boosted.into_iter().map(factor).collect();
        if turn < 200 {
            selection.offset %= 100;
        }
        let request = PopularRequest {
            counting: PopularCounting {
                period: [None, None, Some(Horizon::Day), Some(Horizon::Ever)]
                    [random.random_range(0..4)],
                kind: None,
            },
            list: selection.into(),
        };
        let plain = plain_popular(&cached, &request);
        let uncached = cached.clone().edit().finish();
        for dataset in [&uncached, &cached] {
            assert_eq!(
                popular(dataset, &request)[..plain.len()],
                plain,
                "{request:?}"
            );
        }
        if has_orders_to_sort(&cached) {
            sort_popular_orders(&cached);
            assert!(!has_orders_to_sort(&cached));
            sorts += 1;
        }
    }
    assert!(sorts > 0);
}

#[test]
fn a_sorted_order_by_count_stays_exact_across_writes_and_as_time_passes() {
    let mut dataset = dataset();
    let mut random = Random::seed_from_u64(5);
    let mut carried_over = 0;
    for turn in 0..120 {
        let mut editor = dataset.edit();
        let view = Event {
            item: random.random_range(0..ITEMS) * KEY_STEP,
            time: Timestamp::from_second(NOW + 1000 * turn),
            kind: 0,
        };
        editor.record(1, &[view]);
        if turn % 7 == 0 {
            editor.remove_user(2 + turn);
        }
        dataset = editor.finish();

        let selection = some_selection(&mut random);
        let members = Filter::new(&dataset, &selection, None).members().clone();
        let filter = Filter::new(&dataset, &selection, None);
        for horizon in [Horizon::Hour, Horizon::Week, Horizon::Ever] {
            let trends = dataset.trends();
            carried_over += usize::from(trends.base().count_order(horizon).whole().is_some());
            let members = members.iter();
            let mut plain: Vec<_> = members
                .map(|key| (trends.count(key, horizon), key))
                .collect();
            plain.retain(|entry| entry.0 > 0.0);
            plain.sort_by(|a, b| b.0.total_cmp(&a.0));
            plain.truncate(70);
            assert_eq!(
                first_allowed(&CountOrder { trends, horizon }, &filter, 70),
                plain,
                "turn {turn}"
            );
            sort_whole(&CountOrder {
                trends: trends.base(),
                horizon,
            });
        }
    }
    assert!((300..357).contains(&carried_over), "{carried_over}");
}

/// The order by count, which counts the items and peaks that it is asked about.
struct CountingOrder<'t>(CountOrder<'t>, Cell<usize>);

impl PopularityOrder for CountingOrder<'_> {
    type Entry = ItemKey;

    fn trends(&self) -> &Trends {
        self.0.trends()
    }

    fn cache(&self) -> &OrderCache {
        self.0.cache()
    }

    fn bound(&self, ceiling: Ceiling) -> f64 {
        self.1.update(|reads| reads + 1);
        self.0.bound(ceiling)
    }

    fn rank(&self, item: ItemKey, floor: f64) -> Option<(f64, ItemKey)> {
        self.1.update(|reads| reads + 1);
        self.0.rank(item, floor)
    }

    fn key_of(entry: &ItemKey) -> ItemKey {
        *entry
    }
}

#[test]
fn a_filter_that_cannot_fill_the_page_reads_only_its_members() {
    let dataset = dataset();
    let texts = |texts: &[&str]| texts.iter().map(|&text| text.into()).collect();
    let selections = [
        (&["20", "300"][..], &[][..]),
        (&["new", "1"], &[]),
        (&["1"], &["1"]),
        (&["300"], &["2", "3"]),
    ];
    for (tags, exclude_tags) in selections {
        let selection = Selection {
            tags: texts(tags),
            tag_match: TagMatch::All,
            exclude_tags: texts(exclude_tags),
            ..Selection::default()
        };
        let by_count = CountOrder {
            trends: dataset.trends(),
            horizon: Horizon::Ever,
        };
        // Any plain list has the leaders found, so they are no cost of the filter's.
        leaders(&by_count);
        let order = CountingOrder(by_count, Cell::new(0));
        let found = first_allowed(&order, &Filter::new(&dataset, &selection, None), 30);
        assert!(found.len() < 30);
        assert_eq!(order.1.get(), found.len(), "{selection:?}");
    }
}

#[test]
fn pages_do_not_overlap_under_a_boost_that_is_next_to_nothing() {
    let dataset = dataset();
    let page = |offset, boosts| {
        let selection = Selection {
            offset,
            boosts,
            ..Selection::top(10)
        };
        popular(
            &dataset,
            &PopularRequest {
                list: selection.into(),
                ..PopularRequest::default()
            },
        )
    };
    for offset in [0, 10] {
        assert_eq!(
            page(offset, vec![("1".into(), 1e-200); 2]),
            page(offset, Vec::new())
        );
    }
}

#[test]
fn pages_of_unchosen_items_do_not_overlap_and_start_with_the_boosted_ones() {
    let dataset = dataset();
    let page = |offset, n| {
        let selection = Selection {
            n,
            offset,
            tags: vec!["new".into()],
            boosts: vec![("300".into(), 2.0)],
            ..Selection::default()
        };
        popular(
            &dataset,
            &PopularRequest {
                list: selection.into(),
                ..PopularRequest::default()
            },
        )
    };
    let all = page(0, ITEMS as usize);
    assert!(all.len() > 2 * SHORTLIST);
    for offset in [0, 10, SHORTLIST - 5, SHORTLIST, 2 * SHORTLIST] {
        assert_eq!(page(offset, 10), all[offset..offset + 10]);
    }
    let is_boosted = |&key: &ItemKey| dataset.item(key).unwrap().has_tag("300");
    assert!(is_boosted(&all[0]) && all.iter().map(is_boosted).is_sorted_by(|a, b| a >= b));
}
