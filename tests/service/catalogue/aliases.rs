//! Other ids for an item.

use serde_json::json;

use super::open_shop;
use crate::app::TestApp;

#[test]
fn an_alias_names_its_item_in_writes_and_requests() {
    let app = TestApp::start();
    open_shop(&app);
    let items = app.status()["items"].clone();
    app.post(
        "/v1/events",
        json!({"user": "ann", "item": 9007199254740993_u64}),
    )
    .ok();
    app.rate("ann", "MUG-1", 4.0);
    app.import_events("user,item\nbob,MUG-1\nbob,pot\ncy,mug\n");
    app.import("user,item,rating\nbob,MUG-1,2\n");
    app.patch(
        "/v1/items",
        json!([{"item": "MUG-1", "properties": {"price": 2}}]),
    )
    .ok();
    assert_eq!(app.status()["items"], items);
    let mug = app.get("/v1/items/MUG-1").ok();
    assert_eq!(
        [
            &mug["item"],
            &mug["events"],
            &mug["ratings"],
            &mug["properties"]["price"]
        ],
        [&json!("mug"), &json!(10), &json!(2), &json!(2)]
    );

    let mug_text = String::from("mug");
    assert_eq!(
        app.predict("cy", "MUG-1")["rating"],
        app.predict("cy", "mug")["rating"]
    );
    assert_eq!(app.get("/v1/items?q=MUG-1").items(), ["mug"]);
    assert_eq!(
        app.get("/v1/items/MUG-1/similar").ok(),
        app.get("/v1/items/mug/similar").ok()
    );
    assert!(
        !app.get("/v1/popular?exclude=MUG-1")
            .items()
            .contains(&mug_text)
    );
    let basket = json!({"events": [{"item": "MUG-1"}], "candidates": ["mug", "pot"]});
    assert_eq!(app.post("/v1/recommendations", basket).items(), ["pot"]);
    assert_eq!(
        app.post("/v1/recommendations", json!({"candidates": ["MUG-1"]}))
            .items(),
        ["mug"]
    );

    app.delete("/v1/users/ann/events/MUG-1").ok();
    app.delete("/v1/users/ann/ratings/MUG-1").ok();
    app.delete("/v1/items/MUG-1").ok();
    let mug = app.get("/v1/items/mug").ok();
    assert_eq!([&mug["events"], &mug["ratings"]], [&json!(9), &json!(1)]);
}

#[test]
fn an_items_own_id_wins_and_then_the_newest_claim() {
    let app = TestApp::start();
    let owner = || app.get("/v1/items/sku").ok()["item"].clone();
    app.put("/v1/items/old", json!({"aliases": ["sku"]})).ok();
    app.put("/v1/items/new", json!({"aliases": ["sku"]})).ok();
    assert_eq!(owner(), "new");
    app.put("/v1/items/sku", json!({})).ok();
    app.record("ann", "sku", "view");
    assert_eq!(app.get("/v1/items/sku").ok()["events"], 1);
    assert_eq!(owner(), "sku");
    app.delete("/v1/items/sku").ok();
    app.delete("/v1/items/new").ok();
    assert_eq!(owner(), "old");
    app.patch("/v1/items/old", json!({"aliases": []})).ok();
    app.get("/v1/items/sku").problem(404);
}

#[test]
fn one_skus_stock_does_not_overwrite_anothers() {
    let app = TestApp::start();
    app.put("/v1/items/coat", json!({"aliases": ["S", "L"]}))
        .ok();
    let patch = |stocks: &[(&str, u32)]| {
        let patches = stocks
            .iter()
            .map(|(item, stock)| json!({"item": item, "properties": {"stock": stock}}));
        app.patch("/v1/items", patches.collect())
    };
    patch(&[("S", 7), ("L", 0)]).refused(422, &["[1]", "coat", "stock", "merge=true"]);
    patch(&[("S", 7), ("S", 6), ("L", 6), ("coat", 2)]).ok();
    assert_eq!(app.get("/v1/items/coat").ok()["properties"]["stock"], 2);
}
