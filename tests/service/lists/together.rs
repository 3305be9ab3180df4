//! The product page's ranking, on shops where it is known what goes with what.

use std::fmt::Write;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::product_page::sorted;
use super::site::{DAY, END};
use crate::app::{Client, TestApp};

const HEADER: &str = "user,item,type,timestamp\n";
const SETS: u64 = 120;

/// Over sixty days, each customer looks at two pots and buys one with its cup. Every other order has a bag too, and an
/// hour later the customer comes back for a lamp.
fn orders() -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut csv = String::from(HEADER);
    for customer in 0..1500 {
        let time = END - random.random_range(DAY..60 * DAY);
        let set = random.random_range(0..SETS);
        let mut add = |item: String, kind: &str, after: u64| {
            writeln!(csv, "c{customer},{item},{kind},{}", time + after).unwrap()
        };
        add(format!("pot-{}", (set + 1) % SETS), "view", 0);
        add(format!("pot-{set}"), "view", 30);
        add(format!("pot-{set}"), "purchase", 60);
        add(format!("cup-{set}"), "purchase", 60);
        if customer % 2 == 0 {
            add("bag".into(), "purchase", 60);
        }
        add(format!("lamp-{}", set % 3), "view", 4000);
    }
    csv
}

fn first(app: &Client, item: &str) -> String {
    app.get(&format!("/v1/items/{item}/together"))
        .items()
        .remove(0)
}

#[test]
fn what_is_bought_with_an_item_comes_before_best_sellers_and_what_is_only_viewed() {
    let mut app = TestApp::start();
    app.import_events(orders());
    let cups_first = |app: &Client| {
        (0..SETS)
            .filter(|set| first(app, &format!("pot-{set}")) == format!("cup-{set}"))
            .count() as u64
    };
    assert_eq!(cups_first(&app), SETS, "without a model");
    let quality = &app.train()["quality"];
    assert_eq!(cups_first(&app), SETS);
    let [own, counting] =
        ["together_ndcg_at_10", "counting_ndcg_at_10"].map(|it| quality[it].as_f64().unwrap());
    assert!(own > 0.7 && counting > 0.7, "{quality}");

    let basket = json!({"items": ["pot-3", "pot-70"], "n": 2, "exclude": ["bag"]});
    assert_eq!(
        sorted(app.post("/v1/together", basket).items()),
        ["cup-3", "cup-70"]
    );

    let list = app.get("/v1/items/pot-3/together?n=60").ok();
    app.restart_in_place();
    assert_eq!(app.get("/v1/items/pot-3/together?n=60").ok(), list);

    // An order that came after the training counts at once.
    for customer in 0..3 {
        let line = |item| json!({"user": format!("late{customer}"), "item": item, "type": "purchase", "timestamp": END});
        app.post("/v1/events", json!([line("kettle"), line("filter")]))
            .ok();
    }
    assert_eq!(first(&app, "kettle"), "filter");
}

#[test]
fn on_a_site_without_orders_a_sitting_is_the_basket() {
    let mut csv = String::from(HEADER);
    for reader in 0..600 {
        let (story, time) = (reader % 30, END - 40 * DAY + reader * 5000);
        for (item, after) in [("story", 0), ("sequel", 600), ("next-day", DAY)] {
            writeln!(csv, "r{reader},{item}-{story},view,{}", time + after).unwrap();
        }
    }
    // One subscription does not make it a shop.
    writeln!(csv, "r4,subscription,purchase,{END}").unwrap();
    let app = TestApp::start();
    app.import_events(csv);
    for _ in ["without a model", "with one"] {
        assert_eq!(first(&app, "story-4"), "sequel-4");
        assert_eq!(first(&app, "sequel-9"), "story-9");
        app.train();
    }
}

#[test]
fn a_long_sitting_at_one_moment_pairs_its_items_whatever_their_order() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    let mut csv = String::from("user,item\n");
    for user in 0..400 {
        let sets = rand::seq::index::sample(&mut random, 200, 20).into_vec();
        for (kind, set) in ["pot", "cup"]
            .iter()
            .flat_map(|kind| sets.iter().map(move |set| (kind, set)))
        {
            writeln!(csv, "u{user},{kind}-{set}").unwrap();
        }
    }
    let app = TestApp::start();
    app.import_events(csv);
    app.train();
    for set in 0..20 {
        assert_eq!(first(&app, &format!("pot-{set}")), format!("cup-{set}"));
    }
}

#[test]
fn with_a_user_the_item_stays_the_subject_and_their_taste_chooses_among_what_fits() {
    let app = super::site::trained();
    for route in ["similar", "together"] {
        for genre in &super::shop::GENRES[..2] {
            let user = format!("{}-fan-0", super::shop::GENRES[3]);
            let listed = app
                .get(&format!("/v1/items/{genre}-2/{route}?user={user}"))
                .items();
            assert!(
                listed.iter().all(|id| id.starts_with(genre)),
                "{route} of {genre}: {listed:?}"
            );
        }
    }
    let genre = super::shop::GENRES[3];
    for period in ["", "&period=all", "&type=view"] {
        let of_genre = |query: &str| {
            let listed = app.get(&format!("/v1/popular?n=20{period}{query}")).items();
            listed.iter().filter(|id| id.starts_with(genre)).count()
        };
        let (leaning, plain) = (
            of_genre(&format!("&user={genre}-fan-0&seen=include")),
            of_genre(""),
        );
        assert!(leaning > plain, "{period}: {leaning} against {plain}");
    }
}

#[test]
fn a_model_that_spoils_the_product_page_is_not_published() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    // Orders of a pot and a cup in the ten days before `END`, or in the day after it, each by another customer.
    let mut customer = 0;
    let mut orders = |count: u64, are_mixed_up: bool, are_later: bool| {
        let mut csv = String::from(HEADER);
        for pot in (0..count).map(|order| order % SETS) {
            let wrong_by = if are_mixed_up {
                7 * random.random_range(1..=6)
            } else {
                0
            };
            let time = if are_later {
                END + 1 + 200 * pot
            } else {
                END - random.random_range(0..10 * DAY)
            };
            customer += 1;
            for item in [
                format!("pot-{pot}"),
                format!("cup-{}", (pot + wrong_by) % SETS),
            ] {
                writeln!(csv, "c{customer},{item},purchase,{time}").unwrap();
            }
        }
        csv
    };
    let app = TestApp::start();
    app.import_events(orders(4 * SETS, false, false) + &format!("passer,pot-0,view,{END}\n"));
    app.train();

    // An old export arrives whose orders were put together wrongly, while new orders are as they always were.
    app.import_events(orders(36 * SETS, true, false));
    app.import_events(orders(SETS, false, true));
    let job = app.post_empty("/v1/train?wait=true").ok();
    assert_eq!(job["state"], "rejected", "{job}");
    assert!(
        job["detail"].as_str().unwrap().contains("held-out baskets"),
        "{job}"
    );
    assert_eq!(first(&app, "pot-5"), "cup-5");
}

/// People compare machines of one kind, and one in four then buys the last and goes on to its hoses.
fn machines(people: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut csv = String::from(HEADER);
    for person in 0..people {
        let mut time = END - random.random_range(DAY..60 * DAY);
        let kind = person % 3;
        let mut add = |item: String, event: &str| {
            time += 60;
            writeln!(csv, "p{person},{item},{event},{time}").unwrap();
        };
        let machines = rand::seq::index::sample(&mut random, 6, 3).into_vec();
        machines
            .iter()
            .for_each(|it| add(format!("machine-{kind}-{it}"), "view"));
        if person % 4 == 0 {
            add(format!("machine-{kind}-{}", machines[2]), "purchase");
            for hose in rand::seq::index::sample(&mut random, 3, 2) {
                add(format!("hose-{kind}-{hose}"), "view");
            }
        }
    }
    csv
}

#[test]
fn what_follows_depends_on_the_type_of_the_event() {
    // The smaller site has too few picks to fit a blend on.
    for people in [300, 3000] {
        let app = TestApp::start();
        app.import_events(machines(people));
        app.train();
        for (types, expected) in [
            (&["view"][..], "machine-1"),
            (&["purchase"], "hose-1"),
            (&["view", "purchase", "view"], "hose-1"),
        ] {
            let events = Vec::from_iter(
                types
                    .iter()
                    .map(|kind| json!({"item": "machine-1-2", "type": kind})),
            );
            let listed = app
                .post("/v1/recommendations", json!({"events": events, "n": 2}))
                .items();
            assert!(
                listed.iter().all(|id| id.starts_with(expected)),
                "{people} people, {types:?}: {listed:?}"
            );
        }
    }
}
