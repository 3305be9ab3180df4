//! A shop with properties and variants, and its lists by id.

use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::data::{Dataset, Details, Event, Timestamp};
use crate::recommend::{Expression, FilterReader, List, Parameters};

pub const ITEMS: u32 = 3000;
/// 2024-05-05T00:00:00Z.
pub const NOW: u32 = 1_714_867_200;

pub fn expression(filter: &str) -> Arc<Expression> {
    let parameters = Parameters::new();
    let mut reader = FilterReader::new(&parameters, Timestamp::from_second(NOW), true);
    Arc::new(reader.read(filter).unwrap())
}

pub fn ids(list: List) -> Vec<String> {
    let ids = list.entries.iter().map(|entry| entry.item.id().into());
    ids.collect()
}

/// Half of the items are variants, about four to a group. The last third have no people of their own.
pub fn shop() -> Dataset {
    let mut random = Random::seed_from_u64(1);
    let mut editor = Dataset::default().edit();
    editor.declare_type(0, "purchase");
    for key in 0..ITEMS {
        let mut pick = |count: u32| random.random_range(0..count);
        let mut properties = json!({
            "price": pick(20),
            "brand": format!("b{}", pick(12)),
            "rooms": [format!("r{}", pick(30)), format!("r{}", pick(30))],
        });
        if pick(50) == 0 {
            properties["brand"].take();
        }
        let details = Details {
            title: Some(format!("t{}", pick(40))),
            available: pick(5) > 0,
            properties: serde_json::from_value(properties).unwrap(),
            group: (pick(2) == 0).then(|| format!("g{}", pick(ITEMS / 8))),
            ..Details::default()
        };
        editor.declare_item(key, &format!("i{key}"));
        editor.describe(key, details);
    }
    for user in 0..300 {
        editor.declare_user(user, &format!("u{user}"));
        let purchase = |_| Event {
            item: (random.random::<f64>().powi(2) * f64::from(2 * ITEMS / 3)) as u32,
            time: Timestamp::from_second(NOW - random.random_range(0..2_000_000)),
            kind: 0,
        };
        editor.record(user, &(0..30).map(purchase).collect::<Vec<_>>());
    }
    editor.finish()
}
