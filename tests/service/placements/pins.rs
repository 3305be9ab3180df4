//! Items at fixed places.

use serde_json::{Value, json};

use super::{in_days, in_seconds, open_shop, save};
use crate::app::TestApp;

fn pinned(app: &TestApp, options: Value, pins: &[(&str, usize)]) {
    let pins = pins
        .iter()
        .map(|(item, slot)| json!({"item": item, "slot": slot}));
    save(
        app,
        "home",
        json!({"list": "popular", "options": options, "pins": Value::from_iter(pins)}),
    );
}

fn list(app: &TestApp, query: &str) -> Vec<String> {
    app.get(&format!("/v1/placements/home/list?{query}"))
        .items()
}

#[test]
fn a_pin_takes_its_slot_and_its_group_stands_nowhere_else() {
    let app = TestApp::start();
    open_shop(&app);
    pinned(
        &app,
        json!({}),
        &[("i0", 4), ("shirt-red", 2), ("i30", 2), ("shirt", 6)],
    );
    assert_eq!(
        list(&app, "n=6"),
        ["i1", "shirt-red", "i30", "i0", "i2", "i3"]
    );
    assert_eq!(list(&app, "n=100").len(), 41);
    let reply = app.get("/v1/placements/home/list").ok();
    let entries = reply["items"].as_array().unwrap();
    assert!(entries.is_sorted_by(|a, b| a["score"].as_f64() >= b["score"].as_f64()));
    assert_eq!(
        (entries[0].get("pinned"), &entries[1]["pinned"]),
        (None, &json!(true))
    );

    pinned(&app, json!({}), &[("shirt", 1)]);
    assert_eq!(list(&app, "n=1"), ["shirt-blue"]);
    pinned(&app, json!({"max_per": {"brand": 2}}), &[("i30", 3)]);
    assert_eq!(list(&app, "n=4"), ["i0", "i1", "i30", "i3"]);
}

#[test]
fn a_pin_is_passed_over_when_it_may_not_be_shown() {
    let app = TestApp::start();
    open_shop(&app);
    pinned(
        &app,
        json!({"n": 2, "filter": "price < $most"}),
        &[("i30", 1)],
    );
    let is_shown = |query: &str| list(&app, query)[0] == "i30";
    assert!(is_shown("param=most:99"));
    assert!(!is_shown("param=most:30"));
    assert!(!is_shown("param=most:99&exclude=i30") && !is_shown("param=most:99&item=i30"));
    app.record("ada", "i30", "view");
    assert!(is_shown("param=most:99&user=ada"));
    app.record("ada", "i30", "dismiss");
    assert!(!is_shown("param=most:99&user=ada"));
    app.patch("/v1/items/i30", json!({"available": false})).ok();
    assert_eq!(list(&app, "param=most:99"), ["i0", "i1"]);
}

#[test]
fn a_pin_holds_from_its_start_to_its_end() {
    let app = TestApp::start();
    open_shop(&app);
    let pins = json!([
        {"item": "i31", "slot": 1, "until": in_days(0)},
        {"item": "i32", "slot": 1, "from": in_days(2)},
        {"item": "i33", "slot": 1, "from": in_days(0), "until": in_days(2)},
        {"item": "i34", "slot": 1, "from": in_seconds(-60), "until": in_seconds(600)},
        {"item": "i36", "slot": 1, "from": "9999-12-31", "until": null},
        {"item": "i35", "slot": 1, "until": in_seconds(-1)},
    ]);
    save(&app, "home", json!({"list": "popular", "pins": pins}));
    assert_eq!(list(&app, "n=3"), ["i33", "i34", "i0"]);
}

#[test]
fn pages_of_a_pinned_list_join_up_to_the_whole_list() {
    let app = TestApp::start();
    open_shop(&app);
    let pins = [("i3", 1), ("i8", 5), ("i9", 6), ("i1", 17), ("i2", 30)];
    for (options, length) in [
        (json!({}), 41),
        (json!({"diversity": 0.5}), 41),
        (json!({"max_per": {"brand": 6}}), 13),
        (json!({"filter": "price < 10"}), 10),
        (json!({"filter": "price = 2"}), 1),
        (json!({"filter": "price < 0"}), 0),
    ] {
        pinned(&app, options, &pins);
        let whole = list(&app, "n=100");
        assert_eq!(whole.len(), length);
        for size in [1, 3, 5, 16] {
            let page = |offset| list(&app, &format!("n={size}&offset={offset}"));
            assert_eq!(
                Vec::from_iter((0..45).step_by(size).flat_map(page)),
                whole,
                "{size}"
            );
        }
        assert!(list(&app, "n=0").is_empty());
    }
}
