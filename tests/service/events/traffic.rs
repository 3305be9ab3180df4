//! Traffic that is not a customer: ids that any page can make, crawlers, and placeholders.

use std::fmt::Write;

use serde_json::json;

use crate::app::{Client, TestApp};
use crate::lists::shop::{GENRES, count_of};
use crate::lists::site::{self, DAY, END, PER_GENRE, crowd};

const RARE: &str = "crime-59";

/// In how many of a hundred known users' lists the item stands. None of them likes crime.
fn reach(app: &Client, item: &str) -> usize {
    let fans = (0..50).flat_map(|fan| [format!("jazz-fan-{fan}"), format!("space-fan-{fan}")]);
    fans.filter(|fan| app.list_for(fan, "").contains(&item.into()))
        .count()
}

fn warning_about(app: &Client, text: &str) -> Option<String> {
    let status = app.status();
    let warnings = status["warnings"].as_array().unwrap().iter();
    let mut warnings = warnings.map(|warning| warning.as_str().unwrap().to_owned());
    warnings.find(|warning| warning.contains(text))
}

/// The whole catalogue, with the genres in turns.
fn sitemap() -> impl Iterator<Item = String> {
    (0..PER_GENRE).flat_map(|item| GENRES.map(|genre| format!("{genre}-{item}")))
}

#[test]
fn new_ids_put_no_item_in_known_users_lists_and_are_reported() {
    // Each crowd views these items and then the rare one: at the end of the log, or years later.
    for (first, time) in [
        (&[][..], END),
        (&["jazz-0", "space-0"], END),
        (&["jazz-0"], END + 3000 * DAY),
    ] {
        let app = site::trained();
        for person in 0..40 {
            let items = first.iter().chain([&RARE]).zip(time..);
            let view = |(item, time)| json!({"user": format!("new-{person}"), "item": item, "timestamp": time});
            app.post("/v1/events", items.map(view).collect()).ok();
        }
        assert_eq!(reach(&app, RARE), 0, "{first:?}");
        assert!(warning_about(&app, RARE).is_some());
        app.train();
        assert_eq!(reach(&app, RARE), 0, "{first:?}");
    }
}

#[test]
fn where_most_readers_are_new_a_story_that_draws_regulars_too_is_believed() {
    let app = site::trained();
    sitemap().for_each(|item| crowd(&app, &item, 40, END - 2 * DAY));
    crowd(&app, "story", 60, END);
    let read =
        |fan| json!({"user": format!("travel-fan-{fan}"), "item": "story", "timestamp": END});
    app.post("/v1/events", (0..15).map(read).collect()).ok();
    assert_eq!(warning_about(&app, "new ids"), None);
    assert_eq!(app.get("/v1/popular").items()[0], "story");
}

fn crawl(nights: u64) -> String {
    let mut csv = String::from("user,item,timestamp\n");
    for night in 1..=nights {
        for (item, step) in sitemap().zip(0..) {
            writeln!(csv, "bot-{night},{item},{}", END - night * DAY + 2 * step).unwrap();
        }
    }
    csv
}

#[test]
fn a_crawler_teaches_nothing() {
    let app = site::trained();
    let paths = [
        "/v1/popular?period=day",
        "/v1/items/jazz-40/similar",
        "/v1/users/jazz-fan-1/recommendations",
    ];
    let lists = || paths.map(|path| app.get(path).ok()["items"].clone());
    let before = lists();
    app.import_events(crawl(30));
    assert_eq!(lists(), before);
    app.train();
    assert_eq!(lists(), before);
    assert!(warning_about(&app, "\"bot-30\"").is_some());
    assert_eq!(app.get("/v1/users/bot-1/events").ok()["total"], 240);

    let trusting = TestApp::builder()
        .set("events.ignore_crawlers", false)
        .start();
    trusting.import_events(site::log());
    trusting.import_events(crawl(30));
    assert!(count_of("jazz", &trusting.get(paths[1]).items()) < 5);
}

#[test]
fn a_placeholder_user_gets_a_strangers_list_and_teaches_nothing() {
    let app = site::trained();
    let popular = app.get("/v1/popular").ok();
    for user in ["undefined", "NULL", "[object Object]"] {
        let view = |(item, step): (String, u64)| json!({"user": user, "item": item, "timestamp": END + 900 * step});
        app.post("/v1/events", sitemap().zip(0..).map(view).collect())
            .ok();
        assert_eq!(app.list_for(user, ""), app.list_for("stranger", ""));
        assert!(warning_about(&app, "user \"undefined\"").is_some_and(|it| it.contains(user)));
    }
    assert_eq!(app.get("/v1/popular").ok(), popular);
}

#[test]
fn a_placeholder_item_is_in_no_list_from_its_twentieth_event_until_it_is_catalogued() {
    let app = site::trained();
    let view =
        |fan| json!({"user": format!("travel-fan-{fan}"), "item": "undefined", "timestamp": END});
    let is_popular = || app.get("/v1/popular").items().contains(&"undefined".into());
    app.post("/v1/events", (0..19).map(view).collect()).ok();
    assert!(is_popular());
    app.post("/v1/events", view(19)).ok();
    assert!(!is_popular());
    assert!(warning_about(&app, "item \"undefined\"").is_some());

    app.post("/v1/events", (20..100).map(view).collect()).ok();
    app.train();
    assert_eq!(reach(&app, "undefined"), 0);
    let explained = app.get("/v1/users/travel-fan-1/recommendations?explain=true&n=300");
    assert!(!explained.text().contains("undefined"));
    assert_eq!(count_of("travel", &explained.items()[..10]), 10);

    let zero = |fan| json!({"user": format!("travel-fan-{fan}"), "item": 0, "timestamp": END});
    app.post("/v1/events", (0..100).map(zero).collect()).ok();
    assert!(!app.get("/v1/popular").items().contains(&"0".into()));
    app.delete("/v1/items/0").ok();

    app.put("/v1/items/undefined", json!({"title": "Undefined"}))
        .ok();
    assert!(is_popular());
    assert_eq!(warning_about(&app, "undefined"), None);
}
