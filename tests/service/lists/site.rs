//! A site without ratings, whose log has times: 4 genres of 60 items, and visitors who each keep to one genre.

use std::fmt::Write;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample_weighted;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::shop::GENRES;
use crate::app::{Client, TestApp};

pub const PER_GENRE: usize = 60;
pub const DAY: u64 = 86_400;
/// The log ends here, in 2015.
pub const END: u64 = 1_430_000_000;

/// Users are `jazz-fan-0`…. Over sixty days each views ten items of their genre in one visit, and buys the last.
pub fn log() -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut csv = String::from("user,item,type,timestamp\n");
    for (fan, genre) in (0..100).flat_map(|fan| GENRES.map(|genre| (fan, genre))) {
        let start = END - random.random_range(DAY..60 * DAY);
        let items =
            sample_weighted(&mut random, PER_GENRE, |item| 1.0 / (item + 8) as f64, 10).unwrap();
        for (step, item) in (0..).zip(items) {
            writeln!(
                csv,
                "{genre}-fan-{fan},{genre}-{item},view,{}",
                start + 60 * step
            )
            .unwrap();
            if step == 9 {
                writeln!(
                    csv,
                    "{genre}-fan-{fan},{genre}-{item},purchase,{}",
                    start + 600
                )
                .unwrap();
            }
        }
    }
    csv
}

/// Each item is tagged with its genre, every fifth with `sale`, and every third with `used`.
pub fn catalogue() -> String {
    let mut csv = String::from("item,title,tags\n");
    for (genre, item) in GENRES
        .iter()
        .flat_map(|genre| (0..PER_GENRE).map(move |item| (genre, item)))
    {
        let sale = if item % 5 == 4 { "|sale" } else { "" };
        let used = if item % 3 == 2 { "|used" } else { "" };
        writeln!(csv, "{genre}-{item},Volume {item},{genre}{sale}{used}").unwrap();
    }
    csv
}

pub fn trained() -> TestApp {
    let app = TestApp::start();
    app.post_bytes("/v1/items/import", catalogue()).ok();
    app.import_events(log());
    app.train();
    app
}

/// So many new people view the item at that time.
pub fn crowd(app: &Client, item: &str, people: u64, time: u64) {
    let view = |person| json!({"user": format!("{item}-passer-{time}-{person}"), "item": item, "timestamp": time});
    app.post("/v1/events", (0..people).map(view).collect()).ok();
}

/// A visitor's session, as a request's `events`.
pub fn session(items: &[&str]) -> Value {
    items.iter().map(|item| json!({"item": item})).collect()
}
