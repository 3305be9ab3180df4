//! What items' vectors do for lists, on a site whose items have no words.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::shop::GENRES;
use super::site::{self, PER_GENRE};
use crate::app::{Client, TestApp};

const LENGTH: usize = 24;

/// Gives each genre's items with these numbers a vector. All vectors share a large part, as real ones do. `is_telling`
/// adds a part for the genre, and otherwise a tag tells it.
fn describe(app: &Client, numbers: std::ops::Range<usize>, is_telling: bool) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(numbers.start as u64);
    let mut items = Vec::new();
    for ((place, genre), number) in GENRES
        .iter()
        .enumerate()
        .flat_map(|genre| numbers.clone().map(move |it| (genre, it)))
    {
        let of_genre = |at: usize| {
            if is_telling && at % GENRES.len() == place {
                1.0
            } else {
                0.0
            }
        };
        let vector = Vec::from_iter(
            (0..LENGTH).map(|at| 3.0 + of_genre(at) + random.random_range(-0.5..0.5)),
        );
        let tags = if is_telling {
            json!([])
        } else {
            json!([genre])
        };
        items.push(json!({"item": format!("{genre}-{number}"), "vector": vector, "tags": tags}));
    }
    app.patch("/v1/items", Value::Array(items)).ok();
}

/// The site has 1,200 more items that nobody has chosen, which is too many to score them all.
fn trained(is_telling: bool) -> TestApp {
    let app = TestApp::start();
    app.import_events(site::log());
    describe(&app, 0..PER_GENRE + 300, is_telling);
    app.train();
    app
}

fn assert_of_genre(listed: Vec<String>, genre: &str) {
    assert!(
        listed.len() == 10 && listed.iter().all(|id| id.starts_with(genre)),
        "{genre}: {listed:?}"
    );
}

#[test]
fn new_items_go_by_their_vectors_or_by_their_tags_whichever_tell_more() {
    for is_telling in [true, false] {
        let mut app = trained(is_telling);
        app.restart_in_place();
        describe(&app, 1000..1012, is_telling);
        let new = GENRES
            .iter()
            .flat_map(|genre| (1000..1012).map(move |it| format!("{genre}-{it}")));
        let new = Vec::from_iter(new);
        for genre in GENRES {
            let request = json!({"user": format!("{genre}-fan-2"), "candidates": new});
            assert_of_genre(app.post("/v1/recommendations", request).items(), genre);
        }
    }
}

#[test]
fn an_item_that_has_only_a_vector_finds_its_like_and_reaches_those_it_suits() {
    let app = trained(true);
    for genre in GENRES {
        for route in ["similar", "together"] {
            assert_of_genre(
                app.get(&format!("/v1/items/{genre}-100/{route}")).items(),
                genre,
            );
        }
        let visitor = json!({"events": [{"item": format!("{genre}-100")}]});
        let listed = app.post("/v1/recommendations", visitor).items();
        assert!(listed[0].starts_with(genre), "{genre}: {listed:?}");
    }
    describe(&app, 1000..1001, true);
    let genre = GENRES[1];
    let new: Vec<String> = app
        .list_for(&format!("{genre}-fan-2"), "")
        .into_iter()
        .filter(|id| id.ends_with("-1000"))
        .collect();
    assert_eq!(new, [format!("{genre}-1000")]);
}

#[test]
fn a_group_has_the_vector_of_any_of_its_variants() {
    let app = TestApp::start();
    app.import_events(site::log());
    describe(&app, 0..PER_GENRE, true);
    let genre = GENRES[2];
    let vector = app.get(&format!("/v1/items/{genre}-7")).ok()["vector"].clone();
    let variants = json!([{"item": "small", "group": "coat"}, {"item": "large", "group": "coat", "vector": vector}]);
    app.patch("/v1/items", variants).ok();
    for _ in ["without a model", "with one"] {
        assert_eq!(
            app.get("/v1/items/small/similar?n=1").items(),
            [format!("{genre}-7")]
        );
        app.train();
    }
}

#[test]
fn a_model_of_another_length_of_vectors_still_answers() {
    let app = trained(true);
    app.delete("/v1/vectors").ok();
    let vectors = json!([{"item": "a", "vector": [1, 0]}, {"item": "b", "vector": [1, 0.1]}, {"item": "c", "vector": [0.1, 1]}]);
    app.patch("/v1/items", vectors).ok();
    assert_eq!(app.get("/v1/items/a/similar?n=2").items(), ["b", "c"]);
    let visitor = json!({"events": [{"item": "c"}], "candidates": ["a", "b"]});
    assert_eq!(app.post("/v1/recommendations", visitor).items(), ["b", "a"]);
}
