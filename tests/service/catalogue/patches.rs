//! Putting and patching the new fields.

use serde_json::{Value, json};

use crate::app::TestApp;

#[test]
fn a_patch_changes_only_what_it_names_and_outlasts_a_restart() {
    let mut app = TestApp::builder()
        .set("database.feed_retention_seconds", 0)
        .start();
    let mut expected = json!({
        "title": "Mug", "tags": ["drink"], "group": "mugs", "aliases": ["M-1"],
        "properties": {"price": 4.95, "sale": true, "sizes": ["S"], "stock": {"DE": 3, "FR": 1}},
    });
    app.put("/v1/items/mug", expected.clone()).ok();
    let stored = |app: &TestApp| {
        let mut item = app.get("/v1/items/mug").ok();
        let counts = ["item", "ratings", "mean"];
        item.as_object_mut()
            .unwrap()
            .retain(|name, _| !counts.contains(&name.as_str()));
        item
    };
    app.patch("/v1/items/mug", json!({"available": false})).ok();
    expected["available"] = json!(false);
    assert_eq!(stored(&app), expected);

    let patch = json!({"properties": {"stock": {"FR": null, "IT": 2}, "stock.DE": 0, "sale": null, "sizes": []}});
    app.patch("/v1/items/mug", patch).ok();
    expected["properties"] = json!({"price": 4.95, "sizes": [], "stock": {"DE": 0, "IT": 2}});
    assert_eq!(stored(&app), expected);
    app.restart();
    assert_eq!(stored(&app), expected);
    assert_eq!(
        app.get("/v1/properties").ok()["properties"],
        json!([
            {"name": "price", "type": "number", "items": 1}, {"name": "sizes", "type": "list", "items": 1},
            {"name": "stock.DE", "type": "number", "items": 1}, {"name": "stock.IT", "type": "number", "items": 1},
        ])
    );

    let nulls = json!({"title": null, "tags": null, "available": null, "properties": null, "group": null, "aliases": null});
    app.patch("/v1/items/mug", nulls).ok();
    let blank = json!({"title": null, "tags": [], "available": true});
    assert_eq!(stored(&app), blank);
    assert_eq!(app.get("/v1/properties").ok(), json!({"properties": []}));

    app.patch("/v1/items/mug", expected).ok();
    app.put("/v1/items/mug", json!({})).ok();
    assert_eq!(stored(&app), blank);
}

#[test]
fn patches_from_many_clients_do_not_undo_each_other() {
    let app = TestApp::start();
    std::thread::scope(|scope| {
        for number in 0..16 {
            let patch = json!({"properties": {format!("p{number}"): number}});
            let client = app.client();
            scope.spawn(move || client.patch("/v1/items/mug", patch).ok());
        }
    });
    let properties = &app.get("/v1/items/mug").ok()["properties"];
    assert_eq!(properties.as_object().unwrap().len(), 16);
}

#[test]
fn a_wrong_patch_is_told_its_place_and_nothing_is_stored() {
    let app = TestApp::start();
    let cases = [
        (
            json!({"properties": {"stock": {"DE": [1]}}}),
            "[1].properties.stock.DE[0]",
        ),
        (json!({"properties": {"screen size": 1}}), "contains ' '"),
        (json!({"properties": {"tags": "a"}}), "own fields"),
        (
            json!({"properties": {"a": 1, "a.b": 2}}),
            "cannot also hold a.b",
        ),
        (
            json!({"properties": {"a": {"b": 1}, "a.b": 2}}),
            "a.b is given twice",
        ),
        (
            json!({"properties": {"ean": 9007199254740993_u64}}),
            "send it as a text",
        ),
        (json!({"properties": {"title.de": "Topf"}}), "lies under"),
        (json!({"properties": [1]}), "[1].properties"),
        (json!({"group": ""}), "[1].group: the id is empty"),
        (json!({"aliases": ["a", ".."]}), "[1].aliases[1]"),
        (json!({"price": 1}), "unknown field `price`"),
        (json!({"item": null}), "[1]: missing field `item`"),
    ];
    for (mut patch, words) in cases {
        patch
            .as_object_mut()
            .unwrap()
            .entry("item")
            .or_insert(json!("pot"));
        let reply = app.patch("/v1/items", json!([{"item": "mug", "title": "Mug"}, patch]));
        reply.refused(422, &[words]);
    }
    app.patch("/v1/items/mug", json!({"item": "pot"}))
        .refused(422, &["item"]);
    assert_eq!(app.status()["items"], 0);
}

#[test]
fn small_patches_cannot_add_up_to_more_than_the_limits() {
    let limited = TestApp::builder()
        .set("limits.properties", 2)
        .set("limits.property_bytes", 8);
    let mut app = limited.set("limits.aliases", 2).start();
    let patch = |app: &TestApp, properties: Value| {
        app.patch("/v1/items/mug", json!({"properties": properties}))
    };
    patch(&app, json!({"a": "1234"})).ok();
    patch(&app, json!({"b": ["567", "8"]})).ok();
    patch(&app, json!({"c": 1})).refused(422, &["limits.properties"]);
    patch(&app, json!({"a": "12345"})).refused(422, &["limits.property_bytes"]);
    let one_by_one = ["a", "b", "c"].map(|name| json!({"item": "pot", "properties": {name: 1}}));
    app.patch("/v1/items", json!(one_by_one))
        .refused(422, &["[2]", "limits.properties"]);
    app.patch("/v1/items/mug", json!({"aliases": [1, 2, "2"]}))
        .ok();
    app.patch("/v1/items/mug", json!({"aliases": [1, 2, 3]}))
        .refused(422, &["limits.aliases"]);

    // An entry from before a limit was lowered can still be hidden.
    app.terminate();
    let app = app.to_builder().set("limits.properties", 1).start();
    app.patch("/v1/items/mug", json!({"available": false})).ok();
    assert_eq!(app.get("/v1/items/mug").ok()["properties"]["a"], "1234");
}
