//! Ratings that say less than they seem to: of people with only one, of an item that divides, and an item's first.

use std::fmt::Write;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::shop::{self, FANS_PER_GENRE, count_of};
use crate::app::TestApp;

#[test]
fn thousands_with_one_rating_take_nobodys_personal_list_away() {
    let mut random = Random::seed_from_u64(0);
    let genres = ["jazz", "space"];
    let mut csv = String::from("user,item,rating\n");
    for fan in 0..200 {
        for item in sample(&mut random, 20, 4) {
            let stars = random.random_range(4..=5);
            writeln!(csv, "fan-{fan},{}-{item},{stars}", genres[fan % 2]).unwrap();
        }
    }
    for person in 0..8000 {
        let (item, stars) = (random.random_range(0..20), random.random_range(4..=5));
        writeln!(csv, "once-{person},{}-{item},{stars}", genres[person % 2]).unwrap();
    }
    let app = TestApp::start();
    app.import(csv);
    app.train();
    for fan in 0..20 {
        let items = app.list_for(&format!("fan-{fan}"), "");
        assert_eq!(count_of(genres[fan % 2], &items), 10, "{items:?}");
    }
}

#[test]
fn what_most_like_minded_people_rated_poorly_sinks_for_them_alone() {
    let app = shop::untrained();
    let mut ratings = Vec::new();
    for fan in 5..FANS_PER_GENRE {
        for (genre, item, against_of_ten) in [
            ("jazz", "flop", 7),
            ("space", "flop", 0),
            ("jazz", "hit", 2),
        ] {
            let stars = if fan % 10 < against_of_ten { 2 } else { 5 };
            ratings
                .push(json!({"user": format!("{genre}-fan-{fan}"), "item": item, "rating": stars}));
        }
        let stars = if fan % 10 < 7 { 2 } else { 5 };
        ratings
            .push(json!({"user": format!("crime-fan-{fan}"), "item": "own-flop", "rating": stars}));
    }
    app.post("/v1/ratings", json!(ratings)).ok();
    app.train();
    for fan in 0..5 {
        let has = |genre: &str, item: &str| {
            app.list_for(&format!("{genre}-fan-{fan}"), "")
                .contains(&item.into())
        };
        assert!(!has("jazz", "flop") && !has("crime", "own-flop"));
        assert!(has("space", "flop") && has("jazz", "hit"));
    }
}

#[test]
fn an_items_first_ratings_do_not_outweigh_its_tags() {
    let app = shop::untrained();
    app.put("/v1/items/new", json!({"tags": ["jazz"]})).ok();
    for fan in 0..2 {
        app.rate(&format!("crime-fan-{fan}"), "new", 5.0);
        app.train();
        let similar = app.get("/v1/items/new/similar").items();
        assert_eq!(count_of("jazz", &similar), 10, "{similar:?}");
    }
}
