//! Predicted ratings, alone and in lists.

use serde_json::{Value, json};

use super::shop::{self, before_and_after_training, list, numbers};
use crate::app::{TestApp, segment};

#[test]
fn with_no_ratings_there_is_no_prediction_and_no_list() {
    let app = TestApp::start();
    app.put("/v1/items/book", json!({})).ok();
    app.put("/v1/items/film", json!({})).ok();
    for _ in 0..2 {
        let prediction = app.predict("ann", "book");
        assert_eq!(
            (&prediction["rating"], &prediction["stddev"]),
            (&Value::Null, &Value::Null)
        );
        assert!(list(&app, json!({"user": "ann"})).is_empty());
        assert!(app.get("/v1/items/book/similar").items().is_empty());
        app.rate("ann", "book", 3.0);
        app.train();
        assert_eq!(app.predict("bob", "film")["rating"], 3.0);
        assert_eq!(list(&app, json!({"user": "ann"})), ["film"]);
        app.delete("/v1/users/ann").ok();
    }
}

#[test]
fn before_the_first_model_predictions_are_damped_means() {
    let app = TestApp::start();
    app.import("ann,book,5\nann,film,3\nbob,film,1\n");
    // The mean is 3. The book is 2 / (1 + 5) above it and the film 2 / (2 + 5) below; Bob is (2 - 2/7) / 6 below.
    let prediction = app.predict("bob", "book");
    assert!((prediction["rating"].as_f64().unwrap() - (3.0 + 1.0 / 3.0 - 2.0 / 7.0)).abs() < 1e-9);
    assert_eq!(prediction["model"], Value::Null);
    let unknown = app.predict("eve", "play");
    assert_eq!(unknown["rating"], 3.0);
    assert!(unknown["stddev"].as_f64().unwrap() > prediction["stddev"].as_f64().unwrap());
}

#[test]
fn known_means_having_a_stored_rating() {
    before_and_after_training(|app| {
        app.put("/v1/items/catalogued", json!({})).ok();
        app.rate("newcomer", "novelty", 4.0);
        let known = |user, item| {
            ["known_user", "known_item"].map(|field| app.predict(user, item)[field] == true)
        };
        assert_eq!(known("newcomer", "novelty"), [true, true]);
        assert_eq!(known("stranger", "jazz-0"), [false, true]);
        assert_eq!(known("jazz-fan-0", "catalogued"), [true, false]);
        app.delete("/v1/users/newcomer/ratings/novelty").ok();
        assert_eq!(known("newcomer", "novelty"), [false, false]);
    });
}

#[test]
fn a_lists_rating_is_the_prediction_and_inside_the_scale() {
    before_and_after_training(|app| {
        app.put("/v1/items/catalogued", json!({})).ok();
        (0..20).for_each(|item| _ = app.rate("devotee", &format!("jazz-{item}"), 5.0));
        (0..20).for_each(|fan| _ = app.rate(&format!("space-fan-{fan}"), "novelty", 5.0));
        for (user, path) in [
            ("jazz-fan-0", "/v1/users/jazz-fan-0/recommendations?n=1000"),
            (
                "devotee",
                "/v1/users/devotee/recommendations?n=1000&include_rated=true&rank_by=rating",
            ),
            ("stranger", "/v1/users/stranger/recommendations?n=1000"),
            ("stranger", "/v1/items/jazz-0/similar?n=1000"),
        ] {
            let reply = app.get(path);
            let pairs: Value = reply
                .items()
                .iter()
                .map(|item| json!({"user": user, "item": item}))
                .collect();
            let batch = json!({"items": app.post("/v1/predictions", json!({"pairs": pairs})).ok()["predictions"]});
            let ratings = numbers(&reply.ok(), "rating");
            let stddevs = numbers(&reply.ok(), "stddev");
            assert_eq!(
                (&ratings, &stddevs),
                (&numbers(&batch, "rating"), &numbers(&batch, "stddev")),
                "{path}"
            );
            assert_eq!(app.predict(user, &reply.items()[0])["rating"], ratings[0]);
            assert!(
                ratings.iter().all(|rating| (1.0..=5.0).contains(rating)),
                "{path}"
            );
            assert!(stddevs.iter().all(|&stddev| stddev > 0.0), "{path}");
        }
    });
}

#[test]
fn a_rating_of_zero_is_a_rating() {
    let app = shop::untrained();
    app.rate("critic", "jazz-0", 0.0);
    app.rate("admirer", "jazz-0", 4.0);
    for _ in 0..2 {
        assert!(!list(&app, json!({"user": "critic", "n": 1000})).contains(&"jazz-0".into()));
        let own = app.predict("critic", "jazz-1");
        let admirers = app.predict("admirer", "jazz-1");
        assert_eq!(own["known_user"], true);
        assert!(own["rating"].as_f64() < admirers["rating"].as_f64());
        let visitor = json!({"ratings": [{"item": "jazz-0", "rating": 0}], "n": 1000});
        assert_eq!(
            list(&app, visitor),
            list(&app, json!({"user": "critic", "n": 1000}))
        );
        app.train();
    }
}

#[test]
fn lists_are_as_good_on_any_scale() {
    for (low, high) in [
        ("0", "1"),
        ("-10", "-2"),
        ("0.001", "0.002"),
        ("999999990", "1000000000"),
    ] {
        let rescale = |line: &str| {
            let (pair, stars) = line.rsplit_once(',').unwrap();
            format!("{pair},{}\n", if stars >= "4" { high } else { low })
        };
        let app = TestApp::start();
        app.import(format!(
            "user,item,rating\n{}",
            String::from_iter(shop::ratings().lines().skip(1).map(rescale))
        ));
        app.train();
        assert!(
            shop::count_of("jazz", &list(&app, json!({"user": "jazz-fan-0"}))) >= 9,
            "{low} to {high}"
        );
        let sour = json!({"ratings": shop::stars(low.parse().unwrap(), &["jazz-0"])});
        assert_eq!(
            shop::count_of("jazz", &list(&app, sour)),
            0,
            "{low} to {high}"
        );
        assert_eq!(
            list(&app, json!({"ratings": shop::stars(-1e9, &["jazz-0"])})).len(),
            10
        );
    }
}

#[test]
fn awkward_ids_work_in_every_route() {
    const IDS: [&str; 8] = ["a/b", "50%", "007", "7", "Zoë", "a+b c", "x?y=z&#", "%2F"];
    let app = TestApp::start();
    for id in IDS {
        app.rate(id, id, 5.0);
        app.put(&format!("/v1/items/{}", segment(id)), json!({"tags": [id]}))
            .ok();
    }
    app.train();
    for id in IDS {
        let others = shop::sorted(
            IDS.iter()
                .filter(|&&other| other != id)
                .map(|&other| other.into())
                .collect(),
        );
        let encoded = segment(id);
        for path in [
            format!("/v1/users/{encoded}/recommendations"),
            format!("/v1/items/{encoded}/similar"),
            format!("/v1/users/stranger/recommendations?exclude={encoded}"),
        ] {
            assert_eq!(shop::sorted(app.get(&path).items()), others, "{path}");
        }
        assert_eq!(
            app.get(&format!("/v1/users/stranger/recommendations?tag={encoded}"))
                .items(),
            [id]
        );
        assert_eq!(app.get(&format!("/v1/items?q={encoded}")).items()[0], id);
        assert_eq!(app.predict(id, id)["known_item"], true);
    }
}
