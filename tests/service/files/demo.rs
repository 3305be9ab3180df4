use serde_json::{Value, json};

use crate::app::{TestApp, segment};

#[test]
fn three_ratings_in_the_demo_bring_more_of_the_same_genre() {
    let app = TestApp::builder().arg("--demo").unset("training.auto").start();
    app.wait_for_model();
    for (search, genre) in
        [("starship", "Science fiction"), ("love letters", "Romance"), ("sheriff", "Western")]
    {
        let films = app.get(&format!("/v1/items?q={}", segment(search))).items();
        assert_eq!(films.len(), 3, "{search}");
        let ratings: Vec<Value> = films.iter().map(|film| json!({"item": film, "rating": 5})).collect();
        let list = app.post("/v1/recommendations", json!({"ratings": ratings})).ok();
        let alike = list["items"].as_array().unwrap().iter().filter(|film| film["tags"][0] == genre);
        assert!(alike.count() >= 8, "{list:#}");
    }
}
