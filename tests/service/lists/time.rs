//! Lists that follow time.

use std::fmt::Write;

use serde_json::{Value, json};

use super::shop::{count_of, list};
use super::site::{self, DAY, END, crowd, session};
use crate::app::TestApp;

#[test]
fn todays_taste_counts_beside_that_of_ten_years_ago() {
    let app = site::trained();
    let view = |genre: &str, item: u64, time: u64| json!({"user": "ada", "item": format!("{genre}-{item}"), "timestamp": time + item});
    let old = (0..20).map(|item| view("jazz", item, END - 3650 * DAY));
    app.post(
        "/v1/events",
        old.chain((0..6).map(|item| view("space", item, END)))
            .collect(),
    )
    .ok();
    let items = app.list_for("ada", "");
    assert!(count_of("space", &items) >= 4, "{items:?}");
}

#[test]
fn a_stranger_gets_what_is_picked_now() {
    let app = site::trained();
    crowd(&app, "crime-50", 200, END - 50 * DAY);
    crowd(&app, "travel-50", 60, END - 4 * DAY);
    crowd(&app, "space-50", 15, END);
    let first = |query: &str| app.get(&format!("/v1/popular{query}")).items().remove(0);
    assert_eq!(
        ["hour", "day", "week", "all"].map(|period| first(&format!("?period={period}"))),
        ["space-50", "space-50", "travel-50", "crime-50"]
    );
    let stranger = app.get("/v1/users/stranger/recommendations?explain=true");
    assert_eq!(stranger.items(), app.get("/v1/popular").items());
    assert!(
        stranger.items()[..2].contains(&"space-50".into()),
        "{stranger:?}"
    );
    let entries = stranger.ok()["items"].as_array().unwrap().clone();
    let hot = entries
        .iter()
        .find(|entry| entry["item"] == "space-50")
        .unwrap();
    assert_eq!(
        (&hot["because"], &hot["trending"]),
        (&json!([{"trending": true}]), &json!(true))
    );

    app.record("ada", "jazz-59", "gift");
    assert_eq!(app.get("/v1/popular?type=Gift").items(), ["jazz-59"]);
    assert_eq!(app.get("/v1/popular?type=never").items(), [""; 0]);
    assert_eq!(
        count_of("jazz", &app.get("/v1/popular?tag=jazz&period=hour").items()),
        10
    );
}

#[test]
fn after_an_old_log_one_fresh_person_makes_no_trend_and_their_erasure_leaves_no_trace() {
    let untrained = TestApp::start();
    untrained.import_events(site::log());
    for app in [untrained, site::trained()] {
        let before =
            ["/v1/popular", "/v1/users/jazz-fan-1/recommendations"].map(|path| app.get(path).ok());
        for item in 57..60 {
            app.record("today", &format!("jazz-{item}"), "view");
            assert!(!app.get("/v1/popular").items().contains(&"jazz-57".into()));
        }
        app.delete("/v1/users/today").ok();
        assert_eq!(
            ["/v1/popular", "/v1/users/jazz-fan-1/recommendations"].map(|path| app.get(path).ok()),
            before
        );
    }
}

/// Everybody reads five pages of a ring of 300 in order, so only the direction tells the next from the last.
#[test]
fn what_follows_is_told_from_what_came_before() {
    let mut csv = String::from("user,item,timestamp\n");
    for (user, step) in (0..1200_u64).flat_map(|user| (0..5).map(move |step| (user, step))) {
        writeln!(
            csv,
            "u{user},p{},{}",
            (user * 7 + step) % 300,
            END + user * 600 + step * 30
        )
        .unwrap();
    }
    let app = TestApp::start();
    app.import_events(csv);
    app.train();
    for page in [10, 77, 200] {
        let next = list(
            &app,
            json!({"events": session(&[&format!("p{page}")]), "n": 1}),
        );
        assert_eq!(next, [format!("p{}", page + 1)]);
    }
}

#[test]
fn what_the_latest_people_did_counts_before_any_training() {
    let app = site::trained();
    for person in 0..30 {
        let view = |item: &str, delay: u64| json!({"user": format!("p{person}"), "item": item, "timestamp": END + 100 * person + delay});
        app.post(
            "/v1/events",
            json!([view("headline", 0), view("follow-up", 50)]),
        )
        .ok();
    }
    crowd(&app, "unrelated", 45, END + 3000);
    assert_eq!(
        list(&app, json!({"events": session(&["headline"]), "n": 1})),
        ["follow-up"]
    );
    assert_eq!(
        app.get("/v1/items/headline/similar?n=1").items(),
        ["follow-up"]
    );
}

#[test]
fn a_dismissal_brings_less_of_the_same_and_what_like_minded_people_dismiss_sinks() {
    let app = site::trained();
    let mut events = session(&[
        "jazz-1", "jazz-2", "space-1", "space-2", "jazz-3", "space-3",
    ]);
    let before = count_of("space", &list(&app, json!({"events": events})));
    events
        .as_array_mut()
        .unwrap()
        .extend((4..7).map(|item| json!({"item": format!("space-{item}"), "type": "dismiss"})));
    let after = count_of("space", &list(&app, json!({"events": events})));
    assert!(after < before, "{after} after {before}");

    let place = |item: &str| {
        app.list_for("crime-fan-0", "?n=1000")
            .iter()
            .position(|listed| listed == item)
            .unwrap()
    };
    let best = app.list_for("crime-fan-0", "").remove(0);
    let dismissals: Value = (1..100).map(|fan| json!({"user": format!("crime-fan-{fan}"), "item": best, "type": "dislike", "timestamp": END - DAY})).collect();
    app.post("/v1/events", dismissals).ok();
    assert!(place(&best) >= 10);
}
