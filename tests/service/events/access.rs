//! What a user token may do with events, and how much it may add.

use serde_json::{Value, json};

use crate::app::{Client, TestApp, user_token};

const SECRET: &str = "a secret that is long enough for tokens";

fn shop() -> (TestApp, Client) {
    let app = TestApp::builder()
        .set("auth.admin_key", "admin")
        .set("auth.write_key", "write")
        .set("auth.read_key", "read")
        .set("auth.token_secret", SECRET)
        .set("ratings.min", 1)
        .set("ratings.max", 5)
        .set("auth.token_events_per_day", 20)
        .set("auth.token_new_items_per_day", 5)
        .start();
    app.put("/v1/items/mug", json!({})).ok();
    let ada = app.with_key(&user_token(SECRET, "ada"));
    (app, ada)
}

#[test]
fn a_token_sends_only_its_own_harmless_events_for_items_that_exist() {
    let (app, ada) = shop();
    let event = |user, item, kind| json!({"user": user, "item": item, "type": kind});
    ada.record("ada", "mug", "View");
    ada.post("/v1/events", event("bob", "mug", "view"))
        .refused(403, &["ada", "bob"]);
    ada.post("/v1/events", event("ada", "mug", "purchase"))
        .refused(403, &["purchase", "events.token_types"]);
    ada.post(
        "/v1/events",
        json!([event("ada", "mug", "cart"), event("ada", "made-up", "view")]),
    )
    .refused(403, &["[1].item", "made-up"]);
    let priced = json!({"user": "ada", "item": "mug", "type": "cart", "value": 0});
    ada.post("/v1/events", priced)
        .refused(403, &["value", "write key"]);
    assert_eq!(ada.get("/v1/users/ada/events").ok()["total"], 1);
    assert_eq!(ada.get("/v1/popular").items(), ["mug"]);
    for reply in [
        ada.get("/v1/users/bob/events"),
        ada.delete("/v1/users/bob/events/mug"),
        ada.post("/v1/users/ada/merge", json!({"from": "bob"})),
        ada.get("/v1/users/ada/similar"),
        app.with_key("read")
            .post("/v1/events", event("ada", "mug", "view")),
        app.with_key("write").get("/v1/events/export"),
        app.with_key("write").get("/v1/recommendations/export"),
    ] {
        reply.problem(403);
    }
    ada.delete("/v1/users/ada/events/mug").ok();
    app.with_key("write")
        .post("/v1/users/ada/merge", json!({"from": "bob"}))
        .ok();
}

#[test]
fn a_token_adds_only_so_much_in_a_day_and_others_are_not_held_to_account() {
    let (app, ada) = shop();
    let ratings = |user: &str, items: std::ops::Range<u32>| -> Value {
        items
            .map(|item| json!({"user": user, "item": item, "rating": 3}))
            .collect()
    };
    ada.post("/v1/ratings", ratings("ada", 0..5)).ok();
    ada.post("/v1/ratings", ratings("ada", 0..6))
        .refused(422, &["auth.token_new_items_per_day"]);
    app.post("/v1/ratings", ratings("admin", 0..50)).ok();
    ada.post("/v1/ratings", ratings("ada", 0..50)).ok();

    let views = |user: &str, count: u32| -> Value {
        (0..count)
            .map(|time| json!({"user": user, "item": "mug", "timestamp": time}))
            .collect()
    };
    ada.post("/v1/events", views("ada", 20)).ok();
    ada.post("/v1/events", views("ada", 2))
        .refused(422, &["auth.token_events_per_day"]);
    app.with_key(&user_token(SECRET, "bob"))
        .post("/v1/events", views("bob", 20))
        .ok();
}
