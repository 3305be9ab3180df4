use serde_json::{Value, json};

use crate::app::{TestApp, segment};

#[test]
fn the_demo_has_tastes_series_and_trends() {
    let app = TestApp::builder()
        .arg("--demo")
        .unset("training.auto")
        .start();
    app.wait_for_model();
    the_first_model_has_replayed_all_the_events(&app);
    three_ratings_bring_more_of_the_same_genre(&app);
    a_purchase_brings_the_sequel(&app);
    every_item_has_a_price_and_a_brand(&app);
    a_film_with_editions_is_listed_once(&app);

    let hit = &app.get("/v1/popular?period=day&n=1").items()[0];
    assert!(!app.get("/v1/popular?period=all&n=3").items().contains(hit));
}

fn the_first_model_has_replayed_all_the_events(app: &TestApp) {
    let status = app.status();
    let counts = ["purchase", "cart", "view"].map(|kind| status["event_types"][kind].as_u64());
    assert!(counts[0] > Some(300) && counts.is_sorted(), "{status}");
    let quality = &status["quality"];
    assert_eq!(
        [
            &status["model"],
            &quality["events"],
            &quality["ratings"],
            &quality["replayed"]
        ],
        [
            &json!(1),
            &status["events"],
            &status["ratings"],
            &json!(true)
        ]
    );
    let ndcg = |list: &str| quality[format!("{list}ndcg_at_10")].as_f64().unwrap();
    assert!(
        ndcg("") > ndcg("trending_") && ndcg("trending_") > ndcg("popularity_"),
        "{quality}"
    );
}

fn every_item_has_a_price_and_a_brand(app: &TestApp) {
    let total = |filter: &str| {
        let found = app
            .get(&format!("/v1/items?filter={}", segment(filter)))
            .ok();
        found["total"].as_u64().unwrap()
    };
    assert_eq!(total("price > 0 AND currency = EUR AND brand EXISTS"), 320);
    assert_eq!(app.status()["items"], 320);
    assert!((50..200).contains(&total("price < 8")));
    assert!((10..50).contains(&total("stock = 0")));
    assert_eq!(app.get("/v1/items/DVD-0007").ok()["item"], "7");
}

fn a_film_with_editions_is_listed_once(app: &TestApp) {
    let listed = |filter: &str| {
        let request = json!({"filter": filter, "n": 100});
        app.post("/v1/recommendations", request).items()
    };
    assert_eq!(listed("group EXISTS").len(), 10);
    assert_eq!(listed("group = 91 AND format = Blu-ray"), ["91-blu-ray"]);
}

fn a_purchase_brings_the_sequel(app: &TestApp) {
    let brings_sequel = |film: &u32| {
        let session = json!({"events": [{"item": film, "type": "purchase"}], "n": 3});
        let list = app.post("/v1/recommendations", session).items();
        list.contains(&(film + 100).to_string())
    };
    let count = (1..=20).filter(brings_sequel).count();
    assert!(count >= 15, "{count} of 20");
}

fn three_ratings_bring_more_of_the_same_genre(app: &TestApp) {
    for (search, genre) in [
        ("starship", "Science fiction"),
        ("love letters", "Romance"),
        ("sheriff", "Western"),
    ] {
        let films = app.get(&format!("/v1/items?q={}", segment(search))).items();
        assert_eq!(films.len(), 3, "{search}");
        let ratings: Vec<Value> = films
            .iter()
            .map(|film| json!({"item": film, "rating": 5}))
            .collect();
        let list = app
            .post("/v1/recommendations", json!({"ratings": ratings}))
            .ok();
        let alike = list["items"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|film| film["tags"][0] == genre);
        assert!(alike.count() >= 8, "{list:#}");
    }
}
