//! What changes a list, and what must not.

use serde_json::{Value, json};

use super::shop::{self, count_of, list, rated_by, stars};
use crate::app::{Client, TestApp};

fn predicted(app: &Client, user: &str, item: &str) -> f64 {
    app.predict(user, item)["rating"].as_f64().unwrap()
}

#[test]
fn ratings_and_deletions_show_on_the_next_request() {
    let app = shop::trained();
    let path = "/v1/users/jazz-fan-0/recommendations";
    let before = app.get(path).ok();
    let prediction = predicted(&app, "jazz-fan-0", "space-19");
    let rated = rated_by(&app, "jazz-fan-0");
    let unrated = |item: &String| rated.iter().all(|(rated, _)| rated != item);
    let added: Vec<String> = (0..10)
        .map(|item| format!("space-{item}"))
        .filter(unrated)
        .collect();
    added
        .iter()
        .for_each(|item| _ = app.rate("jazz-fan-0", item, 5.0));
    assert!(count_of("space", &app.get(path).items()) >= 2);
    assert!(predicted(&app, "jazz-fan-0", "space-19") > prediction + 0.5);

    added.iter().for_each(|item| {
        _ = app
            .delete(&format!("/v1/users/jazz-fan-0/ratings/{item}"))
            .ok()
    });
    assert_eq!(app.get(path).ok(), before);
    for (item, _) in rated.iter().filter(|(item, _)| item.starts_with("jazz")) {
        app.delete(&format!("/v1/users/jazz-fan-0/ratings/{item}"))
            .ok();
    }
    assert_ne!(app.get(path).ok()["items"], before["items"]);
    app.delete("/v1/users/jazz-fan-0").ok();
    assert_eq!(
        app.get(path).ok(),
        app.post("/v1/recommendations", json!({})).ok()
    );
    assert_eq!(app.status()["model"], 1);
}

#[test]
fn a_visitor_gets_what_a_user_with_those_ratings_would_and_leaves_no_trace() {
    let app = shop::trained();
    let seq = app.status()["seq"].clone();
    let ratings = stars(5.0, &["travel-1", "travel-2", "unheard-of"]);
    let visitor = app.post(
        "/v1/recommendations",
        json!({"ratings": ratings, "explain": true}),
    );
    assert_eq!(visitor.ok()["source"], "personal");
    assert_eq!(count_of("travel", &visitor.items()), 10);
    assert!(!visitor.items().contains(&"travel-1".into()));
    assert_eq!(app.status()["seq"], seq);
    app.rate("newcomer", "travel-2", 5.0);
    app.rate("newcomer", "travel-1", 5.0);
    // Stored ratings count toward the items' popularity, which moves the scores a little.
    let without_scores = |mut list: Value| {
        list["items"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .for_each(|entry| entry["score"] = Value::Null);
        list
    };
    let stored = app.get("/v1/users/newcomer/recommendations?explain=true");
    assert_eq!(without_scores(stored.ok()), without_scores(visitor.ok()));
}

#[test]
fn ratings_in_a_request_overlay_the_stored_ones() {
    let app = shop::trained();
    app.rate("fickle", "jazz-0", 5.0);
    app.rate("fickle", "crime-0", 5.0);
    let items = list(
        &app,
        json!({"user": "fickle", "ratings": stars(1.0, &["jazz-0"])}),
    );
    assert_eq!(count_of("crime", &items), 10);
    assert!(!items.contains(&"crime-0".into()));
    assert!(count_of("jazz", &list(&app, json!({"user": "fickle"}))) > 0);
}

#[test]
fn a_new_item_is_eligible_at_once_and_recommended_after_a_refresh() {
    let app = shop::trained();
    (1..30).for_each(|fan| _ = app.rate(&format!("jazz-fan-{fan}"), "debut", 5.0));
    assert!(list(&app, json!({"user": "jazz-fan-0", "n": 1000})).contains(&"debut".into()));
    assert!(list(&app, json!({})).contains(&"debut".into()));
    assert!(predicted(&app, "stranger", "debut") > predicted(&app, "stranger", "unheard-of") + 0.5);
    assert_eq!(
        app.post_empty("/v1/refine?wait=true").ok()["state"],
        "published"
    );
    assert!(list(&app, json!({"user": "jazz-fan-0", "n": 3})).contains(&"debut".into()));
    assert!(!list(&app, json!({"user": "crime-fan-0"})).contains(&"debut".into()));
}

#[test]
fn a_refresh_learns_tastes_that_the_first_model_never_saw() {
    let app = TestApp::start();
    app.rate("pioneer", "jazz-0", 5.0);
    app.train();
    app.import(shop::ratings());
    assert_eq!(
        app.post_empty("/v1/refine?wait=true").ok()["state"],
        "published"
    );
    assert!(count_of("space", &list(&app, json!({"user": "space-fan-0"}))) >= 9);
}

#[test]
fn lists_depend_on_neither_restarts_nor_threads() {
    let answers = |app: &TestApp| {
        [
            "users/jazz-fan-0/recommendations?explain=true&",
            "users/stranger/recommendations?",
            "items/space-1/similar?",
        ]
        .map(|path| app.get(&format!("/v1/{path}n=1000")).ok())
    };
    let [mut one, three] = [1, 3].map(|threads| {
        let app = TestApp::builder().set("training.threads", threads).start();
        app.import(shop::ratings());
        app.train();
        app
    });
    one.restart();
    assert_eq!(answers(&one), answers(&three));
}
