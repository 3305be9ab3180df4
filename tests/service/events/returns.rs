//! Purchases that are taken back, and ones that fire several times.

use serde_json::{Value, json};

use crate::app::{Client, TestApp};
use crate::lists::shop::{count_of, list};
use crate::lists::site::{self, DAY, END};

const BUY_AGAIN: &str = "?seen=only&seen_type=purchase";

fn event(user: &str, item: &str, kind: &str, time: u64) -> Value {
    json!({"user": user, "item": item, "type": kind, "timestamp": time})
}

fn popular_lists(app: &Client) -> [Value; 3] {
    ["", "?period=all", "?type=purchase"]
        .map(|query| app.get(&format!("/v1/popular{query}")).ok()["items"].clone())
}

#[test]
fn sales_that_all_came_back_leave_no_trace_in_whichever_order_they_arrive() {
    let app = site::trained();
    let before = popular_lists(&app);
    let sixty = |item: &str, kind: &str, time: u64| {
        let events = (0..60).map(|fan| event(&format!("jazz-fan-{fan}"), item, kind, time));
        app.post("/v1/events", events.collect()).ok();
    };
    sixty("crime-58", "purchase", END - 3 * DAY);
    assert_eq!(app.get("/v1/popular?type=purchase").items()[0], "crime-58");
    sixty("crime-58", "return", END);
    sixty("crime-59", "refund", END);
    sixty("crime-59", "purchase", END - 3 * DAY);
    sixty("crime-57", "cancellation", END);
    assert_eq!(popular_lists(&app), before);
    assert_eq!(app.get("/v1/popular?type=return").items(), ["crime-58"]);

    let weights = app.get("/v1/models").ok()["models"][0]["type_weights"].clone();
    app.train();
    assert_eq!(
        app.get("/v1/models").ok()["models"][0]["type_weights"],
        weights
    );
    assert_eq!(popular_lists(&app), before);

    sixty("crime-58", "purchase", END + 1);
    assert_eq!(app.get("/v1/popular?type=purchase").items()[0], "crime-58");
}

#[test]
fn who_returns_an_item_gets_neither_it_nor_more_like_it() {
    let mut app = site::trained();
    let events = [
        event("ada", "jazz-1", "purchase", END - 9 * DAY),
        event("ada", "space-1", "view", END - 2 * DAY - 60),
        event("ada", "space-1", "purchase", END - 2 * DAY),
    ];
    app.post("/v1/events", json!(events)).ok();
    assert!(count_of("space", &app.list_for("ada", "")) >= 3);

    let returning = json!([{"item": "space-1", "type": "return"}]);
    let unsaved = list(&app, json!({"user": "ada", "events": returning}));
    assert_eq!(count_of("space", &unsaved), 0, "{unsaved:?}");

    app.post("/v1/events", event("ada", "space-1", "return", END))
        .ok();
    app.restart();
    assert_eq!(count_of("space", &app.list_for("ada", "")), 0);
    assert!(!app.list_for("ada", "?n=1000").contains(&"space-1".into()));
    assert_eq!(app.list_for("ada", BUY_AGAIN), ["jazz-1"]);
    assert_eq!(app.list_for("ada", "?seen=only"), ["jazz-1"]);
    assert_eq!(
        app.list_for("ada", "?seen=only&seen_type=return"),
        ["space-1"]
    );
    assert_eq!(app.get("/v1/users/ada/events").ok()["total"], 4);

    app.delete("/v1/users/ada/events/space-1?type=return").ok();
    assert_eq!(app.list_for("ada", BUY_AGAIN).len(), 2);
}

#[test]
fn a_return_finds_its_purchase_across_a_merge_and_a_group() {
    let app = site::trained();
    app.post(
        "/v1/events",
        event("cookie", "jazz-1", "purchase", END - DAY),
    )
    .ok();
    app.post("/v1/events", event("ada", "jazz-2", "return", END))
        .ok();
    app.post("/v1/users/ada/merge", json!({"from": "cookie"}))
        .ok();
    assert_eq!(app.list_for("ada", BUY_AGAIN), ["jazz-1"]);
    let grouping = ["jazz-1", "jazz-2"].map(|item| json!({"item": item, "group": "album"}));
    app.patch("/v1/items", json!(grouping)).ok();
    assert_eq!(app.list_for("ada", BUY_AGAIN), [""; 0]);
}

#[test]
fn a_purchase_that_fired_four_times_counts_once() {
    let app = site::trained();
    for (user, pause) in [("ada", 1), ("bo", 600)] {
        let weekly = (1..4).map(|week| event(user, "jazz-7", "purchase", END - week * 7 * DAY));
        let fired = (0..4).map(|turn| event(user, "jazz-8", "purchase", END - DAY + turn * pause));
        app.post("/v1/events", weekly.chain(fired).collect()).ok();
        assert_eq!(app.list_for(user, BUY_AGAIN), ["jazz-7", "jazz-8"]);
    }
}

#[test]
fn the_settings_say_which_types_buy_and_undo() {
    let mut app = TestApp::builder()
        .set("events.undo_types", "storno")
        .start();
    app.record("ada", "mug", "order");
    app.record("ada", "mug", "storno");
    let warnings = app.status()["warnings"].to_string();
    assert!(warnings.contains("events.purchase_types"), "{warnings}");
    assert_eq!(app.get("/v1/popular?type=order").items(), ["mug"]);

    app.terminate();
    let app = app
        .to_builder()
        .set("events.purchase_types", "order")
        .start();
    assert_eq!(app.get("/v1/popular?type=order").items(), [""; 0]);
    assert_eq!(app.status()["warnings"], json!([]));
}
