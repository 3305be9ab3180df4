//! What the routes make of impressions, returns, and ids that are no customers.

use serde_json::{Value, json};

use crate::app::{TestApp, user_token};

#[test]
fn pages_of_a_users_events_hold_all_that_are_stored_newest_first() {
    let app = TestApp::start();
    let kinds = ["purchase", "impression", "view", "return", "impression"];
    let rows: String = (0..1500)
        .map(|n| {
            format!(
                "ada,i{},{},{}\n",
                n / 5 % 40,
                kinds[n % 5],
                1_700_000_000 + n / 2
            )
        })
        .collect();
    app.import_events(format!("user,item,type,timestamp\n{rows}"));
    let export = app.get("/v1/events/export").text();
    for only in ["", "purchase", "impression", "return", "unknown"] {
        let mut expected = Vec::from_iter(export.lines().skip(1).filter(|row| row.contains(only)));
        expected.reverse();
        let filter = if only.is_empty() { "" } else { "&type=" };
        let mut listed = Vec::new();
        for offset in [0, 700, 1400, usize::MAX] {
            let page = app
                .get(&format!(
                    "/v1/users/ada/events?n=700&offset={offset}{filter}{only}"
                ))
                .ok();
            assert_eq!(page["total"], expected.len());
            for event in page["events"].as_array().unwrap() {
                let cells = ["item", "type", "timestamp"].map(|name| event[name].as_str().unwrap());
                listed.push(format!("ada,{}", cells.join(",")));
            }
        }
        assert_eq!(listed, expected, "{only}");
    }
}

#[test]
fn guests_crawlers_and_placeholders_get_no_bulk_list_and_placeholders_no_merge() {
    let app = TestApp::start();
    let mut rows = String::from("user,item,timestamp\n");
    for (user, events, pause) in [
        ("ada", 1, 0),
        ("bob", 2, 60),
        ("order:7", 2, 0),
        ("undefined", 30, 900),
        ("bot", 200, 1),
    ] {
        rows.extend((0..events).map(|n| format!("{user},i{n},{}\n", 1_700_000_000 + n * pause)));
    }
    app.import_events(rows);
    let stream = app.get("/v1/recommendations/export?format=jsonl");
    let user_of = |line| serde_json::from_str::<Value>(line).unwrap()["user"].clone();
    let text = stream.text();
    assert_eq!(Vec::from_iter(text.lines().map(user_of)), ["ada", "bob"]);
    assert_eq!(stream.header("x-user-count"), Some("2"));

    for (from, into) in [("undefined", "ada"), ("ada", "undefined")] {
        app.post(&format!("/v1/users/{into}/merge"), json!({"from": from}))
            .refused(422, &["undefined", "events.placeholder_ids"]);
    }
    app.post("/v1/users/ada/merge", json!({"from": "order:7"}))
        .ok();
}

#[test]
fn a_tokens_impressions_never_use_up_or_hold_back_its_picks() {
    const SECRET: &str = "a secret that is long enough for tokens";
    let app = TestApp::builder()
        .set("auth.admin_key", "admin")
        .set("auth.token_secret", SECRET)
        .set("auth.token_events_per_day", 3)
        .set("ratings.min", 1)
        .set("ratings.max", 5)
        .set("events.shown_types", "banner")
        .start();
    app.put("/v1/items/mug", json!({})).ok();
    let ada = app.with_key(&user_token(SECRET, "ada"));
    let list = ada.get("/v1/popular").ok()["list"].clone();
    let start = jiff::Timestamp::now().as_second() - 60;
    let event = |kind, second: i64| json!({"user": "ada", "item": "mug", "type": kind, "timestamp": start + second, "list": list});
    ada.post(
        "/v1/events",
        (0..30).map(|time| event("banner", time)).collect(),
    )
    .ok();
    ada.post("/v1/events", event("banner", 30))
        .refused(422, &["shown types", "auth.token_events_per_day"]);
    let reply = ada
        .post(
            "/v1/events",
            json!([event("banner", 30), event("cart", 31)]),
        )
        .ok();
    assert_eq!(reply["accepted"], 1);
    assert!(
        reply["warnings"].to_string().contains("shown types"),
        "{reply}"
    );
    ada.post("/v1/events", json!([event("view", 32), event("view", 33)]))
        .ok();
    assert_eq!(
        app.status()["event_types"],
        json!({"banner": 30, "cart": 1, "view": 2})
    );
    assert_eq!(
        ada.get("/v1/users/ada/events?type=cart").ok()["events"][0]["list"],
        list
    );
}
