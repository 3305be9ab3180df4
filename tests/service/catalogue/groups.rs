//! A product's page goes by the id of its group, which is no item.

use serde_json::json;

use super::open_shop;
use crate::api::{TOKEN_SECRET, locked};
use crate::app::{Reply, user_token};

fn ids(reply: Reply) -> Vec<String> {
    let list = reply.ok();
    let entries = list["items"].as_array().unwrap().iter();
    entries
        .map(|entry| entry["item"].as_str().unwrap().into())
        .collect()
}

#[test]
fn a_groups_id_means_its_variants_before_and_after_it_has_events() {
    let mut app = locked().start();
    open_shop(&app);
    let browser = app.with_key(&user_token(TOKEN_SECRET, "ada"));
    let is_cutlery = |id: &String| id.starts_with("cutlery");
    for _ in 0..2 {
        let cheaper = app.get("/v1/items/cutlery/similar?filter=price < @item.price");
        assert_eq!(ids(cheaper), ["mug"]);
        let cart = json!({"events": [{"item": "cutlery", "type": "cart"}]});
        assert!(
            !ids(app.post("/v1/recommendations", cart))
                .iter()
                .any(is_cutlery)
        );
        assert!(
            !ids(app.get("/v1/popular?exclude=cutlery"))
                .iter()
                .any(is_cutlery)
        );
        let among = json!({"candidates": ["cutlery", "tray"]});
        assert_eq!(
            ids(app.post("/v1/recommendations", among)),
            ["cutlery-red", "tray"]
        );
        let other_brands = ids(app.get("/v1/popular?filter=brand != Acme"));
        assert!(!other_brands.iter().any(is_cutlery), "{other_brands:?}");
        browser
            .post("/v1/events", json!({"user": "ada", "item": "cutlery"}))
            .ok();
    }

    let variants = ["red", "blue", "gold"].map(|colour| format!("cutlery-{colour}"));
    let sold_out = variants
        .each_ref()
        .map(|item| json!({"item": item, "available": false}));
    app.patch("/v1/items", json!(sold_out)).ok();
    assert!(!ids(app.get("/v1/popular")).iter().any(is_cutlery));
    app.terminate();
    let app = app.to_builder().start();
    assert!(!ids(app.get("/v1/popular")).iter().any(is_cutlery));

    // Once the group is gone, its id is an item like any other.
    let ungrouped = variants.map(|item| json!({"item": item, "group": null}));
    app.patch("/v1/items", json!(ungrouped)).ok();
    assert!(ids(app.get("/v1/popular")).contains(&"cutlery".into()));
}
