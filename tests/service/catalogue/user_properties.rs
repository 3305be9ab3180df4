//! Users' properties: patching, importing, merging and erasing them.

use serde_json::{Value, json};

use crate::app::{Client, Planted, TestApp, eventually};

fn properties(app: &Client, user: &str) -> Value {
    app.get(&format!("/v1/users/{user}")).ok()["properties"].take()
}

fn patch(app: &Client, user: &str, properties: Value) {
    let body = json!({"properties": properties});
    app.patch(&format!("/v1/users/{user}"), body).ok();
}

fn count(app: &TestApp, rows: &str) -> u32 {
    let database = rusqlite::Connection::open(app.database_file()).unwrap();
    let sql = format!("SELECT count(*) FROM {rows}");
    database.query_row(&sql, [], |row| row.get(0)).unwrap()
}

#[test]
fn a_patch_changes_only_what_it_names_within_the_limits() {
    let app = TestApp::builder().set("limits.properties", 4).start();
    let nobody = json!({"user": "ada", "properties": {}, "ratings": 0, "events": 0});
    assert_eq!(app.get("/v1/users/ada").ok(), nobody);
    app.rate("ada", "dune", 4.0);
    app.record("ada", "dune", "view");
    app.record("ada", "emma", "impression");
    patch(
        &app,
        "ada",
        json!({"age": 36, "group": "B", "home": {"city": "Bonn", "zip": "53111"}}),
    );
    patch(
        &app,
        "ada",
        json!({"age": null, "home": {"zip": null}, "likes": ["tea"]}),
    );
    let expected = json!({"group": "B", "home": {"city": "Bonn"}, "likes": ["tea"]});
    let whole = json!({"user": "ada", "properties": expected, "ratings": 1, "events": 2});
    assert_eq!(app.get("/v1/users/ada").ok(), whole);

    for (body, cause) in [
        (json!({"properties": {"a": 1, "b": 2}}), "limits.properties"),
        (json!({"properties": {"a b": 1}}), "a b"),
        (json!({"properties": {"sizes": [1]}}), "sizes"),
        (json!({"country": "DE"}), "country"),
    ] {
        app.patch("/v1/users/ada", body).refused(422, &[cause]);
    }
    app.patch("/v1/users/ada", json!({})).ok();
    assert_eq!(properties(&app, "ada"), expected);
    patch(&app, "ada", Value::Null);
    assert_eq!(properties(&app, "ada"), json!({}));
}

#[test]
fn a_user_may_be_called_import() {
    let app = TestApp::start();
    app.rate("import", "dune", 4.0);
    patch(&app, "import", json!({"age": 36}));
    assert_eq!(properties(&app, "import"), json!({"age": 36}));
    assert_eq!(app.get("/v1/users/import/ratings").ok()["total"], 1);
    app.get("/v1/users/import/recommendations").ok();
    app.post("/v1/users/import/merge", json!({"from": "cookie"}))
        .ok();
    app.delete("/v1/users/import").ok();
    let gone = json!({"user": "import", "properties": {}, "ratings": 0, "events": 0});
    assert_eq!(app.get("/v1/users/import").ok(), gone);
}

#[test]
fn a_large_import_survives_a_restart_and_its_export_imports_again() {
    let mut app = TestApp::start();
    let rows: String = (0..5000)
        .map(|user| format!("u{user},c{},{}\n", user % 7, user % 90))
        .collect();
    let file = format!("user_id,Country,age\n{rows}");
    let report = app.post_bytes("/v1/users/import?dry_run=true", &file).ok();
    assert_eq!(
        report["format"]["properties"],
        json!({"age": "number", "country": "text"})
    );
    app.post_bytes("/v1/users/import", format!("{file},c1,3\n"))
        .refused(422, &["line 5002"]);
    assert_eq!(properties(&app, "u8"), json!({}));

    assert_eq!(
        app.post_bytes("/v1/users/import", &file).ok()["accepted"],
        5000
    );
    app.post_bytes("/v1/users/import?merge=true", "user,member\nu8,true\n")
        .ok();
    let report = app
        .post_bytes("/v1/users/import", "user,member\nu9,false\n")
        .ok();
    assert!(
        report["format"]["notes"]
            .to_string()
            .contains("properties cleared: 1")
    );
    app.restart();
    assert_eq!(
        properties(&app, "u8"),
        json!({"age": 8, "country": "c1", "member": true})
    );
    assert_eq!(properties(&app, "u9"), json!({"member": false}));

    let export = |app: &Client, format| {
        app.get(&format!("/v1/user-properties/export?format={format}"))
            .text()
    };
    for format in ["csv", "jsonl"] {
        let other = TestApp::start();
        assert_eq!(
            other
                .post_bytes("/v1/users/import", export(&app, format))
                .ok()["accepted"],
            5000
        );
        assert!(export(&other, "jsonl") == export(&app, "jsonl"));
    }
}

#[test]
fn a_merge_keeps_the_survivors_values_and_adds_the_others() {
    let mut app = TestApp::start();
    patch(&app, "ada", json!({"country": "DE", "plan": "pro"}));
    patch(
        &app,
        "cookie",
        json!({"country": "FR", "device": "phone", "plan": {"trial": true}}),
    );
    patch(&app, "visitor", json!({"device": "tablet"}));
    app.post("/v1/users/ada/merge", json!({"from": "cookie"}))
        .ok();
    app.post("/v1/users/bo/merge", json!({"from": "visitor"}))
        .ok();
    let expected = [
        json!({"country": "DE", "device": "phone", "plan": "pro"}),
        json!({"device": "tablet"}),
        json!({}),
        json!({}),
    ];
    let all = |app: &Client| ["ada", "bo", "cookie", "visitor"].map(|user| properties(app, user));
    assert_eq!(all(&app), expected);
    app.restart();
    assert_eq!(all(&app), expected);
}

#[test]
fn properties_keep_an_id_and_leave_the_disk_with_their_user() {
    const SECRET: &str = "a-street-that-only-ada-has";
    let mut app = TestApp::builder()
        .set("database.feed_retention_seconds", 0)
        .start();
    patch(&app, "ada", json!({"street": SECRET}));
    patch(&app, "cy", json!({"age": 36}));
    patch(&app, "cy", json!({"age": null}));
    for user in ["ada", "bo"] {
        app.rate(user, "dune", 4.0);
        app.delete(&format!("/v1/users/{user}/ratings/dune")).ok();
    }
    eventually("the unused ids to be forgotten", || {
        count(&app, "users WHERE id <> 'ada'") == 0
    });
    eventually("the feed to be folded", || count(&app, "changes") == 0);
    app.restart();
    assert_eq!(properties(&app, "ada"), json!({"street": SECRET}));

    let is_on_disk = || {
        let mut files = std::fs::read_dir(app.folder()).unwrap();
        files.any(|file| {
            let bytes = std::fs::read(file.unwrap().path()).unwrap_or_default();
            memchr::memmem::find(&bytes, SECRET.as_bytes()).is_some()
        })
    };
    assert!(is_on_disk());
    patch(&app, "ada", json!({"former_street": SECRET}));
    app.delete("/v1/users/ada").ok();
    app.rate("ada", "dune", 4.0);
    assert_eq!(properties(&app, "ada"), json!({}));
    assert_eq!(
        app.get("/v1/user-properties/export").text(),
        "user,properties\n"
    );
    eventually("the property to leave the disk", || !is_on_disk());
}

#[test]
fn first_properties_and_vectors_start_a_training_and_new_values_do_not() {
    let app = TestApp::builder()
        .set("training.auto", true)
        .set("training.pause_seconds", 0.01)
        .set(
            "log.level",
            "info,swarmrec::service::trainer::schedule=trace",
        )
        .start();
    app.import(Planted::default().csv());
    let mut model = app.wait_for_model();
    let import_countries = |shift: u32| {
        let rows: String = (0..100)
            .map(|user| format!("u{user},c{}\n", (user + shift) % 3))
            .collect();
        app.post_bytes("/v1/users/import", format!("user,country\n{rows}"))
            .ok()["seq"]
            .take()
    };
    import_countries(0);
    model = eventually("a model with the properties", || {
        Some(app.wait_for_model()).filter(|&now| now > model)
    });

    let seq = import_countries(1);
    app.wait_for_log(&format!(r#""seq":{seq},"reason":"nothing has changed""#));
    assert_eq!(app.wait_for_model(), model);

    let patches = (0..30).map(|item| json!({"item": format!("i{item}"), "vector": [item, 1]}));
    app.patch("/v1/items", patches.collect()).ok();
    eventually("a model with the vectors", || app.wait_for_model() > model);
}
