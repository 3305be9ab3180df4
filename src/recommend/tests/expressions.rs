//! Random filters on a catalogue that keeps changing: the indexed result against a reading of each item's JSON.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::{Value as Json, json};

use super::shop::{NOW, expression, ids};
use crate::data::{Dataset, Details, Event, Timestamp};
use crate::recommend::{Recommender, SearchRequest, Selection};

const ITEMS: u32 = 600;
/// The keys reach into a third block of the indexes.
const KEY_STEP: u32 = 251;
const NAMES: [&str; 8] = ["a", "a", "b", "c.d", "missing", "id", "title", "tags"];
/// Each time with its seconds before `NOW`.
const TIMES: [(&str, u32); 4] = [
    ("2024-05-04", 86_400),
    ("2024-05-04T02:00:00+02:00", 86_400),
    ("2024-05-04T23:00:00Z", 3600),
    ("2024-04-28", 7 * 86_400),
];

/// Each item's values by name, with the own fields among them.
type Catalogue = BTreeMap<u32, BTreeMap<&'static str, Json>>;
type Test = Box<dyn Fn(&BTreeMap<&str, Json>) -> bool>;

fn some_text(random: &mut Random) -> Json {
    let texts = [
        "x",
        "y",
        "",
        "5",
        "O'Neill \"é\"",
        "7",
        TIMES[0].0,
        TIMES[1].0,
        TIMES[2].0,
        TIMES[3].0,
    ];
    json!(texts.choose(random))
}

fn some_scalar(random: &mut Random) -> Json {
    match random.random_range(0..8) {
        0 => json!(random.random::<bool>()),
        1 => json!([-0.0, 1e300, -1e-300, 0.1].choose(random)),
        2..5 => json!(f64::from(random.random_range(-4..12)) / 2.0),
        _ => some_text(random),
    }
}

fn some_entry(key: u32, random: &mut Random) -> (Details, BTreeMap<&'static str, Json>) {
    let mut values = BTreeMap::new();
    for name in ["a", "b", "c.d"] {
        let value = match random.random_range(0..6) {
            0 => continue,
            1 => (0..random.random_range(0..4))
                .map(|_| some_text(random))
                .collect(),
            _ => some_scalar(random),
        };
        values.insert(name, value);
    }
    let mut own_text = || {
        some_text(random)
            .as_str()
            .filter(|it| !it.is_empty())
            .map(String::from)
    };
    let details = Details {
        properties: serde_json::from_value(json!(values)).unwrap(),
        title: own_text(),
        tags: Vec::from_iter(own_text()),
        ..Details::default()
    };
    values.insert("id", json!(key.to_string()));
    values.extend(details.title.iter().map(|title| ("title", json!(title))));
    values.extend(details.tags.iter().map(|tag| ("tags", json!([tag]))));
    (details, values)
}

fn elements(value: Option<&Json>) -> Vec<Json> {
    match value {
        Some(Json::Array(texts)) => texts.clone(),
        single => Vec::from_iter(single.cloned()),
    }
}

fn order(value: &Json, operand: &Json, reads_times: bool) -> Option<Ordering> {
    let age = |text: &str| {
        TIMES
            .iter()
            .find(|it| reads_times && it.0 == text)
            .map(|it| it.1)
    };
    match (value, operand) {
        (Json::Number(a), Json::Number(b)) => a.as_f64().partial_cmp(&b.as_f64()),
        (Json::Bool(a), Json::Bool(b)) => Some(a.cmp(b)),
        (Json::String(a), Json::String(b)) => match (age(a), age(b)) {
            (None, None) => Some(a.cmp(b)),
            (Some(a), Some(b)) => Some(b.cmp(&a)),
            _ => None,
        },
        _ => None,
    }
}

fn some_comparison(subject: &BTreeMap<&str, Json>, random: &mut Random) -> (String, Test) {
    let name = *NAMES.choose(random).unwrap();
    let is_property = !matches!(name, "id" | "title" | "tags");
    let literal = if is_property { some_scalar } else { some_text };
    let mut operator = *["=", "!=", "<", "<=", ">", ">="].choose(random).unwrap();
    let (text, operands) = match random.random_range(0..8) {
        0 => {
            return (
                format!("{name} EXISTS"),
                Box::new(move |it| it.contains_key(name)),
            );
        }
        1 => {
            operator = "IN";
            let operands = vec![literal(random), literal(random), literal(random)];
            (json!(operands).to_string(), operands)
        }
        2 if is_property => {
            let (time, age) = *TIMES.choose(random).unwrap();
            (format!("now - {}h", age / 3600), vec![json!(time)])
        }
        3 if is_property => ("@item.b".into(), elements(subject.get("b"))),
        4 if is_property => {
            let number = subject.get("a").and_then(Json::as_f64);
            (
                "@item.a * 1.5".into(),
                Vec::from_iter(number.map(|it| json!(it * 1.5))),
            )
        }
        _ => {
            let operand = literal(random);
            (operand.to_string(), vec![operand])
        }
    };
    let holds = move |order: Ordering| match operator {
        "<" => order.is_lt(),
        "<=" => order.is_le(),
        ">" => order.is_gt(),
        ">=" => order.is_ge(),
        _ => order.is_eq(),
    };
    let test = move |values: &BTreeMap<&str, Json>| {
        let any = elements(values.get(name)).iter().any(|value| {
            let mut orders = operands
                .iter()
                .filter_map(|it| order(value, it, is_property));
            orders.any(holds)
        });
        any != (operator == "!=")
    };
    (format!("{name} {operator} {text}"), Box::new(test))
}

fn some_filter(subject: &BTreeMap<&str, Json>, random: &mut Random, depth: u32) -> (String, Test) {
    let kind = random.random_range(0..if depth == 0 { 1 } else { 4 });
    if kind == 0 {
        return some_comparison(subject, random);
    }
    let (left, holds) = some_filter(subject, random, depth - 1);
    let (right, also) = some_filter(subject, random, depth - 1);
    match kind {
        1 => (format!("NOT {left}"), Box::new(move |it| !holds(it))),
        2 => (
            format!("({left} AND {right})"),
            Box::new(move |it| holds(it) && also(it)),
        ),
        _ => (
            format!("({left} or {right})"),
            Box::new(move |it| holds(it) || also(it)),
        ),
    }
}

/// Replaces or deletes so many random entries. The item 0, whose page the lists are on, is never deleted.
fn change(dataset: Dataset, catalogue: &mut Catalogue, count: u32, random: &mut Random) -> Dataset {
    let mut editor = dataset.edit();
    for turn in 0..count {
        let key = if turn == 0 {
            0
        } else {
            random.random_range(0..ITEMS) * KEY_STEP
        };
        if key > 0 && random.random_ratio(1, 10) {
            editor.remove_item(key);
            catalogue.remove(&key);
            continue;
        }
        let (details, values) = some_entry(key, random);
        editor.declare_item(key, &key.to_string());
        editor.describe(key, details);
        catalogue.insert(key, values);
    }
    editor.declare_user(0, "ada");
    editor.declare_type(0, "view");
    let time = Timestamp::from_second(NOW);
    editor.record(
        0,
        &[Event {
            time,
            item: 0,
            kind: 0,
        }],
    );
    editor.finish()
}

#[test]
fn a_filter_keeps_just_the_items_that_a_plain_reading_does() {
    let mut random = Random::seed_from_u64(1);
    let mut catalogue = Catalogue::new();
    let mut dataset = change(Dataset::default(), &mut catalogue, 3 * ITEMS, &mut random);
    let mut partial_results = 0;
    for turn in 0..800 {
        if turn % 100 == 99 {
            dataset = change(dataset, &mut catalogue, 40, &mut random);
        }
        let (filter, holds) = some_filter(&catalogue[&0], &mut random, turn % 4);
        let matching = catalogue
            .iter()
            .filter(|(key, values)| **key > 0 && holds(values));
        let plain: Vec<u32> = matching.map(|(&key, _)| key).collect();
        partial_results += usize::from((1..catalogue.len() - 1).contains(&plain.len()));

        let recommender = Recommender::new(&dataset, None);
        let listed = |selection: Selection| -> Vec<u32> {
            let list = ids(recommender.similar("0", &selection.into()).unwrap());
            list.iter().map(|id| id.parse().unwrap()).collect()
        };
        let sorted = |mut keys: Vec<u32>| {
            keys.sort_unstable();
            keys
        };
        let filtered = Selection {
            filter: Some(expression(&filter)),
            ..Selection::top(ITEMS as usize)
        };
        assert_eq!(sorted(listed(filtered.clone())), plain, "{filter}");

        // A single candidate is tested by itself, without an index.
        let candidate = random.random_range(1..ITEMS) * KEY_STEP;
        let alone = listed(Selection {
            candidates: Some(vec![candidate.to_string()]),
            ..filtered
        });
        assert_eq!(
            alone.contains(&candidate),
            plain.contains(&candidate),
            "{filter}"
        );

        if !filter.contains('@') {
            let found = recommender.search(&SearchRequest {
                filter: Some(expression(&filter)),
                ..SearchRequest::default()
            });
            assert_eq!(
                found.total,
                plain.len() + usize::from(holds(&catalogue[&0])),
                "{filter}"
            );
        }
    }
    assert!(partial_results > 400, "{partial_results}");
}
