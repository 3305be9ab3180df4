//! Putting, getting and listing items.

use serde_json::json;

use crate::app::TestApp;

#[test]
fn a_put_replaces_the_entry_and_keeps_the_ratings() {
    let app = TestApp::start();
    app.rate("ada", "dune", 5.0);
    app.rate("bob", "dune", 2.0);
    app.put(
        "/v1/items/dune",
        json!({"title": "Dune", "tags": ["b", "a", "b"], "available": false}),
    )
    .ok();
    assert_eq!(
        app.get("/v1/items/dune").ok(),
        json!({"item": "dune", "title": "Dune", "tags": ["b", "a"], "available": false, "ratings": 2, "mean": 3.5})
    );
    app.put("/v1/items/dune", json!({})).ok();
    assert_eq!(
        app.get("/v1/items/dune").ok(),
        json!({"item": "dune", "title": null, "tags": [], "available": true, "ratings": 2, "mean": 3.5})
    );
}

#[test]
fn tags_are_counted_over_available_items() {
    let app = TestApp::start();
    app.put("/v1/items/1", json!({"tags": ["war", "drama"]}))
        .ok();
    app.put("/v1/items/2", json!({"tags": ["war", "comedy"]}))
        .ok();
    app.put(
        "/v1/items/3",
        json!({"tags": ["drama", "hidden"], "available": false}),
    )
    .ok();
    assert_eq!(
        app.get("/v1/tags?n=2").ok(),
        json!({"tags": [{"tag": "war", "items": 2}, {"tag": "comedy", "items": 1}], "total": 3})
    );
    assert_eq!(
        app.get("/v1/tags?offset=2").ok()["tags"],
        json!([{"tag": "drama", "items": 1}])
    );
    assert_eq!(
        app.get("/v1/items?offset=99999999999999999999999").ok(),
        json!({"items": [], "total": 3})
    );
}
