//! Returns, impressions and standings: what each history counts for, in whatever order it arrives.

use std::collections::{BTreeMap, BTreeSet};

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::*;

const TYPES: [&str; 5] = ["view", "purchase", "return", "impression", "dismiss"];
const VIEW: TypeKey = 0;
const PURCHASE: TypeKey = 1;
const RETURN: TypeKey = 2;
const IMPRESSION: TypeKey = 3;
const START: Second = 1_700_000_000;
const DAY: Second = 86_400;

/// The ids are the keys as numbers, and 0 is a placeholder's name.
fn declaring(users: u32, items: u32) -> Editor {
    let rules = Rules {
        negative_types: vec!["dismiss".into()],
        undo_types: vec!["return".into()],
        shown_types: vec!["impression".into()],
        purchase_types: vec!["purchase".into()],
        placeholder_ids: vec!["0".into()],
        ignores_crawlers: true,
        ..Rules::default()
    };
    let mut editor = Dataset::new(rules).edit();
    for (key, name) in (0..).zip(TYPES) {
        editor.declare_type(key, name);
    }
    (0..users).for_each(|key| editor.declare_user(key, &key.to_string()));
    (0..items).for_each(|key| editor.declare_item(key, &key.to_string()));
    editor
}

fn event(item: ItemKey, kind: TypeKey, second: Second) -> Event {
    let time = Timestamp::from_second(START + second);
    Event { time, item, kind }
}

fn in_group(group: Option<u32>) -> Details {
    Details {
        group: group.map(|number| format!("group-{number}")),
        ..Details::default()
    }
}

/// The purchases that stay in force of one user's events, where the items 0 and 1 are variants.
fn kept(events: &[Event]) -> Vec<Event> {
    let mut editor = declaring(2, 3);
    (0..2).for_each(|item| editor.describe(item, in_group(Some(0))));
    events.iter().for_each(|&it| editor.record(1, &[it]));
    let data = editor.finish();
    assert_eq!(data.history(1).stored_event_count(), events.len());
    data.history(1).events.iter().collect()
}

#[test]
fn a_return_takes_back_the_latest_earlier_purchase_of_its_variant_or_else_of_its_group() {
    let bought = |item, day| event(item, PURCHASE, day * DAY);
    let back = |item, day| event(item, RETURN, day * DAY);
    assert_eq!(
        kept(&[bought(0, 1), bought(0, 2), back(0, 3)]),
        [bought(0, 1)]
    );
    assert_eq!(
        kept(&[bought(0, 1), bought(1, 2), back(0, 3)]),
        [bought(1, 2)]
    );
    assert_eq!(kept(&[bought(0, 1), back(1, 3)]), []);
    assert_eq!(kept(&[bought(2, 1), back(1, 3)]), [bought(2, 1)]);
    assert_eq!(kept(&[back(0, 1), bought(0, 2)]), [bought(0, 2)]);
    assert_eq!(kept(&[back(0, 1), bought(0, 1)]), []);
    assert_eq!(
        kept(&[bought(0, 1), bought(0, 2), back(0, 3), back(0, 4)]),
        []
    );

    let back_again = |seconds| event(0, RETURN, 3 * DAY + seconds);
    let twice = |seconds| kept(&[bought(0, 1), bought(0, 2), back(0, 3), back_again(seconds)]);
    assert_eq!((twice(5), twice(6)), (vec![bought(0, 1)], vec![]));
    let fired_after = |seconds| event(0, PURCHASE, DAY + seconds);
    assert_eq!(kept(&[bought(0, 1), fired_after(5), back(0, 2)]), []);
    assert_eq!(
        kept(&[bought(0, 1), fired_after(6), back(0, 2)]),
        [bought(0, 1)]
    );
}

/// All that lists can read of the events.
fn counts(data: &Dataset, users: u32, items: u32) -> Vec<String> {
    let of_types = data.types().iter().map(|kind| &kind.trends);
    let trends = of_types
        .chain(data.unproven_trends())
        .chain([data.trends()]);
    let trends: Vec<&Trends> = trends.collect();
    let of_item = |item| {
        let counts = Vec::from_iter(trends.iter().map(|trends| trends.counts(item)));
        let totals = data.item(item).map(|it| (it.events(), it.actions()));
        format!(
            "{item}: {counts:?} {totals:?} {:?}",
            data.latest_people(item)
        )
    };
    let of_user = |user| {
        let lists = data.history(user).event_lists();
        let lists = lists.map(|events| Vec::from_iter(events.iter()));
        format!("{user}: {:?} {lists:?}", data.standing(user))
    };
    let site = (data.now(), data.newest_event(), data.user_count());
    let all = (0..items).map(of_item).chain((0..users).map(of_user));
    all.chain([format!("{site:?}")]).collect()
}

#[test]
fn any_order_of_events_deletions_and_regroupings_gives_what_a_fresh_load_would() {
    const USERS: u32 = 8;
    const ITEMS: u32 = 8;
    let mut random = Random::seed_from_u64(1);
    let mut groups: BTreeMap<ItemKey, Option<u32>> = BTreeMap::new();
    let mut events: BTreeSet<(UserKey, Event)> = BTreeSet::new();
    let mut data = declaring(USERS, ITEMS).finish();
    let mut standings = Vec::new();
    for turn in 0..600 {
        let mut editor = data.edit();
        for _ in 0..random.random_range(1..8) {
            let (user, item) = (random.random_range(0..USERS), random.random_range(0..ITEMS));
            let kind = [0, 0, 1, 1, 2, 2, 3, 4][random.random_range(0..8)];
            let second = random.random_range(0..5) * [3, DAY][random.random_range(0..2)];
            match random.random_range(0..40) {
                0..3 => {
                    let group = random.random_bool(0.7).then(|| random.random_range(0..3));
                    groups.insert(item, group);
                    editor.describe(item, in_group(group));
                }
                3..9 => {
                    editor.unrecord(user, item, Some(kind));
                    events.retain(|(own, it)| (*own, it.item, it.kind) != (user, item, kind));
                }
                9 | 10 => {
                    editor.withhold(user, |_| true);
                    events.retain(|entry| entry.0 != user);
                }
                11 => {
                    let before = event(0, 0, second).time;
                    editor.expire(before, Some(kind));
                    events.retain(|(_, it)| it.kind != kind || it.time >= before);
                }
                _ => {
                    editor.record(user, &[event(item, kind, second)]);
                    events.insert((user, event(item, kind, second)));
                }
            }
        }
        data = editor.finish();

        let mut fresh = declaring(USERS, ITEMS);
        for (&item, &group) in &groups {
            fresh.describe(item, in_group(group));
        }
        let mut shuffled = Vec::from_iter(&events);
        shuffled.shuffle(&mut random);
        for &(user, event) in shuffled {
            fresh.record(user, &[event]);
        }
        let expected = counts(&fresh.finish(), USERS, ITEMS);
        assert_eq!(counts(&data, USERS, ITEMS), expected, "turn {turn}");
        assert_eq!(data.event_count(), events.len() as u64);

        let taught = data.for_list_training();
        let in_force: usize = taught.users().map(|(_, it)| it.events.len()).sum();
        assert_eq!(taught.event_count(), in_force as u64);
        standings.extend((0..USERS).map(|user| data.standing(user)));
    }
    for standing in [Standing::Passerby, Standing::Newcomer, Standing::Regular] {
        assert!(standings.contains(&standing));
    }
}

/// The standing of one user with these events, on a site with nine ordinary ones.
fn standing_of(user: UserKey, events: impl IntoIterator<Item = Event>) -> Standing {
    let mut editor = declaring(11, 900);
    (0..900).for_each(|item| editor.describe(item, Details::default()));
    (2..11).for_each(|other| editor.record(other, &[event(1, VIEW, 0)]));
    editor.record(user, &Vec::from_iter(events));
    editor.finish().standing(user)
}

fn walk(items: u32, pause: Second) -> impl Iterator<Item = Event> {
    (0..items).map(move |item| event(item, VIEW, item * pause))
}

#[test]
fn a_regular_has_bought_come_back_or_chosen_six_items() {
    let again = |item, after| [event(0, VIEW, 0), event(item, VIEW, after)];
    assert_eq!(standing_of(1, again(0, 9 * DAY)), Standing::Passerby);
    assert_eq!(standing_of(1, again(1, DAY / 2 - 1)), Standing::Newcomer);
    assert_eq!(standing_of(1, again(1, DAY / 2)), Standing::Regular);
    assert_eq!(standing_of(1, walk(5, 60)), Standing::Newcomer);
    assert_eq!(standing_of(1, walk(6, 60)), Standing::Regular);
    assert_eq!(standing_of(1, [event(0, PURCHASE, 0)]), Standing::Regular);
    let shown = (0..9).map(|item| event(item, IMPRESSION, item * DAY));
    assert_eq!(standing_of(1, shown), Standing::Passerby);
}

#[test]
fn a_crawler_is_told_by_how_long_it_goes_on_without_a_pause() {
    for (steps, pause) in [(100, 15), (200, 75), (500, 600)] {
        assert_eq!(standing_of(1, walk(steps + 1, pause)), Standing::Crawler);
        assert_eq!(standing_of(1, walk(steps, pause)), Standing::Regular);
        assert_eq!(
            standing_of(1, walk(steps + 1, pause + 1)),
            Standing::Regular
        );
    }
    let ten_a_second = (0..120).map(|item| event(item, VIEW, item / 10));
    assert_eq!(standing_of(1, ten_a_second), Standing::Crawler);

    assert_eq!(
        standing_of(1, walk(400, 0)),
        Standing::Regular,
        "a file without times"
    );
    let buying = walk(400, 1).chain([event(0, PURCHASE, 500)]);
    assert_eq!(standing_of(1, buying), Standing::Regular);
    let returning = walk(400, 1).chain([event(0, PURCHASE, 500), event(0, RETURN, 501)]);
    assert_eq!(standing_of(1, returning), Standing::Regular);
    let playing = (0..400).map(|second| event(7, VIEW, second));
    assert_eq!(standing_of(1, playing), Standing::Passerby);
    let numbered = walk(400, 1).map(|event| Event {
        time: Timestamp::from_second(event.item),
        ..event
    });
    assert_eq!(standing_of(1, numbered), Standing::Regular);
}

#[test]
fn where_most_users_move_like_crawlers_nobody_is_taken_for_one() {
    let mut editor = declaring(4, 200);
    (0..200).for_each(|item| editor.describe(item, Details::default()));
    editor.record(1, &Vec::from_iter(walk(120, 1)));
    editor.record(2, &Vec::from_iter(walk(2, 1)));
    editor.record(3, &Vec::from_iter(walk(2, 16)));
    let usual = editor.finish();
    assert_eq!((usual.crawlers().count(), usual.trends().people(5)), (0, 1));

    let mut editor = usual.clone().edit();
    editor.record(2, &[event(0, VIEW, 60)]);
    let rare = editor.finish();
    assert_eq!((rare.crawlers().count(), rare.trends().people(5)), (1, 0));
    assert_eq!(rare.now(), START + 60);

    let mut editor = rare.edit();
    editor.rewind(2, event(0, VIEW, 60).time);
    assert_eq!(counts(&editor.finish(), 4, 200), counts(&usual, 4, 200));
}

#[test]
fn a_visit_to_three_quarters_of_the_catalogue_is_a_crawl_at_any_pace() {
    let mut editor = declaring(4, 61);
    (0..60).for_each(|item| editor.describe(item, Details::default()));
    for (user, pause) in [(1, 30), (2, 600), (3, 601)] {
        editor.record(user, &Vec::from_iter(walk(45, pause)));
    }
    editor.record(0, &Vec::from_iter(walk(45, 0)));
    let data = editor.finish();
    assert_eq!(BTreeSet::from_iter(data.crawlers()), [1, 2].into());
    assert_eq!(data.trends().people(9), 2);

    let mut editor = data.clone().edit();
    editor.declare_user(4, "nearly as keen");
    editor.record(4, &Vec::from_iter(walk(30, 600)));
    assert_eq!(editor.finish().crawlers().count(), 0);

    let mut editor = data.edit();
    editor.describe(60, Details::default());
    let larger = editor.finish();
    assert_eq!(
        (larger.crawlers().count(), larger.trends().people(9)),
        (0, 4)
    );
}

#[test]
fn the_user_zero_is_a_placeholder_only_with_thirty_times_the_others_events() {
    assert_eq!(standing_of(0, walk(29, DAY)), Standing::Regular);
    assert_eq!(standing_of(0, walk(30, DAY)), Standing::Placeholder);
}
