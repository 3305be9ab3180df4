//! A small shop whose customers each love one genre, and ways to read its lists.

use std::fmt::Write;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample_weighted;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::app::{Client, TestApp};

pub const GENRES: [&str; 4] = ["crime", "jazz", "space", "travel"];
pub const PER_GENRE: usize = 20;
pub const ITEMS: usize = GENRES.len() * PER_GENRE;
pub const FANS_PER_GENRE: usize = 50;

/// Items are `jazz-0`, `jazz-1`…, the first the most chosen. Users are `jazz-fan-0`…: each gives 4 or 5 to
/// eight items of their genre, and 1 or 2 to one item of each other genre.
pub fn ratings() -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut csv = String::from("user,item,rating\n");
    for (own, fan) in GENRES
        .iter()
        .flat_map(|own| (0..FANS_PER_GENRE).map(move |fan| (own, fan)))
    {
        for genre in &GENRES {
            let (count, stars) = if genre == own { (8, 4..=5) } else { (1, 1..=2) };
            for item in sample_weighted(
                &mut random,
                PER_GENRE,
                |item| 1.0 / (item + 4) as f64,
                count,
            )
            .unwrap()
            {
                writeln!(
                    csv,
                    "{own}-fan-{fan},{genre}-{item},{}",
                    random.random_range(stars.clone())
                )
                .unwrap();
            }
        }
    }
    csv
}

/// With ratings and a catalogue, in which each item is tagged with its genre and every fifth with `sale`.
pub fn untrained() -> TestApp {
    let app = TestApp::start();
    app.import(ratings());
    let mut catalogue = String::from("movieId,title,genres\n");
    for (genre, item) in GENRES
        .iter()
        .flat_map(|genre| (0..PER_GENRE).map(move |item| (genre, item)))
    {
        let sale = if item % 5 == 4 { "|sale" } else { "" };
        writeln!(
            catalogue,
            "{genre}-{item},Volume {item} of {genre},{genre}{sale}"
        )
        .unwrap();
    }
    app.post_bytes("/v1/items/import", catalogue).ok();
    app
}

pub fn trained() -> TestApp {
    let app = untrained();
    app.train();
    app
}

/// Runs the check on damped means and then on a model, each in a fresh shop.
pub fn before_and_after_training(check: impl Fn(&TestApp)) {
    check(&untrained());
    check(&trained());
}

/// The ids in the list that this body asks for.
#[track_caller]
pub fn list(app: &Client, body: Value) -> Vec<String> {
    let reply = app.post("/v1/recommendations", body);
    let scores = numbers(&reply.ok(), "score");
    assert!(
        scores.is_sorted_by(|before, after| before >= after),
        "{reply:?}"
    );
    reply.items()
}

/// One field of every entry.
#[track_caller]
pub fn numbers(list: &Value, field: &str) -> Vec<f64> {
    list["items"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry[field].as_f64().unwrap())
        .collect()
}

/// The same rating for each of the items, as a visitor sends them.
pub fn stars(rating: f64, items: &[&str]) -> Value {
    items
        .iter()
        .map(|item| json!({"item": item, "rating": rating}))
        .collect()
}

pub fn count_of(genre: &str, items: &[String]) -> usize {
    items.iter().filter(|item| item.starts_with(genre)).count()
}

/// What the user has rated, and how.
pub fn rated_by(app: &Client, user: &str) -> Vec<(String, f64)> {
    let reply = app.get(&format!("/v1/users/{user}/ratings?n=1000")).ok();
    let rating = |entry: &Value| {
        (
            entry["item"].as_str().unwrap().into(),
            entry["rating"].as_f64().unwrap(),
        )
    };
    reply["ratings"]
        .as_array()
        .unwrap()
        .iter()
        .map(rating)
        .collect()
}

pub fn sorted(mut items: Vec<String>) -> Vec<String> {
    items.sort();
    items
}
