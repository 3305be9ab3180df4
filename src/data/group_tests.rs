//! Groups under random writes: their counts against a dataset in which each group was one item all along.

use std::collections::{BTreeMap, BTreeSet};

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use super::*;

const USERS: u32 = 12;
const TYPES: [&str; 2] = ["view", "dismiss"];

fn declaring(items: impl Iterator<Item = ItemKey>) -> Editor {
    let rules = Rules {
        negative_types: vec!["dismiss".into()],
        ..Rules::default()
    };
    let mut editor = Dataset::new(rules).edit();
    (0..)
        .zip(TYPES)
        .for_each(|(key, name)| editor.declare_type(key, name));
    (0..USERS).for_each(|key| editor.declare_user(key, &key.to_string()));
    items.for_each(|key| editor.declare_item(key, &key.to_string()));
    editor
}

/// Each item's people in all, at each horizon and by type, and who the latest were.
fn counts(data: &Dataset, items: ItemKey) -> Vec<String> {
    let of_item = |item| {
        let by_type = Vec::from_iter(data.types().iter().map(|kind| kind.trends.people(item)));
        let (all, latest) = (data.trends().counts(item), data.latest_people(item));
        format!("{item}: {all:?} {by_type:?} {latest:?}")
    };
    (0..items).map(of_item).collect()
}

#[test]
fn a_group_counts_as_one_item_in_whatever_order_its_variants_and_events_come() {
    let mut random = Random::seed_from_u64(1);
    // Each living item's group. A group's id is a number, and so may be an item's id too.
    let mut groups: BTreeMap<ItemKey, Option<u32>> = (0..10).map(|key| (key, None)).collect();
    let mut next_key = 10;
    let mut events: BTreeSet<(UserKey, ItemKey, TypeKey, Second)> = BTreeSet::new();
    let mut data = declaring(groups.keys().copied()).finish();
    let event = |item, kind, second| Event {
        time: Timestamp::from_second(1_700_000_000 + second),
        item,
        kind,
    };
    for turn in 0..400 {
        let mut editor = data.edit();
        for _ in 0..random.random_range(1..8) {
            let item = *groups
                .keys()
                .nth(random.random_range(0..groups.len()))
                .unwrap();
            let user = random.random_range(0..USERS);
            match random.random_range(0..20) {
                0 => {
                    editor.remove_item(item);
                    groups.remove(&item);
                    events.retain(|event| event.1 != item);
                    editor.declare_item(next_key, &next_key.to_string());
                    groups.insert(next_key, None);
                    next_key += 1;
                }
                1..6 => {
                    let group = random
                        .random_bool(0.7)
                        .then(|| next_key + 1 - random.random_range(0..4));
                    groups.insert(item, group);
                    let group = group.map(|id| id.to_string());
                    editor.describe(
                        item,
                        Details {
                            group,
                            ..Details::default()
                        },
                    );
                }
                6..9 => {
                    editor.unrecord(user, item, None);
                    events.retain(|event| (event.0, event.1) != (user, item));
                }
                _ => {
                    let (kind, second) = (
                        random.random_ratio(1, 8).into(),
                        random.random_range(0..90_000),
                    );
                    editor.record(user, &[event(item, kind, second)]);
                    events.insert((user, item, kind, second));
                }
            }
        }
        data = editor.finish();

        let lead_of = |item: ItemKey| {
            let group = groups[&item].unwrap_or(item);
            let first = groups.iter().find(|(_, own)| **own == Some(group));
            first.map_or(item, |(&lead, _)| lead)
        };
        let mut plain = declaring(groups.keys().copied());
        for &(user, item, kind, second) in &events {
            plain.record(user, &[event(lead_of(item), kind, second)]);
        }
        let plain = plain.finish();
        for &item in groups.keys() {
            assert_eq!(data.groups().lead_of(item), lead_of(item), "turn {turn}");
        }
        assert_eq!(
            counts(&data, next_key),
            counts(&plain, next_key),
            "turn {turn}"
        );

        let merged = data.for_list_training();
        assert_eq!(counts(&merged, next_key), counts(&plain, next_key));
        for user in 0..USERS {
            let events_in = |data: &Dataset| Vec::from_iter(data.history(user).events.iter());
            assert_eq!(events_in(&merged), events_in(&plain));
        }
    }
}
