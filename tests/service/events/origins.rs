//! The `list` of an event, which says where the user met the item.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::app::{Client, TestApp, eventually};

/// Browsers and databases hold such texts, so these two must stay valid.
const HOME: &str = "TSSYmwBRcvv_8SMA";
const CART: &str = "X-ZD2wBRcwAAAE0B";

fn event(user: &str, item: &str, kind: &str, list: impl Into<Value>) -> Value {
    json!({"user": user, "item": item, "type": kind, "timestamp": 1000, "list": list.into()})
}

/// The user's items with their lists.
fn lists_of(app: &Client, user: &str) -> Value {
    let reply = app.get(&format!("/v1/users/{user}/events")).ok();
    let events = reply["events"].as_array().unwrap().iter();
    let entry = |event: &Value| {
        (
            event["item"].as_str().unwrap().into(),
            event["list"].clone(),
        )
    };
    Value::Object(events.map(entry).collect())
}

#[test]
fn the_first_list_stays_through_repeats_a_merge_and_a_kill() {
    for retention in [0, 60] {
        let mut app = TestApp::builder()
            .set("database.feed_retention_seconds", retention)
            .start();
        let first = [
            event("ada", "mug", "view", HOME),
            event("ada", "mug", "view", CART),
            event("ada", "rug", "view", Value::Null),
            event("ada", "pen", "impression", HOME),
            event("cookie", "mug", "view", CART),
            event("cookie", "hat", "view", CART),
        ];
        app.post("/v1/events", json!(first)).ok();
        if retention == 0 {
            let database = rusqlite::Connection::open(app.database_file()).unwrap();
            let count = |row: &rusqlite::Row| row.get::<_, i64>(0);
            eventually("the feed to be folded", || {
                database.query_row("SELECT count(*) FROM changes", [], count) == Ok(0)
            });
        }
        let again = ["mug", "rug"].map(|item| event("ada", item, "view", CART));
        app.post("/v1/events", json!(again)).ok();
        app.post("/v1/users/ada/merge", json!({"from": "cookie"}))
            .ok();
        let expected = json!({"mug": HOME, "rug": CART, "hat": CART, "pen": null});
        assert_eq!(lists_of(&app, "ada"), expected);
        app.restart();
        assert_eq!(lists_of(&app, "ada"), expected);

        app.delete("/v1/users/ada/events/mug").ok();
        app.post("/v1/events", event("ada", "mug", "view", Value::Null))
            .ok();
        assert_eq!(lists_of(&app, "ada")["mug"], Value::Null);
    }
}

#[test]
fn anything_else_is_ignored_and_the_event_is_stored() {
    let app = TestApp::start();
    let cut = format!("\"{}\"", &HOME[1..]);
    let nested = format!("[\"{HOME}\"]");
    let wrong = [
        &cut,
        &nested,
        "\"\"",
        "\"Search results\"",
        "\"\\ud800\"",
        "1e999",
        "true",
        "{}",
    ];
    for (item, list) in wrong.iter().enumerate() {
        let body = format!(r#"{{"user":"ada","item":{item},"list":{list}}}"#);
        app.request("POST", "/v1/events").body(body).send().ok();
        let stored = lists_of(&app, "ada");
        assert_eq!(stored.get(item.to_string()), Some(&Value::Null), "{list}");
    }
}

#[test]
fn an_export_with_lists_restores_them() {
    let app = TestApp::start();
    // The first list comes far beyond the records by which a file's columns are chosen.
    let plain = (0..3000).map(|item| event("=ada", &item.to_string(), "view", Value::Null));
    app.import_events(plain.map(|event| format!("{event}\n")).collect::<String>());
    let mut purchase = event("bob", "mug", "purchase", CART);
    purchase["value"] = json!(4.5);
    app.post(
        "/v1/events",
        json!([event("bob", "hat", "view", HOME), purchase]),
    )
    .ok();
    let export = |app: &Client, query: &str| app.get(&format!("/v1/events/export?{query}")).text();
    assert!(!export(&app, "values=true").contains(HOME));
    let both = export(&app, "values=true&lists=true");
    assert!(both.starts_with("user,item,type,timestamp,value,list\n"));
    assert!(both.contains(&format!(
        "bob,mug,purchase,1970-01-01T00:16:40Z,4.5,{CART}\n"
    )));
    for query in [
        "lists=true",
        "lists=true&values=true",
        "lists=true&values=true&format=jsonl",
    ] {
        let copy = TestApp::start();
        copy.import_events(export(&app, query));
        assert_eq!(lists_of(&copy, "bob"), json!({"hat": HOME, "mug": CART}));
        let files = [&app, &copy].map(|app| export(app, query));
        let [sent, restored] = files
            .each_ref()
            .map(|file| BTreeSet::from_iter(file.lines()));
        assert_eq!(sent.symmetric_difference(&restored).next(), None, "{query}");
    }
}

#[test]
fn another_programs_column_of_that_name_is_passed_over() {
    let app = TestApp::start();
    app.import_events(format!(
        "user,list,item,type\nada,Search results,mug,view\nada,,rug,view\nada,{HOME},pen,impression\n"
    ));
    app.import_events(r#"{"user":"ada","item":"hat","list":[1,{"a":"\ud800"}],"list":"\ud800"}"#);
    let expected = json!({"mug": null, "rug": null, "pen": null, "hat": null});
    assert_eq!(lists_of(&app, "ada"), expected);
}
