//! Items' vectors: storing them, reading them back, and their one length.

use serde_json::{Value, json};

use crate::app::{Client, TestApp, user_token};

fn vector(app: &Client, item: &str) -> Value {
    app.get(&format!("/v1/items/{item}")).ok()["vector"].take()
}

#[test]
fn a_vector_comes_back_exactly_and_only_where_it_is_asked_for() {
    const SECRET: &str = "a secret of at least thirty-two bytes";
    let mut app = TestApp::builder()
        .set("auth.admin_key", "an-admin-key-of-some-length")
        .set("auth.token_secret", SECRET)
        .set("ratings.min", 1)
        .set("ratings.max", 5)
        .start();
    let numbers = json!([0.123456, -3e38, 1e-30]);
    let entry = json!({"title": "Mug", "aliases": ["sku"], "vector": numbers, "properties": {"vector": "svg"}});
    app.put("/v1/items/mug", entry).ok();
    app.patch("/v1/items/sku", json!({"properties": {"price": 4}}))
        .ok();
    app.record("bo", "mug", "view");
    app.restart();
    assert_eq!(vector(&app, "sku"), numbers);

    assert_eq!(
        vector(&app.with_key(&user_token(SECRET, "ada")), "mug"),
        Value::Null
    );
    assert_eq!(vector(&app, "mug?vector=false"), Value::Null);
    for path in ["/v1/items", "/v1/items?fields=*", "/v1/popular?fields=*"] {
        let first = app.get(path).ok()["items"][0].take();
        assert_eq!(first["properties"], json!({"price": 4, "vector": "svg"}));
        assert_eq!(first["vector"], Value::Null);
    }

    app.patch("/v1/items/mug", json!({"vector": null})).ok();
    assert_eq!(vector(&app, "mug"), Value::Null);
    app.patch("/v1/items", json!([{"item": "mug", "vector": [1.5]}]))
        .ok();
    assert_eq!(vector(&app, "mug"), json!([1.5]));
    app.put("/v1/items/mug", json!({"title": "Mug"})).ok();
    assert_eq!(vector(&app, "mug"), Value::Null);
}

#[test]
fn a_faulty_vector_names_its_item_and_the_length_and_stores_nothing() {
    let app = TestApp::start();
    let two_lengths =
        json!([{"item": "mug", "vector": [1, 2, 3]}, {"item": "pot", "vector": [1, 2]}]);
    app.patch("/v1/items", two_lengths)
        .refused(422, &["\"pot\"", "has 2", "send 3"]);
    let seq = app.put("/v1/items/mug", json!({"vector": [1, 2, 3]})).ok()["seq"].take();
    for (numbers, cause) in [
        (json!([1, 2]), "has 2 numbers"),
        (json!([]), "is empty"),
        (json!([0, 0, 1e-60]), "all zeros"),
        (json!([1, 1e39, 3]), "not finite"),
        (json!([1, null, 3]), "not finite"),
        (json!(vec![1; 4097]), "4096"),
    ] {
        let body = json!({"vector": numbers});
        let batch = json!([{"item": "tray", "title": "Tray"}, {"item": "pot", "vector": numbers}]);
        let file = format!("{{\"item\":\"tray\",\"title\":\"T\"}}\n{}\n", batch[1]);
        for reply in [
            app.put("/v1/items/pot", body.clone()),
            app.patch("/v1/items/pot", body),
            app.patch("/v1/items", batch),
            app.post_bytes("/v1/items/import", &file),
            app.post_bytes("/v1/items/import?dry_run=true", &file),
        ] {
            reply.refused(422, &["\"pot\"", cause, "send 3"]);
        }
    }
    app.put("/v1/items/pot", json!({"vector": "svg"}))
        .refused(422, &["array of numbers"]);
    assert_eq!(app.status()["seq"], seq);
}

#[test]
fn the_length_changes_by_replacing_all_vectors_or_after_removing_them() {
    let mut app = TestApp::start();
    let import = |app: &Client, file: &str| app.post_bytes("/v1/items/import", file);
    import(&app, "item;title;vector\nmug;Mug;[1,2]\npot;Pot;[3,4]\n").ok();
    import(&app, "item,vector\nmug,[1.5]\n")
        .refused(422, &["\"mug\"", "send 2", "DELETE /v1/vectors"]);
    import(&app, "item,vector\nmug,[1.5]\npot,[2.5]\n").ok();
    app.restart();
    assert_eq!(
        [vector(&app, "mug"), vector(&app, "pot")],
        [json!([1.5]), json!([2.5])]
    );

    app.delete("/v1/vectors").ok();
    let longest = json!(vec![0.5; 4096]);
    app.patch("/v1/items/mug", json!({"vector": longest})).ok();
    app.restart();
    assert_eq!(
        [vector(&app, "mug"), vector(&app, "pot")],
        [longest, Value::Null]
    );
    assert_eq!(app.get("/v1/items/pot").ok()["title"], "Pot");
}

#[test]
fn of_writers_that_race_with_different_lengths_those_of_one_length_win() {
    let app = TestApp::start();
    let client = app.client();
    let put = |writer: usize| {
        let body = json!({"vector": vec![1.5; 1 + writer % 2]});
        client.put(&format!("/v1/items/{writer}"), body).status
    };
    let statuses = std::thread::scope(|scope| {
        let writers = Vec::from_iter((0..16).map(|writer| scope.spawn(move || put(writer))));
        Vec::from_iter(writers.into_iter().map(|writer| writer.join().unwrap()))
    });
    assert!(
        statuses == [200, 422].repeat(8) || statuses == [422, 200].repeat(8),
        "{statuses:?}"
    );
    let export = app.get("/v1/catalogue/export?format=jsonl").text();
    assert_eq!(export.matches("\"vector\"").count(), 8);
}

#[test]
fn the_export_has_every_number_and_imports_to_the_same_state() {
    let app = TestApp::builder()
        .set("database.feed_retention_seconds", 0)
        .start();
    let line = |item: u32| {
        let numbers = [item as f32 / 7.0, -1.0 / (item + 1) as f32, 1e-9];
        let numbers = serde_json::to_string(&numbers).unwrap();
        let vector = if item % 10 == 3 {
            String::new()
        } else {
            format!(",\"vector\":{numbers}")
        };
        format!(
            "{{\"item\":\"i{item}\",\"title\":null,\"tags\":[],\"available\":true,\"properties\":{{}}{vector}}}\n"
        )
    };
    let file: String = (0..5000).map(line).collect();
    app.post_bytes("/v1/items/import", &file).ok();
    let export = |app: &Client, format| {
        app.get(&format!("/v1/catalogue/export?format={format}"))
            .text()
    };
    assert!(export(&app, "jsonl") == file);
    let other = TestApp::start();
    other
        .post_bytes("/v1/items/import", export(&app, "csv"))
        .ok();
    assert!(export(&other, "jsonl") == file);
}
