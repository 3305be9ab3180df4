//! Posting, reading, deleting, merging and moving events.

use serde_json::{Value, json};

use super::exported;
use crate::app::{TestApp, eventually};

#[test]
fn events_that_agree_in_all_four_fields_are_one() {
    let app = TestApp::start();
    let event =
        |kind: Value, time: u64| json!({"user": "ada", "item": 7, "type": kind, "timestamp": time});
    let events = json!([
        event(json!("Purchase"), 2000),
        event(Value::Null, 1000),
        event(json!("VIEW"), 1000),
        event(json!("view"), 3000)
    ]);
    for _ in 0..2 {
        assert_eq!(app.post("/v1/events", events.clone()).ok()["accepted"], 4);
    }
    let page = app.get("/v1/users/ada/events?n=2&offset=1").ok();
    let expected = json!([
        {"item": "7", "type": "purchase", "timestamp": "1970-01-01T00:33:20Z"},
        {"item": "7", "type": "view", "timestamp": "1970-01-01T00:16:40Z"},
    ]);
    assert_eq!(page, json!({"events": expected, "total": 3}));
    assert_eq!(app.get("/v1/users/ada/events?type=View").ok()["total"], 2);
    assert_eq!(
        app.get("/v1/users/ada/events?type=never").ok(),
        json!({"events": [], "total": 0})
    );
    let status = app.status();
    assert_eq!(
        [
            &status["events"],
            &status["users"],
            &status["items"],
            &status["ratings"]
        ],
        [3, 1, 1, 0]
    );
    assert_eq!(status["event_types"], json!({"purchase": 1, "view": 2}));
    assert_eq!(app.get("/v1/items/7").ok()["events"], 3);
    assert!(app.get("/metrics").text().contains("swarmrec_events 3\n"));
}

#[test]
fn a_clock_that_is_a_little_ahead_may_retry_and_the_far_future_is_now() {
    let app = TestApp::start();
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    let view = |user: &str, time: u64| json!({"user": user, "item": "dune", "timestamp": time});
    for _ in 0..2 {
        let views = json!([view("ada", now + 120), view("ada", now + 125)]);
        app.post("/v1/events", views).ok();
    }
    assert_eq!(app.get("/v1/users/ada/events").ok()["total"], 2);

    app.post("/v1/events", view("bo", 4_000_000_000)).ok();
    let newest = |user: &str| {
        let page = app.get(&format!("/v1/users/{user}/events")).ok();
        page["events"][0]["timestamp"].as_str().unwrap().to_owned()
    };
    assert!(newest("bo") < newest("ada"), "{}", newest("bo"));
}

#[test]
fn undated_events_from_many_clients_all_count() {
    let app = TestApp::start();
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| (0..10).for_each(|_| _ = app.record("ada", "mug", "view")));
        }
    });
    assert_eq!(app.status()["events"], 80);
}

#[test]
fn a_bad_event_is_named_and_nothing_of_its_request_is_stored() {
    let app = TestApp::start();
    let good = json!({"user": "ada", "item": "mug"});
    for (bad, mentions) in [
        (
            json!({"user": "ada", "item": "mug", "type": ""}),
            ["[1].type", "empty"],
        ),
        (
            json!({"user": "ada", "item": "mug", "type": "x".repeat(65)}),
            ["[1].type", "64"],
        ),
        (
            json!({"user": "ada", "item": "mug", "type": 5}),
            ["[1].type", "string"],
        ),
        (
            json!({"user": "ada", "item": "mug", "rating": 5}),
            ["[1]", "rating"],
        ),
        (json!({"user": "ada"}), ["[1]", "item"]),
    ] {
        app.post("/v1/events", json!([good, bad]))
            .refused(422, &mentions);
    }
    assert_eq!(app.status()["events"], 0);
}

#[test]
fn a_type_too_many_is_refused_until_one_falls_out_of_use() {
    let app = TestApp::start();
    let event = |number: usize| json!({"user": "ada", "item": "mug", "type": format!("t{number}")});
    app.post("/v1/events", (0..64).map(event).collect()).ok();
    app.post("/v1/events", json!([event(3), event(64)]))
        .refused(422, &["t64", "64"]);
    app.post_bytes("/v1/events/import", "user,item,type\nbob,mug,t64\n")
        .refused(422, &["t64", "64"]);
    assert_eq!(app.status()["events"], 64);
    app.delete("/v1/users/ada/events/mug?type=t9").ok();
    eventually("the type's place to be free", || {
        app.post("/v1/events", event(64)).status == 200
    });
    assert_eq!(app.status()["events"], 64);
}

#[test]
fn a_merge_moves_everything_and_erases_the_other_id() {
    let mut app = TestApp::start();
    let rating = |user, item, rating, time| json!({"user": user, "item": item, "rating": rating, "timestamp": time});
    let ratings = [
        rating("ada", "mug", 1, 10),
        rating("cookie", "mug", 5, 20),
        rating("ada", "rug", 4, 20),
        rating("cookie", "rug", 2, 10),
    ];
    app.post("/v1/ratings", json!(ratings)).ok();
    app.import_events("user,item,type,timestamp\ncookie,hat,view,2020-01-01\ncookie,mug,cart,2020-01-02\nada,hat,view,2020-01-01\n");
    for _ in 0..2 {
        app.post("/v1/users/ada/merge", json!({"from": "cookie"}))
            .ok();
        app.restart();
        assert_eq!(
            exported(&app),
            [
                "ada,hat,view,2020-01-01T00:00:00Z",
                "ada,mug,cart,2020-01-02T00:00:00Z"
            ]
        );
        let ratings = app.get("/v1/ratings/export").text();
        assert!(
            ratings.contains("ada,mug,5,")
                && ratings.contains("ada,rug,4,")
                && !ratings.contains("cookie"),
            "{ratings}"
        );
        assert_eq!(app.status()["users"], 1);
    }
    app.post("/v1/users/new/merge", json!({"from": "ada"})).ok();
    assert_eq!(app.get("/v1/users/new/events").ok()["total"], 2);
    app.post("/v1/users/new/merge", json!({"from": "new"}))
        .refused(422, &["themselves"]);
}

#[test]
fn an_export_imports_again_to_the_same_events() {
    let app = TestApp::start();
    for (user, item, kind) in [
        ("=1+1", "a,b", "add to \"cart\""),
        ("007", "NULL", "=sum(a1)"),
        ("Zoë", "1e2", "5"),
        ("NA", "x", "nan"),
    ] {
        app.record(user, item, kind);
    }
    for format in ["csv", "jsonl"] {
        let copy = TestApp::start();
        copy.import_events(app.get(&format!("/v1/events/export?format={format}")).body);
        assert_eq!(exported(&copy), exported(&app), "{format}");
    }
    assert!(
        exported(&app)
            .iter()
            .all(|row| !row.starts_with("\"=") && !row.contains(",\"="))
    );
}

#[test]
fn a_file_given_at_the_start_is_imported_once() {
    let ratings = TestApp::builder()
        .file("r.csv", "user,item,rating\nada,mug,4\nada,rug,2\n")
        .arg("--import=r.csv");
    let mut app = ratings.start();
    app.rate("ada", "mug", 1.0);
    app.delete("/v1/users/ada/ratings/rug").ok();
    let changed = app.get("/v1/ratings/export").text();
    app.restart();
    assert_eq!(app.get("/v1/ratings/export").text(), changed);
    std::fs::write(app.folder().join("r.csv"), "user,item,rating\nbob,mug,4\n").unwrap();
    app.restart();
    assert_eq!(app.status()["ratings"], 2);

    let mut app = TestApp::builder()
        .file("e.csv", "user,item,type\nada,mug,view\n")
        .arg("--import=e.csv")
        .arg("--events")
        .start();
    app.restart();
    assert_eq!(app.status()["events"], 1);
}

#[test]
fn ratings_that_lose_to_newer_ones_are_counted() {
    let app = TestApp::start();
    let superseded = |ratings: &[(&str, f64, Value)]| {
        let rating = |(item, rating, time): &(&str, f64, Value)| json!({"user": "ada", "item": item, "rating": rating, "timestamp": time});
        app.post("/v1/ratings", ratings.iter().map(rating).collect())
            .ok()["superseded"]
            .clone()
    };
    assert_eq!(superseded(&[("mug", 4.0, json!(2000))]), 0);
    assert_eq!(superseded(&[("mug", 4.0, json!(2000))]), 0);
    assert_eq!(
        superseded(&[("mug", 1.0, json!(1000)), ("rug", 1.0, json!(1000))]),
        1
    );
    assert_eq!(
        superseded(&[
            ("hat", 1.0, Value::Null),
            ("hat", 2.0, Value::Null),
            ("mug", 2.0, Value::Null)
        ]),
        1
    );
}
