//! Whether lists are good ones.

use std::collections::HashSet;
use std::fmt::Write;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample_weighted;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::shop::{
    self, GENRES, before_and_after_training, count_of, list, numbers, rated_by, stars,
};
use crate::app::{Client, TestApp};

fn served_model(app: &Client) -> Value {
    let models = app.get("/v1/models").ok();
    models["models"]
        .as_array()
        .unwrap()
        .iter()
        .find(|model| model["active"] == true)
        .unwrap()
        .clone()
}

#[test]
fn each_user_gets_a_list_of_their_own() {
    let app = shop::trained();
    let mut lists = HashSet::new();
    for (genre, fan) in GENRES
        .iter()
        .flat_map(|genre| (0..5).map(move |fan| (genre, fan)))
    {
        let reply = app.get(&format!("/v1/users/{genre}-fan-{fan}/recommendations"));
        assert_eq!(reply.ok()["source"], "personal");
        assert!(count_of(genre, &reply.items()) >= 9, "{reply:?}");
        lists.insert(reply.items());
    }
    assert_eq!(lists.len(), 20);
    let model = served_model(&app);
    assert!(
        model["ndcg_at_10"].as_f64().unwrap()
            > 2.0 * model["popularity_ndcg_at_10"].as_f64().unwrap()
    );
    assert_eq!(model["personal_lists"], true);
}

#[test]
fn where_taste_predicts_nothing_everybody_gets_the_popular_list() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut csv = String::new();
    for user in 0..400 {
        for item in sample_weighted(&mut random, 60, |item| 1.0 / (item + 1) as f64, 8).unwrap() {
            writeln!(csv, "u{user},i{item},{}", random.random_range(1..=5)).unwrap();
        }
    }
    let app = TestApp::start();
    app.import(csv);
    app.train();
    assert_eq!(served_model(&app)["personal_lists"], false);
    let reply = app.get("/v1/users/u7/recommendations?include_rated=true&explain=true");
    assert_eq!(reply.ok()["source"], "popular");
    assert_eq!(reply.ok()["items"][0]["because"], json!([]));
    assert_eq!(reply.items(), list(&app, json!({})));
    assert_eq!(reply.items()[0], "i0");
}

#[test]
fn a_handful_of_ratings_already_gives_personal_lists() {
    let app = TestApp::start();
    let mut csv = String::new();
    for (genre, fan, item) in (0..32).map(|at| (GENRES[at / 16], at / 4 % 4, at % 4)) {
        if fan != item {
            writeln!(csv, "{genre}-fan-{fan},{genre}-{item},5").unwrap();
        }
    }
    app.import(csv);
    app.train();
    assert_eq!(
        list(&app, json!({"user": "jazz-fan-2", "n": 1})),
        ["jazz-2"]
    );
    assert_eq!(
        list(&app, json!({"user": "crime-fan-3", "n": 1})),
        ["crime-3"]
    );
}

#[test]
fn the_popular_list_wants_many_good_ratings() {
    before_and_after_training(|app| {
        let crowd = |item: &str, rating: u8| -> Value {
            (0..150)
                .map(|user| json!({"user": format!("passer-by-{user}"), "item": item, "rating": rating}))
                .collect()
        };
        app.post("/v1/ratings", crowd("hit", 5)).ok();
        app.post("/v1/ratings", crowd("infamous", 1)).ok();
        let popular = app.post("/v1/recommendations", json!({}));
        assert_eq!(popular.ok()["source"], "popular");
        assert_eq!(popular.items()[0], "hit");
        assert!(!popular.items().contains(&"infamous".into()));
        assert_eq!(
            app.get("/v1/users/stranger/recommendations").ok(),
            popular.ok()
        );
    });
}

#[test]
fn one_five_star_rating_puts_no_obscure_item_on_top() {
    let app = shop::untrained();
    app.rate("jazz-fan-1", "obscure", 5.0);
    for _ in 0..2 {
        for user in ["jazz-fan-0", "jazz-fan-2", "crime-fan-0", "stranger"] {
            assert!(
                !list(&app, json!({"user": user})).contains(&"obscure".into()),
                "{user}"
            );
        }
        assert!(
            !app.get("/v1/items/jazz-0/similar")
                .items()
                .contains(&"obscure".into())
        );
        app.train();
    }
}

#[test]
fn a_one_star_rating_brings_less_of_the_same() {
    let app = shop::trained();
    for genre in GENRES {
        let item = format!("{genre}-0");
        let visitor = |rating| {
            count_of(
                genre,
                &list(&app, json!({"ratings": stars(rating, &[&item])})),
            )
        };
        assert_eq!((visitor(1.0), visitor(5.0)), (0, 10), "{genre}");
    }

    // Somebody who likes two genres has both in their list, so there is something to lose.
    for item in ["jazz-0", "jazz-1", "crime-0", "crime-1"] {
        app.rate("both", item, 5.0);
    }
    let disliked = ["crime-2", "crime-3", "crime-4", "crime-5"];
    // Rated items leave the list anyway, so these are left out before as well.
    let crime = || {
        count_of(
            "crime",
            &list(&app, json!({"user": "both", "exclude": disliked})),
        )
    };
    let before = crime();
    for item in disliked {
        app.rate("both", item, 1.0);
    }
    assert!(crime() < before, "{} after {before}", crime());
}

#[test]
fn ranking_by_rating_follows_the_predictions() {
    before_and_after_training(|app| {
        let reply = app
            .get("/v1/users/space-fan-3/recommendations?rank_by=rating&n=1000")
            .ok();
        assert_eq!(numbers(&reply, "score"), numbers(&reply, "rating"));
        assert!(numbers(&reply, "rating").is_sorted_by(|before, after| before >= after));
    });
}

#[test]
fn similar_items_are_what_the_same_people_like() {
    let app = TestApp::start();
    app.import(shop::ratings());
    app.train();
    for genre in GENRES {
        let reply = app.get(&format!("/v1/items/{genre}-2/similar"));
        assert_eq!(reply.ok()["source"], "similar");
        assert_eq!(count_of(genre, &reply.items()), 10, "{reply:?}");
    }
}

#[test]
fn an_unrated_item_is_similar_to_those_with_its_tags() {
    before_and_after_training(|app| {
        app.put("/v1/items/novelty", json!({"tags": ["space", "sale"]}))
            .ok();
        let items = app.get("/v1/items/novelty/similar?n=4").items();
        assert_eq!(
            shop::sorted(items),
            ["space-14", "space-19", "space-4", "space-9"]
        );
    });
}

#[test]
fn reasons_are_the_users_own_good_ratings_of_like_items() {
    let app = shop::trained();
    for (item, rating) in [
        ("jazz-0", 5.0),
        ("jazz-1", 4.0),
        ("space-0", 5.0),
        ("space-1", 5.0),
        ("crime-0", 1.0),
    ] {
        app.rate("both", item, rating);
    }
    let rated = rated_by(&app, "both");
    let reply = app
        .get("/v1/users/both/recommendations?explain=true&include_rated=true&n=1000")
        .ok();
    for (place, entry) in reply["items"].as_array().unwrap().iter().enumerate() {
        let reasons = entry["because"].as_array().unwrap();
        assert!(reasons.len() <= 3, "{entry}");
        for reason in reasons {
            let reason = (
                reason["item"].as_str().unwrap().to_string(),
                reason["rating"].as_f64().unwrap(),
            );
            assert!(
                rated.contains(&reason) && reason.1 >= 4.0 && entry["item"] != reason.0,
                "{entry}"
            );
        }
        if place < 15 {
            assert_eq!(
                reasons[0]["item"].as_str().unwrap()[..4],
                entry["item"].as_str().unwrap()[..4],
                "{entry}"
            );
        }
    }
    assert!(
        app.get("/v1/users/both/recommendations").ok()["items"][0]
            .get("because")
            .is_none()
    );
    let sour = json!({"ratings": stars(1.0, &["jazz-0"]), "explain": true});
    assert_eq!(
        app.post("/v1/recommendations", sour).ok()["items"][0]["because"],
        json!([])
    );
}
