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
    the_placements_serve_and_can_be_saved_again(&app);
    each_placement_has_a_month_of_history(&app);
    for_you_has_won_the_experiment(&app);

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

fn the_placements_serve_and_can_be_saved_again(app: &TestApp) {
    let page = json!({"placements": ["home", "film-page", "cart"], "user": 1, "items": [7]});
    let lists = app.post("/v1/pages", page).ok()["lists"].clone();
    assert_eq!(lists[0]["source"], "personal");
    assert_eq!(lists[0]["items"][1]["pinned"], true);
    for (list, length) in lists.as_array().unwrap().iter().zip([6, 4, 3]) {
        assert_eq!(list["items"].as_array().unwrap().len(), length, "{list}");
        let path = format!("/v1/placements/{}", list["placement"].as_str().unwrap());
        let saved = app.put(&path, app.get(&path).ok()).ok();
        assert!(list["warnings"].is_null() && saved["warnings"].is_null());
    }
    assert!(lists[2]["items"][0]["properties"]["price"].as_f64() < Some(8.0));
}

fn each_placement_has_a_month_of_history(app: &TestApp) {
    let report = app.get("/v1/reports").ok();
    let rows = report["placements"].as_array().unwrap().iter();
    let generated = Vec::from_iter(rows.filter(|row| row["generated"] == true));
    assert_eq!(generated.len(), 3);
    let mut credited = 0.0;
    for row in generated {
        let figure = |name: &str| row[name].as_f64().unwrap();
        assert!(
            (0.01..0.15).contains(&(figure("clicks") / figure("lists"))),
            "{row}"
        );
        assert!(
            (10.0..figure("clicks")).contains(&figure("purchases")),
            "{row}"
        );
        // Today may have only just begun.
        let past_days = &row["days"].as_array().unwrap()[..29];
        assert!(past_days.iter().all(|day| day["lists"].as_u64() > Some(0)));
        credited += figure("revenue");
    }
    let share = credited / report["site"]["revenue"].as_f64().unwrap();
    assert!((0.1..0.6).contains(&share), "{share}");
    assert!(app.status()["event_types"]["return"].as_u64() > Some(5));
}

fn for_you_has_won_the_experiment(app: &TestApp) {
    let experiment = &app.get("/v1/experiments").ok()["experiments"][0];
    assert_eq!(
        [
            &experiment["state"],
            &experiment["kept"],
            &experiment["variants"][1]["verdict"],
            &experiment["generated"],
            &experiment["warnings"],
        ],
        [
            &json!("stopped"),
            &json!("for-you"),
            &json!("better"),
            &json!(true),
            &Value::Null
        ],
        "{experiment}"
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
