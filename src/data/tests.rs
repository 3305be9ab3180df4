//! The dataset under random writes: against plain maps, and against one that is built afresh from them.

use std::collections::{BTreeMap, BTreeSet};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::latest::LATEST_PEOPLE;
use super::reading::Reading;
use super::*;

const TYPES: [&str; 3] = ["view", "buy", "dismiss"];

/// All that a reader can see. Two datasets that agree in this give the same answers.
#[derive(Debug, PartialEq)]
struct Readable {
    users: Vec<ReadableUser>,
    items: Vec<ReadableItem>,
    trends: Vec<ReadableTrends>,
    counts: [u64; 6],
    values: (Reading, Option<f64>),
}

type ReadableUser = (UserKey, String, [Vec<Rating>; 3], Vec<Event>, u64);
type ReadableItem = (
    ItemKey,
    String,
    Option<Details>,
    [u64; 3],
    Option<f64>,
    Vec<Visit>,
);
type ReadableTrends = (Vec<Vec<(f64, ItemKey)>>, [f64; HORIZONS]);

/// The sets that filters read must say what the items themselves do.
fn check_item_sets(data: &Dataset) {
    let keys_where =
        |test: &dyn Fn(&Item) -> bool| item_set(data.items().filter(test).map(|item| item.key));
    assert_eq!(*data.existing_items(), keys_where(&|_| true));
    assert_eq!(
        *data.available_items(),
        keys_where(&|item| item.is_available())
    );
    assert_eq!(
        *data.trends().chosen(),
        keys_where(&|item| data.trends().people(item.key) > 0)
    );
}

fn readable(data: &Dataset) -> Readable {
    check_item_sets(data);
    let user = |(key, history): (UserKey, History)| {
        let ratings = history.rating_lists().map(|list| list.iter().collect());
        (
            key,
            data.user_id(key).unwrap().into(),
            ratings,
            history.events.iter().collect(),
            history.ratings.fingerprint(),
        )
    };
    let item = |item: Item| {
        let counts = [item.count(), item.stored_ratings(), item.events()];
        (
            item.key,
            item.id().into(),
            item.details(),
            counts,
            item.mean(),
            data.latest_people(item.key).to_vec(),
        )
    };
    let trends = |trends: &Trends| {
        (
            Horizon::ALL
                .map(|horizon| trends.highest(horizon, usize::MAX).0)
                .into(),
            trends.totals(),
        )
    };
    let used_types = data.types().iter().filter(|kind| kind.events > 0);
    Readable {
        users: data.users().map(user).collect(),
        items: data.items().map(item).collect(),
        trends: used_types
            .map(|kind| &kind.trends)
            .chain([data.trends()])
            .map(trends)
            .collect(),
        counts: [
            data.user_count() as u64,
            data.item_count() as u64,
            data.rating_count(),
            data.stored_ratings(),
            data.event_count(),
            data.now().into(),
        ],
        values: (*data.reading(), data.mean()),
    }
}

impl PartialEq for Dataset {
    fn eq(&self, other: &Dataset) -> bool {
        readable(self) == readable(other)
    }
}

#[derive(Clone, Default)]
struct Plain {
    ratings: BTreeMap<(UserKey, ItemKey), Rating>,
    events: BTreeSet<(UserKey, Event)>,
}

fn declared(data: Dataset, users: u32, items: u32) -> Editor {
    let mut editor = data.edit();
    (0..users).for_each(|key| editor.declare_user(key, &format!("u{key}")));
    (0..items).for_each(|key| editor.declare_item(key, &format!("i{key}")));
    (0..)
        .zip(TYPES)
        .for_each(|(key, name)| editor.declare_type(key, name));
    editor
}

fn empty() -> Dataset {
    Dataset::new(Rules {
        negative_types: vec!["dismiss".into()],
        ..Rules::default()
    })
}

impl Plain {
    fn dataset(&self, users: u32, items: u32) -> Dataset {
        let mut editor = declared(empty(), users, items);
        self.events
            .iter()
            .rev()
            .for_each(|&(user, event)| editor.record(user, &[event]));
        self.ratings
            .iter()
            .for_each(|(&(user, _), &rating)| editor.rate(user, vec![rating]));
        editor.finish()
    }

    fn check(&self, data: &Dataset) {
        let ratings = data.users().flat_map(|(user, history)| {
            history
                .stored_ratings()
                .into_iter()
                .map(move |rating| ((user, rating.item), rating))
        });
        assert_eq!(ratings.collect::<BTreeMap<_, _>>(), self.ratings);
        let events = data.users().flat_map(|(user, history)| {
            history
                .stored_events()
                .into_iter()
                .map(move |event| (user, event))
        });
        assert_eq!(events.collect::<BTreeSet<_>>(), self.events);
        assert_eq!(
            (data.user_count(), data.item_count()),
            (data.users().count(), data.items().count())
        );
        for item in data.items() {
            let of_item = || {
                self.events
                    .iter()
                    .filter(|(_, event)| event.item == item.key)
            };
            let is_pick = |rating: &Rating| {
                rating.item == item.key && data.reading().class(rating.value) != ValueClass::Stray
            };
            let mut people: BTreeSet<UserKey> = of_item().map(|entry| entry.0).collect();
            people.extend(
                self.ratings
                    .iter()
                    .filter(|(_, rating)| is_pick(rating))
                    .map(|(pair, _)| pair.0),
            );
            of_item()
                .filter(|(_, event)| event.kind == 2)
                .for_each(|(user, _)| _ = people.remove(user));
            assert_eq!(data.trends().people(item.key) as usize, people.len());
            assert_eq!(
                data.latest_people(item.key).len(),
                people.len().min(LATEST_PEOPLE)
            );
        }
    }

    /// One random change, to both.
    fn change(
        &mut self,
        editor: &mut Editor,
        random: &mut Xoshiro256PlusPlus,
        users: u32,
        items: u32,
    ) {
        let user = random.random_range(0..users);
        let item = random.random_range(0..items);
        let kind = [0, 0, 0, 0, 1, 1, 2][random.random_range(0..7)];
        // Ties, one era, and gaps of years.
        let seconds =
            1_500_000_000 + random.random_range(0..4) * 30_i64.pow(random.random_range(0..6));
        let time = Timestamp::from_micros(seconds * 1_000_000);
        match random.random_range(0..20) {
            0 => {
                editor.unrate(user, item);
                self.ratings.remove(&(user, item));
            }
            1 => {
                let only = Some(kind).filter(|_| random.random());
                editor.unrecord(user, item, only);
                self.events.retain(|(own, event)| {
                    (*own, event.item) != (user, item)
                        || only.is_some_and(|only| only != event.kind)
                });
            }
            2..8 => {
                let value =
                    [0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 4.0, 5.0, 5.0, 45.0][random.random_range(0..10)];
                let rating = Rating { item, value, time };
                editor.rate(user, vec![rating]);
                let kept = self.ratings.entry((user, item)).or_insert(rating);
                if time >= { kept.time } {
                    *kept = rating;
                }
            }
            _ => {
                editor.record(user, &[Event { time, item, kind }]);
                self.events.insert((user, Event { time, item, kind }));
            }
        }
    }

    fn remove_user(&mut self, editor: &mut Editor, user: UserKey) {
        editor.remove_user(user);
        self.ratings.retain(|pair, _| pair.0 != user);
        self.events.retain(|entry| entry.0 != user);
    }
}

#[test]
fn any_sequence_of_writes_gives_what_a_fresh_load_would() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut data = empty();
    let mut plain = Plain::default();
    for turn in 0..1500 {
        let frozen = (data.clone(), plain.clone());
        let mut editor = declared(data, 6, 6);
        for _ in 0..random.random_range(1..6) {
            plain.change(&mut editor, &mut random, 6, 6);
        }
        let key = random.random_range(0..6);
        match turn % 12 {
            0 | 1 => plain.remove_user(&mut editor, key),
            2 => {
                editor.remove_item(key);
                plain.ratings.retain(|pair, _| pair.1 != key);
                plain.events.retain(|entry| entry.1.item != key);
            }
            3 => {
                let before = Timestamp::from_micros(1_500_000_000_000_000 + 10_i64.pow(key + 9));
                editor.expire(before, None);
                plain.events.retain(|entry| entry.1.time >= before);
            }
            _ => {}
        }
        data = editor.finish();
        plain.check(&data);
        frozen.1.check(&frozen.0);
        assert_eq!(
            readable(&data),
            readable(&plain.dataset(6, 6)),
            "turn {turn}"
        );
    }
}

#[test]
fn an_items_latest_people_stay_exact_while_most_of_them_are_erased() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut plain = Plain::default();
    let mut editor = declared(empty(), 900, 2);
    (0..3000).for_each(|_| plain.change(&mut editor, &mut random, 900, 2));
    let mut data = editor.finish();
    while data.has_actions() {
        let mut editor = declared(data.clone(), 900, 2);
        plain.change(&mut editor, &mut random, 900, 2);
        let newest = data.latest_people(0).iter().rev().map(|visit| visit.user);
        for user in newest.chain(data.user_keys()).take(40) {
            plain.remove_user(&mut editor, user);
        }
        data = editor.finish();
        plain.check(&data);
        assert_eq!(readable(&data), readable(&plain.dataset(900, 2)));
        if data.latest_people(0).len() < 10 {
            break;
        }
    }
}

#[test]
fn the_highest_counts_are_the_start_of_a_full_sort() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut editor = declared(empty(), 50, 5000);
    let mut plain = Plain::default();
    (0..4000).for_each(|_| plain.change(&mut editor, &mut random, 50, 5000));
    let data = editor.finish();
    for horizon in Horizon::ALL {
        let mut all: Vec<(f64, ItemKey)> = (0..5000)
            .map(|item| (data.trends().count(item, horizon), item))
            .collect();
        all.retain(|entry| entry.0 > 0.0);
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        for most in [1, 10, 300, 5000] {
            let (found, _) = data.trends().highest(horizon, most);
            assert_eq!(found, all[..most.min(all.len())]);
        }
    }
}

#[test]
fn tags_follow_the_latest_details() {
    let details = |tags: &[&str]| Details {
        title: None,
        tags: tags.iter().map(|&tag| tag.into()).collect(),
        ..Details::default()
    };
    let tagged =
        |data: &Dataset, tag| Vec::from_iter(data.catalogue().tagged(tag).into_iter().flatten());
    let mut editor = declared(empty(), 0, 4);
    editor.describe(3, details(&["red", "tall", "red"]));
    editor.describe(3, details(&["tall"]));
    let data = editor.finish();
    assert_eq!(
        (
            tagged(&data, "red"),
            tagged(&data, "tall"),
            data.item_count()
        ),
        (vec![], vec![3], 1)
    );
    let mut editor = data.edit();
    editor.remove_item(3);
    let data = editor.finish();
    assert_eq!(
        (
            tagged(&data, "tall"),
            data.item_count(),
            data.item_key("i3")
        ),
        (vec![], 0, None)
    );
}
