//! The live hit rate.

use serde_json::{Value, json};

use super::site;
use crate::app::{Client, eventually};

fn live_after(app: &Client, picks: u64) -> Value {
    eventually("the pick to be judged", || {
        Some(app.status()["live"].clone()).filter(|live| live["picks"] == picks)
    })
}

#[test]
fn only_new_picks_that_come_one_by_one_count() {
    let app = site::trained();
    assert_eq!(
        app.status()["live"],
        json!({"picks": 0, "hit_rate": null, "popular_hit_rate": null, "trending_hit_rate": null, "history": []})
    );
    let popular = app.get("/v1/popular?period=all&n=20").items();
    let listed = app
        .list_for("jazz-fan-1", "")
        .into_iter()
        .find(|item| !popular.contains(item))
        .unwrap();
    app.record("jazz-fan-1", &listed, "view");
    assert_eq!(
        [
            &live_after(&app, 1)["hit_rate"],
            &live_after(&app, 1)["popular_hit_rate"]
        ],
        [1.0, 0.0]
    );

    app.record("jazz-fan-1", &listed, "cart");
    app.record("jazz-fan-1", "crime-50", "dismiss");
    site::crowd(&app, "crime-51", 2, site::END);
    app.record("crime-fan-1", "space-55", "view");
    assert_eq!(live_after(&app, 2)["hit_rate"], 0.5);
    assert!(
        app.get("/metrics")
            .text()
            .contains("swarmrec_live_hit_rate 0.5\n")
    );
}

#[test]
fn the_trending_ten_are_a_strangers_list_less_what_the_user_has_had() {
    let app = site::trained();
    site::crowd(&app, "jazz-59", 8, site::END);
    let view = |user: &str, item: &str| {
        let event = json!({"user": user, "item": item, "timestamp": site::END});
        app.post("/v1/events", event).ok()
    };
    let runner_up = || {
        let first_ten = app.get("/v1/popular").items();
        let mut without_hit = app.get("/v1/popular?exclude=jazz-59").items().into_iter();
        without_hit.find(|item| !first_ten.contains(item)).unwrap()
    };
    view("ada", "jazz-59");
    let live = live_after(&app, 1);
    assert_eq!(
        [&live["trending_hit_rate"], &live["popular_hit_rate"]],
        [1.0, 0.0]
    );
    assert_eq!(live["history"][0]["trending_hit_rate"], 1.0);

    // Ada has had one of the first ten, so another item moves up for her. It does not for a newcomer.
    view("ada", &runner_up());
    assert_eq!(live_after(&app, 2)["trending_hit_rate"], 1.0);
    view("bob", &runner_up());
    view("cy", "crime-58");
    assert_eq!(live_after(&app, 4)["trending_hit_rate"], 0.5);
    let metrics = app.get("/metrics").text();
    assert!(metrics.contains("swarmrec_live_trending_hit_rate 0.5\n"));
}

#[test]
fn a_warning_comes_when_trending_is_clearly_ahead() {
    let app = site::trained();
    let favourite = app.get("/v1/popular?n=1").items().remove(0);
    let other_genre = if favourite.starts_with("jazz") {
        "crime"
    } else {
        "jazz"
    };
    (0..15).for_each(|fan| _ = app.record(&format!("{other_genre}-fan-{fan}"), &favourite, "view"));
    live_after(&app, 15);
    let warnings = app.status()["warnings"].to_string();
    assert!(warnings.contains("behind the trending list"), "{warnings}");
}
