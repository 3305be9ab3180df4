//! The dataset against a plain map, under random writes.

use std::collections::BTreeMap;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

const KEYS: u32 = 6;

type Plain = BTreeMap<(UserKey, ItemKey), (f64, Timestamp)>;

fn assert_same(dataset: &Dataset, plain: &Plain) {
    let ratings = |(key, user): (UserKey, &User)| {
        user.history.ratings().iter().map(|r| ((key, r.item), (r.value, r.time))).collect::<Vec<_>>()
    };
    assert_eq!(&dataset.users().flat_map(ratings).collect::<Plain>(), plain);
    let values = || plain.values().map(|rating| rating.0);
    assert_eq!(dataset.range(), values().reduce(f64::min).zip(values().reduce(f64::max)));
    assert_eq!(dataset.rating_count(), plain.len() as u64);
    assert_eq!(dataset.mean(), (!plain.is_empty()).then(|| values().sum::<f64>() / plain.len() as f64));
    assert_eq!(
        (dataset.user_count(), dataset.item_count()),
        (dataset.users().count(), dataset.items().count())
    );
    for key in 0..KEYS {
        let count = plain.keys().filter(|pair| pair.1 == key).count() as u64;
        assert_eq!(dataset.item(key).map_or(0, Item::count), count);
    }
}

#[test]
fn any_sequence_of_writes_agrees_with_a_plain_map() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut dataset, mut plain) = (Dataset::default(), Plain::new());
    for _ in 0..3000 {
        let (frozen, frozen_plain) = (dataset.clone(), plain.clone());
        for key in 0..KEYS {
            dataset.declare_user(key, &format!("u{key}"));
            dataset.declare_item(key, &format!("i{key}"));
        }
        let mut row = || BatchRow {
            user: random.random_range(0..KEYS),
            item: random.random_range(0..KEYS),
            value: f64::from(random.random_range(-8..8)) / 2.0,
            time: Timestamp::from_micros(random.random_range(0..3)),
        };
        let mut rows: Vec<BatchRow> = (0..5).map(|_| row()).collect();
        let BatchRow { user, item, value, time } = rows[0];
        match random.random_range(0..6) {
            0 => {
                dataset.remove_rating(user, item);
                plain.remove(&(user, item));
                rows.clear();
            }
            1 => {
                dataset.remove_user(user);
                dataset.remove_item(item);
                plain.retain(|pair, _| pair.0 != user && pair.1 != item);
                rows.clear();
            }
            2 => dataset.rate_all(rows.clone()),
            _ => {
                dataset.rate(user, &[Rating { item, value, time }]);
                rows.truncate(1);
            }
        }
        for row in rows {
            let kept = plain.entry((row.user, row.item)).or_insert((row.value, row.time));
            if row.time >= kept.1 {
                *kept = (row.value, row.time);
            }
        }
        assert_same(&dataset, &plain);
        assert_same(&frozen, &frozen_plain);
    }
}

#[test]
fn slabs_keep_each_users_rows_together_and_in_order_of_arrival() {
    const ROWS: u32 = 1_500_000;
    let layouts: [fn(u32) -> u32; 3] = [|at| at / 1000, |at| at % 7 * 3, |_| 5];
    for user_of in layouts {
        let row = |at| BatchRow { user: user_of(at), item: at, value: 1.0, time: Timestamp::UNSET };
        let mut rows: Vec<BatchRow> = (0..ROWS).map(row).collect();
        let mut slabs = Vec::new();
        drain_by_user(rows.clone(), |slab| slabs.insert(0, slab.to_vec()));
        assert!(slabs.is_sorted_by(|earlier, later| earlier.last().unwrap().user < later[0].user));
        rows.sort_by_key(|row| row.user);
        assert!(slabs.concat() == rows);
    }
}

#[test]
fn tags_follow_the_latest_details() {
    let mut dataset = Dataset::default();
    let details = |tags: &[&str]| Details {
        title: None,
        tags: tags.iter().map(|&tag| tag.into()).collect(),
        available: true,
    };
    dataset.declare_item(3, "lamp");
    assert_eq!(dataset.item_count(), 0);
    dataset.describe(3, details(&["red", "tall", "red"]));
    dataset.describe(3, details(&["tall"]));
    assert_eq!((dataset.tagged("red").count(), dataset.tagged("tall").collect::<Vec<_>>()), (0, vec![3]));
    dataset.remove_item(3);
    assert_eq!(
        (dataset.tagged("tall").count(), dataset.item_count(), dataset.item_key("lamp")),
        (0, 0, None)
    );
}

#[test]
fn a_fingerprint_follows_items_and_values_alone() {
    let rating = |item, value, micros| Rating { item, value, time: Timestamp::from_micros(micros) };
    let history = History::new(vec![rating(1, 4.0, 0), rating(2, 0.0, 0)]);
    assert_eq!(history.with(&[rating(1, 4.0, 9)]).fingerprint(), history.fingerprint());
    assert_eq!(history.with(&[rating(3, 1.0, 0)]).without(3).fingerprint(), history.fingerprint());
    assert_ne!(history.with(&[rating(1, 0.0, 0), rating(2, 4.0, 0)]).fingerprint(), history.fingerprint());
    assert_ne!(history.without(2).fingerprint(), history.fingerprint());
}
