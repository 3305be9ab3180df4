//! The values of events, such as what a purchase cost.

use serde_json::{Value, json};

use super::keeping::is_on_disk;
use crate::app::{Client, TestApp, eventually};

fn purchase(user: &str, item: &str, value: impl Into<Value>) -> Value {
    json!({"user": user, "item": item, "type": "purchase", "timestamp": 1000, "value": value.into()})
}

/// The user's items with their values, in order of item.
fn values_of(app: &Client, user: &str) -> Value {
    let reply = app.get(&format!("/v1/users/{user}/events")).ok();
    let events = reply["events"].as_array().unwrap().iter();
    let entry = |event: &Value| {
        (
            event["item"].as_str().unwrap().into(),
            event["value"].clone(),
        )
    };
    Value::Object(events.map(entry).collect())
}

#[test]
fn the_first_value_stays_through_repeats_a_merge_and_a_kill() {
    for retention in [0, 60] {
        let mut app = TestApp::builder()
            .set("database.feed_retention_seconds", retention)
            .start();
        let first = [
            purchase("ada", "mug", 4.5),
            purchase("ada", "mug", 9),
            purchase("ada", "rug", Value::Null),
            purchase("ada", "hat", Value::Null),
            purchase("cookie", "mug", 7),
            purchase("cookie", "hat", -0.1),
            purchase("cookie", "pen", 0),
        ];
        app.post("/v1/events", json!(first)).ok();
        if retention == 0 {
            let database = rusqlite::Connection::open(app.database_file()).unwrap();
            let count = |row: &rusqlite::Row| row.get::<_, i64>(0);
            eventually("the feed to be folded", || {
                database.query_row("SELECT count(*) FROM changes", [], count) == Ok(0)
            });
        }
        app.post(
            "/v1/events",
            json!([purchase("ada", "mug", 1), purchase("ada", "rug", 1e15)]),
        )
        .ok();
        app.post("/v1/users/ada/merge", json!({"from": "cookie"}))
            .ok();
        let expected = json!({"mug": 4.5, "rug": 1e15, "hat": -0.1, "pen": 0.0});
        assert_eq!(values_of(&app, "ada"), expected);
        app.restart();
        assert_eq!(values_of(&app, "ada"), expected);
        assert_eq!(app.status()["events"], 4);
    }
}

#[test]
fn what_is_no_number_of_a_sane_size_refuses_the_batch() {
    let app = TestApp::start();
    for value in [
        "\"19.90\"",
        "true",
        "[1]",
        "{}",
        "1.1e15",
        "-1e300",
        "1e999",
    ] {
        let body =
            format!(r#"[{{"user":"a","item":"b"}},{{"user":"a","item":"c","value":{value}}}]"#);
        let request = app.request("POST", "/v1/events").body(body);
        request.send().refused(422, &["[1].value", "1e15"]);
    }
    assert_eq!(app.status()["events"], 0);
}

#[test]
fn the_export_has_values_only_when_asked_and_keeps_every_bit() {
    let app = TestApp::start();
    app.post(
        "/v1/events",
        json!([
            purchase("ada", "mug", 0.1 + 0.2),
            purchase("bob", "mug", Value::Null)
        ]),
    )
    .ok();
    let export = |query: &str| app.get(&format!("/v1/events/export?{query}")).text();
    let [ada, bob] = ["ada", "bob"].map(|user| format!("{user},mug,purchase,1970-01-01T00:16:40Z"));
    assert_eq!(
        export(""),
        format!("user,item,type,timestamp\n{ada}\n{bob}\n")
    );
    assert_eq!(
        export("values=true"),
        format!("user,item,type,timestamp,value\n{ada},0.30000000000000004\n{bob},\n")
    );
    let [ada, bob] = ["ada", "bob"].map(|user| {
        format!(
            r#"{{"user":"{user}","item":"mug","type":"purchase","timestamp":"1970-01-01T00:16:40Z""#
        )
    });
    assert_eq!(
        export("format=jsonl&values=false"),
        format!("{ada}}}\n{bob}}}\n")
    );
    assert_eq!(
        export("format=jsonl&values=true"),
        format!("{ada},\"value\":0.30000000000000004}}\n{bob}}}\n")
    );
    app.get("/v1/events/export?values=perhaps")
        .refused(422, &["values"]);
}

#[test]
fn a_value_leaves_memory_and_disk_with_its_event() {
    let app = TestApp::builder()
        .set("database.feed_retention_seconds", 0)
        .start();
    let deletions = [
        "users/ada/events/mug",
        "users/ada",
        "items/mug",
        "event-types/purchase",
    ];
    for (place, deletion) in deletions.iter().enumerate() {
        let value = 1234.567 + place as f64;
        app.record("ada", "rug", "view");
        app.post("/v1/events", purchase("ada", "mug", value)).ok();
        assert_eq!(values_of(&app, "ada")["mug"], value);
        assert!(is_on_disk(&app, &value.to_le_bytes()));
        app.delete(&format!("/v1/{deletion}")).ok();
        app.post("/v1/events", purchase("ada", "mug", Value::Null))
            .ok();
        assert_eq!(values_of(&app, "ada")["mug"], Value::Null, "{deletion}");
        eventually("the value to leave the disk", || {
            !is_on_disk(&app, &value.to_le_bytes())
        });
    }
}
