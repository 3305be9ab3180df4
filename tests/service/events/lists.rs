//! Lists on a site that has no ratings at all.

use std::fmt::Write;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::app::TestApp;
use crate::lists::shop::{GENRES, count_of, list, sorted};
use crate::lists::site::{self, session};

#[test]
fn events_alone_give_personal_lists_similar_items_and_reasons() {
    let app = site::trained();
    for genre in GENRES {
        let user = format!("{genre}-fan-3");
        let reply = app.get(&format!("/v1/users/{user}/recommendations?explain=true"));
        assert_eq!(
            (count_of(genre, &reply.items()), &reply.ok()["source"]),
            (10, &json!("personal")),
            "{reply:?}"
        );
        let own = app.get(&format!("/v1/users/{user}/events")).ok();
        for entry in reply.ok()["items"].as_array().unwrap() {
            assert_eq!([&entry["rating"], &entry["stddev"]], [&Value::Null; 2]);
            let reason = &entry["because"][0];
            let is_cited = |event: &Value| {
                (&event["item"], &event["type"]) == (&reason["item"], &reason["type"])
            };
            assert!(
                own["events"].as_array().unwrap().iter().any(is_cited),
                "{entry}"
            );
            assert!(
                entry["tags"].as_array().unwrap().contains(&reason["tag"]),
                "{entry}"
            );
        }
        assert_eq!(
            count_of(
                genre,
                &app.get(&format!("/v1/items/{genre}-5/similar")).items()
            ),
            10
        );
    }
    assert_eq!(app.predict("jazz-fan-1", "jazz-1")["rating"], Value::Null);
    app.get("/v1/models/1/export")
        .refused(409, &["without ratings"]);
    let quality = &app.status()["quality"];
    assert!(
        quality["replayed"] == true
            && quality["ndcg_at_10"].as_f64() > quality["trending_ndcg_at_10"].as_f64(),
        "{quality}"
    );

    // A new event counts on the very next request, as does one that is only in the request.
    assert_eq!(
        app.get("/v1/users/new/recommendations").ok()["source"],
        "popular"
    );
    app.record("new", "space-7", "view");
    let stored = app.list_for("new", "");
    assert!(
        count_of("space", &stored) == 10 && !stored.contains(&"space-7".into()),
        "{stored:?}"
    );
    assert_eq!(
        count_of(
            "crime",
            &list(&app, json!({"events": session(&["crime-1", "crime-9"])}))
        ),
        10
    );
    assert_eq!(app.get("/v1/users/new/events").ok()["total"], 1);

    // Ratings join in, and predictions come from them alone.
    app.rate("new", "space-8", 4.0);
    assert_eq!(app.predict("jazz-fan-1", "jazz-1")["rating"], 4.0);
    app.train();
    assert_eq!(count_of("space", &app.list_for("new", "")), 10);
}

#[test]
fn seen_items_follow_the_request_and_a_dismissed_one_stays_away() {
    let app = site::trained();
    for (item, kind) in [
        ("jazz-0", "view"),
        ("jazz-1", "view"),
        ("jazz-1", "purchase"),
        ("jazz-2", "view"),
        ("jazz-2", "dismiss"),
    ] {
        app.record("ada", item, kind);
    }
    let own = |query: &str| {
        let all = app.list_for("ada", &format!("?n=1000&{query}"));
        sorted(
            all.into_iter()
                .filter(|item| ["jazz-0", "jazz-1", "jazz-2"].contains(&item.as_str()))
                .collect(),
        )
    };
    assert_eq!(own(""), [""; 0]);
    assert_eq!(own("seen=include&include_rated=true"), ["jazz-0", "jazz-1"]);
    assert_eq!(own("seen_type=purchase"), ["jazz-0"]);
    assert_eq!(
        sorted(app.list_for("ada", "?seen=only")),
        ["jazz-0", "jazz-1"]
    );
    assert_eq!(
        app.list_for("ada", "?seen=only&seen_type=Purchase"),
        ["jazz-1"]
    );
    assert_eq!(
        list(
            &app,
            json!({"user": "ada", "seen": "include", "candidates": ["jazz-2", "jazz-3"]})
        ),
        ["jazz-3"]
    );
    assert_eq!(
        list(
            &app,
            json!({"events": [{"item": "jazz-3", "type": "dislike"}], "candidates": ["jazz-2", "jazz-3"]})
        ),
        ["jazz-2"]
    );
    app.delete("/v1/users/ada/events/jazz-2?type=dismiss").ok();
    assert_eq!(own("seen=include"), ["jazz-0", "jazz-1", "jazz-2"]);

    // However long ago it was dismissed, and however much has happened since.
    app.post(
        "/v1/events",
        json!({"user": "busy", "item": "jazz-5", "type": "dismiss", "timestamp": 1000}),
    )
    .ok();
    let views = (0..3000).map(
        |at| json!({"user": "busy", "item": format!("jazz-{}", at % 5), "timestamp": 2000 + at}),
    );
    app.post("/v1/events", views.collect()).ok();
    let all = app.list_for("busy", "?n=1000&seen=include");
    assert!(all.len() == 4 * site::PER_GENRE - 1 && !all.contains(&"jazz-5".into()));
    assert_eq!(
        app.list_for("busy", "?n=1000").len(),
        4 * site::PER_GENRE - 6
    );
}

#[test]
fn how_much_a_type_says_is_learned() {
    // People buy within their genre, and glance at anything.
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    let mut csv = String::from("user,item,type\n");
    for (user, turn) in (0..400).flat_map(|user| (0..16).map(move |turn| (user, turn))) {
        let (genre, kind) = if turn < 8 {
            (user % 4, "buy")
        } else {
            (random.random_range(0..4), "glance")
        };
        writeln!(
            csv,
            "u{user},{}-{},{kind}",
            GENRES[genre],
            random.random_range(0..20)
        )
        .unwrap();
    }
    let app = TestApp::start();
    app.import_events(csv);
    app.train();
    let weights = &app.status()["quality"]["type_weights"];
    assert!(
        weights["buy"] == 1.0 && weights["glance"].as_f64() < Some(0.3),
        "{weights}"
    );
    let event = |item, kind| json!({"item": item, "type": kind});
    let events = [
        event("jazz-1", "buy"),
        event("crime-1", "glance"),
        event("crime-2", "glance"),
    ];
    assert!(count_of("jazz", &list(&app, json!({"events": events}))) >= 7);
}

#[test]
fn a_crawler_counts_once() {
    let app = site::trained();
    let before = app.get("/v1/popular?period=all").items();
    let hits = (0..20_000).map(|at| json!({"user": "crawler", "item": "travel-59", "timestamp": site::END - 30 * site::DAY + at}));
    app.post("/v1/events", hits.collect()).ok();
    app.train();
    assert_eq!(app.get("/v1/popular?period=all").items(), before);
    assert!(!app.get("/v1/popular").items().contains(&"travel-59".into()));
    assert_eq!(count_of("jazz", &app.list_for("jazz-fan-1", "")), 10);
}

#[test]
fn similar_users_are_fresh_on_the_next_request() {
    let app = site::trained();
    let similar = |user: &str| {
        app.get(&format!("/v1/users/{user}/similar?n=5")).ok()["users"]
            .as_array()
            .unwrap()
            .clone()
    };
    assert!(similar("jazz-fan-1").iter().all(|found| {
        found["user"].as_str().unwrap().starts_with("jazz-fan") && found["user"] != "jazz-fan-1"
    }));
    assert_eq!(similar("nobody"), [Value::Null; 0]);
    for event in app.get("/v1/users/jazz-fan-1/events").ok()["events"]
        .as_array()
        .unwrap()
    {
        app.record(
            "twin",
            event["item"].as_str().unwrap(),
            event["type"].as_str().unwrap(),
        );
    }
    let best = &similar("jazz-fan-1")[0];
    assert!(
        best["user"] == "twin" && best["score"].as_f64() > Some(0.99),
        "{best}"
    );
    app.delete("/v1/users/twin").ok();
    assert!(
        similar("jazz-fan-1")
            .iter()
            .all(|found| found["user"] != "twin")
    );
}
