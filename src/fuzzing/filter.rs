//! Any text as a filter. It is refused with its place, or the indexes and a test of each item agree on its members.

use std::sync::{Arc, LazyLock};

use serde_json::json;

use crate::data::{Dataset, Details, Event, Timestamp};
use crate::recommend::{FilterReader, Parameter, Parameters, Recommender, Selection};

const ITEMS: u32 = 24;
const NOW: u32 = 1_714_600_000;

static SHOP: LazyLock<Dataset> = LazyLock::new(|| {
    let mut editor = Dataset::default().edit();
    for key in 0..ITEMS {
        let properties = [
            json!({"price": key % 7, "size": ["M", "L"], "stock": {"DE": key % 3}}),
            json!({"price": -0.5, "size": "M", "published": "2024-05-01", "sale": true}),
            json!({"price": "5", "size": ["2024-05-02", "é"], "stock": 1}),
            json!({"size": [], "published": "2024-04-01T10:00:00+02:00"}),
        ];
        let details = Details {
            title: (key % 5 > 0).then(|| ["a", "b", "M"][key as usize % 3].into()),
            tags: Vec::from_iter((key % 2 > 0).then(|| "L".into())),
            properties: serde_json::from_value(properties[key as usize % 4].clone())
                .expect("these are properties"),
            group: (key % 3 == 0).then(|| format!("g{key}")),
            ..Details::default()
        };
        editor.declare_item(key, &key.to_string());
        editor.describe(key, details);
    }
    editor.declare_user(0, "ada");
    editor.declare_type(0, "view");
    let time = Timestamp::from_second(NOW);
    editor.record(
        0,
        &[Event {
            time,
            item: 1,
            kind: 0,
        }],
    );
    editor.finish()
});

pub fn filter(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let untyped = |texts: &[&str]| {
        texts
            .iter()
            .map(|&it| Parameter::Untyped(it.into()))
            .collect()
    };
    let parameters = Parameters::from([
        ("most".into(), untyped(&["3"])),
        ("sizes".into(), untyped(&["L", "5", "true"])),
    ]);
    let mut reader =
        FilterReader::new(&parameters, Timestamp::from_second(NOW), true).with_context(&parameters);
    let expression = match reader.read(&text) {
        Ok(expression) => Arc::new(expression),
        Err(fault) => {
            return assert!(
                fault.contains("expected") || fault.contains("limit"),
                "{fault}"
            );
        }
    };
    let listed = |candidates: Option<Vec<String>>| -> Vec<u32> {
        let selection = Selection {
            filter: Some(expression.clone()),
            candidates,
            ..Selection::top(ITEMS as usize)
        };
        let list = Recommender::new(&SHOP, None).similar("0", &selection.into());
        let entries = list.expect("the item exists").entries;
        entries.iter().map(|entry| entry.item.key).collect()
    };
    // The cache stays filled from one input to the next, so two filters that share a key show here too.
    let mut by_index = listed(None);
    by_index.sort_unstable();
    let one_by_one = (0..ITEMS).flat_map(|key| listed(Some(vec![key.to_string()])));
    assert_eq!(by_index, one_by_one.collect::<Vec<_>>(), "{text}");
}
