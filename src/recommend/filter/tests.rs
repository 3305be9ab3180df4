//! The tree of conditions, and the lists that obey it, against a plain reading of every item.

use std::borrow::Cow;
use std::cell::Cell;
use std::time::Duration;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use super::Filter;
use super::condition::Condition;
use crate::data::{
    Ceiling, Dataset, Details, Event, Horizon, Item, ItemKey, OrderCache, Rating, Rules, Timestamp,
    Trends, item_set,
};
use crate::recommend::order::{Ranked, SHORTLIST, has_orders_to_sort, sort_popular_orders};
use crate::recommend::top_items::{
    CountOrder, PopularityOrder, first_allowed, leaders, sort_whole,
};
use crate::recommend::trending::Trending;
use crate::recommend::{
    ListRequest, PopularRequest, RankBy, Recommender, Seen, Selection, TagMatch,
};

/// The keys reach into a second container of the bitmaps, and a second range of the widest peaks.
const ITEMS: u32 = 9000;
const KEY_STEP: u32 = 13;
const USERS: u32 = 400;
const NOW: u32 = 1_700_000_000;
const TYPES: [&str; 3] = ["view", "purchase", "dismiss"];
/// `unpopular` and `new` go by popularity. The others are on one in so many items.
const TAGS: [&str; 8] = ["1", "2", "3", "20", "300", "unpopular", "new", "missing"];

/// The last third of the items have no people, and the first are the most popular. User 0 has a very long history.
fn dataset() -> Dataset {
    let mut random = Random::seed_from_u64(1);
    let rules = Rules {
        negative_types: vec!["dismiss".into()],
        ..Rules::default()
    };
    let mut editor = Dataset::new(rules).edit();
    (0..)
        .zip(TYPES)
        .for_each(|(key, name)| editor.declare_type(key, name));
    for number in 0..ITEMS {
        let has = |tag: &&str| match *tag {
            "unpopular" => number > ITEMS / 3,
            "new" => number >= 2 * ITEMS / 3,
            "missing" => false,
            one_in => random.random_ratio(1, one_in.parse().unwrap()),
        };
        let tags = TAGS.into_iter().filter(has).map(String::from).collect();
        let details = Details {
            title: None,
            tags,
            available: random.random_ratio(9, 10),
            ..Details::default()
        };
        editor.declare_item(number * KEY_STEP, &format!("i{number}"));
        editor.describe(number * KEY_STEP, details);
    }
    for user in 0..USERS {
        editor.declare_user(user, &format!("u{user}"));
        let mut event = || Event {
            item: (random.random::<f64>().powi(2) * f64::from(2 * ITEMS / 3)) as u32 * KEY_STEP,
            time: Timestamp::from_second(NOW - random.random_range(0..2_000_000)),
            kind: [0, 0, 0, 0, 0, 1, 1, 2][random.random_range(0..8)],
        };
        let events: Vec<Event> = (0..if user == 0 { 5000 } else { 40 })
            .map(|_| event())
            .collect();
        let rating = |Event { item, time, kind }| Rating {
            item,
            time,
            value: f64::from(kind + 2),
        };
        editor.rate(
            user,
            (0..events.len() / 8).map(|_| rating(event())).collect(),
        );
        editor.record(user, &events);
    }
    editor.finish()
}

fn some_tags(random: &mut Random, most: usize) -> Vec<String> {
    let count = random.random_range(0..=most);
    (0..count)
        .map(|_| TAGS[random.random_range(0..TAGS.len())].into())
        .collect()
}

fn some_selection(random: &mut Random) -> Selection {
    let excluded = random.random_range(0..80);
    Selection {
        n: 10,
        offset: [0, 0, 0, 70, 1500][random.random_range(0..5)],
        tags: some_tags(random, 2),
        tag_match: [TagMatch::Any, TagMatch::All][random.random_range(0..2)],
        exclude_tags: some_tags(random, 1),
        exclude: (0..excluded).map(|number| format!("i{number}")).collect(),
        ..Selection::default()
    }
}

fn is_selected(item: &Item, selection: &Selection) -> bool {
    let has = |tag: &String| item.has_tag(tag);
    let has_tags = match selection.tag_match {
        TagMatch::Any => selection.tags.is_empty() || selection.tags.iter().any(has),
        TagMatch::All => selection.tags.iter().all(has),
    };
    has_tags
        && item.is_available()
        && !selection.exclude_tags.iter().any(has)
        && !selection.exclude.iter().any(|id| id == item.id())
}

/// A condition, and for each of the dataset's items whether it matches.
fn some_condition<'a>(
    dataset: &'a Dataset,
    random: &mut Random,
    depth: u32,
) -> (Condition<'a>, Vec<bool>) {
    let kind = random.random_range(0..if depth == 0 { 3 } else { 7 });
    let read = |test: &dyn Fn(Item) -> bool| dataset.items().map(test).collect();
    match kind {
        0 => (Condition::Available, read(&|item| item.is_available())),
        1 => {
            let tag = TAGS[random.random_range(0..TAGS.len())];
            let items = dataset.catalogue().tagged(tag).map(Cow::Borrowed);
            (
                Condition::Among(items.unwrap_or_default()),
                read(&|item| item.has_tag(tag)),
            )
        }
        2 => {
            let keys = [(); 5].map(|()| random.random_range(0..ITEMS) * KEY_STEP);
            (
                Condition::Among(Cow::Owned(item_set(keys))),
                read(&|item| keys.contains(&item.key)),
            )
        }
        3 => {
            let (opposite, matches) = some_condition(dataset, random, depth - 1);
            (
                opposite.negated(),
                matches.into_iter().map(|it| !it).collect(),
            )
        }
        _ => {
            let count = random.random_range(0..4);
            let parts = (0..count).map(|_| some_condition(dataset, random, depth - 1));
            let (parts, matches): (Vec<_>, Vec<_>) = parts.unzip();
            let places = 0..ITEMS as usize;
            if kind == 4 {
                (
                    Condition::Any(parts),
                    places
                        .map(|at| matches.iter().any(|part| part[at]))
                        .collect(),
                )
            } else {
                (
                    Condition::All(parts),
                    places
                        .map(|at| matches.iter().all(|part| part[at]))
                        .collect(),
                )
            }
        }
    }
}

#[test]
fn a_condition_tests_estimates_and_lists_what_a_plain_reading_finds() {
    let dataset = dataset();
    let mut random = Random::seed_from_u64(2);
    for _ in 0..150 {
        let (condition, matches) = some_condition(&dataset, &mut random, 3);
        let keys = || dataset.items().map(|item| item.key);
        let plain = item_set(
            keys()
                .zip(matches)
                .filter(|entry| entry.1)
                .map(|entry| entry.0),
        );
        assert_eq!(*condition.members(&dataset), plain, "{condition:?}");
        assert_eq!(
            item_set(keys().filter(|&key| condition.matches(&dataset, key))),
            plain
        );
        let estimate = condition.estimate(&dataset);
        assert!(
            (estimate.least..=estimate.most).contains(&plain.len()),
            "{condition:?}"
        );
    }
}

#[test]
fn a_list_holds_just_the_items_that_its_options_and_the_history_allow() {
    let dataset = dataset();
    let mut random = Random::seed_from_u64(3);
    for turn in 0..60 {
        let request = ListRequest {
            user: Some(format!("u{}", turn % 2)),
            selection: Selection {
                n: ITEMS as usize,
                offset: 0,
                ..some_selection(&mut random)
            },
            include_rated: random.random(),
            seen: [Seen::Exclude, Seen::Include, Seen::Only][random.random_range(0..3)],
            seen_types: Vec::from_iter(random.random::<bool>().then(|| "purchase".into())),
            ..ListRequest::default()
        };
        let history = dataset.history(turn % 2);
        let with_type = |test: &dyn Fn(u32) -> bool| {
            item_set(
                history
                    .events
                    .iter()
                    .filter(|event| test(event.kind))
                    .map(|event| event.item),
            )
        };
        let seen = with_type(&|kind| request.seen_types.is_empty() || kind == 1);
        let dismissed = with_type(&|kind| kind == 2);
        let rated = item_set(history.stored_ratings().iter().map(|rating| rating.item));
        let is_allowed = |item: &Item| {
            is_selected(item, &request.selection)
                && !dismissed.contains(item.key)
                && (request.include_rated || !rated.contains(item.key))
                && (request.seen == Seen::Include
                    || seen.contains(item.key) == (request.seen == Seen::Only))
        };
        let plain: Vec<ItemKey> = dataset
            .items()
            .filter(is_allowed)
            .map(|item| item.key)
            .collect();
        let list = Recommender::new(&dataset, None).recommend(&request);
        let mut listed: Vec<ItemKey> = list.entries.iter().map(|entry| entry.item.key).collect();
        listed.sort_unstable();
        assert_eq!(listed, plain, "{request:?}");
    }
}

/// The page of the items with people, from a sort of them all.
fn plain_popular(dataset: &Dataset, request: &PopularRequest) -> Vec<ItemKey> {
    let selection = &request.selection;
    let trending = Trending::new(dataset, dataset.trends());
    let scored = |item: Item<'_>| {
        let counts = dataset.trends().counts(item.key);
        let people = request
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
            period: [None, None, Some(Horizon::Day), Some(Horizon::Ever)]
                [random.random_range(0..4)],
            kind: None,
            selection,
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
        let filter = Filter::new(&dataset, &selection);
        for horizon in [Horizon::Hour, Horizon::Week, Horizon::Ever] {
            let trends = dataset.trends();
            carried_over += usize::from(trends.base().count_order(horizon).whole().is_some());
            let members = filter.members().iter();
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
        let found = first_allowed(&order, &Filter::new(&dataset, &selection), 30);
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
                selection,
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
                selection,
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

#[test]
fn the_estimated_cost_follows_the_work_and_not_the_catalogue() {
    let dataset = dataset();
    let cost = |selection| Recommender::new(&dataset, None).cost_of_selection(&selection);
    let with_tag = |tag: &str, offset| Selection {
        tags: vec![tag.into()],
        offset,
        ..Selection::top(10)
    };
    let plain = cost(Selection::top(10));
    assert!(plain < Duration::from_millis(1));
    assert!(cost(with_tag("300", 100_000)) < 2 * plain);
    assert!(cost(with_tag("2", 100_000)) > 10 * plain);
    let by_rating = |candidates| {
        Recommender::new(&dataset, None).cost_of_list(&ListRequest {
            selection: Selection {
                candidates,
                ..Selection::top(10)
            },
            rank_by: RankBy::Rating,
            ..ListRequest::default()
        })
    };
    assert!(2 * by_rating(Some(vec!["i1".into(); 10])) < by_rating(None));
    let candidates = Some(vec!["i1".into(); 100_000]);
    assert!(
        cost(Selection {
            candidates,
            ..Selection::top(10)
        }) > 100 * plain
    );
}
