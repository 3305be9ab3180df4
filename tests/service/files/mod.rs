//! Import and export over HTTP. The reader's own tests cover each format; these cover what is stored.

mod catalogues;
mod demo;
mod feeds;
mod memory;

use std::io::Write;

use serde_json::{Value, json};

use crate::app::TestApp;

const IMPORT: &str = "/v1/ratings/import";
const CLEAN: &str = "user,item,rating,timestamp\nZoë,007,4.5,2024-04-03T00:00:00Z\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Every stored rating, in a fixed order.
fn stored(app: &TestApp) -> Vec<Value> {
    let export = app.get("/v1/ratings/export?format=jsonl").text();
    let mut lines: Vec<&str> = export.lines().collect();
    lines.sort_unstable();
    lines
        .into_iter()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn a_saved_file_gives_the_same_state_as_a_clean_one() {
    let app = TestApp::start();
    let expected =
        [json!({"user": "Zoë", "item": "007", "rating": 4.5, "timestamp": "2024-04-03T00:00:00Z"})];
    let unicode_text = "\u{feff}Stars\tProduct ID\tCustomer\tDate\r\n4,5\t007\tZoë\t3 Apr 2024\r\n";
    for file in [
        CLEAN.into(),
        gzip(CLEAN.as_bytes()),
        b"sep=;\r\nExport\r\nuserId;movieId;rating;date\r\nZo\xEB;007;4,5;03.04.2024\r\n;;;\r\n"
            .into(),
        unicode_text
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        "Zoë::007::4.5::1712102400".into(),
        r#"[{"user_id": "Zo\u00eb", "sku": "007", "score": 4.5, "time": 1712102400000}]"#.into(),
    ] {
        assert_eq!(app.import(&file)["accepted"], 1);
        assert_eq!(stored(&app), expected);
        app.delete("/v1/items/007").ok();
    }
}

#[test]
fn each_question_is_settled_by_the_option_that_it_names() {
    let app = TestApp::start();
    for (file, option, answer) in [
        (&b"s,d,y\n1,2,3\n"[..], "columns", "s,d,y"),
        (b"0,1,2\n1,2,3\n", "header", "false"),
        (b"1,2,3,03/04/2024\n", "dates", "day_first"),
        (b"1;2;1.234\n", "decimal", "point"),
        (b"1,2,3\n1.0,3,3\n", "ids", "whole"),
        (b"\xC8\xE2\xE0\xED,2,3\n", "encoding", "windows-1251"),
        (b"INSERT INTO a (user,item,rating) VALUES (1,2,3);\nINSERT INTO b (user,item,rating) VALUES (1,2,3);", "table", "b"),
    ] {
        let reply = app.post_bytes(IMPORT, file);
        reply.refused(422, &[&format!("{option}=")]);
        assert_eq!(reply.json()["question"]["option"], option);
        app.post_bytes(&format!("{IMPORT}?dry_run=true&{option}={answer}"), file).ok();
    }
    app.post_bytes(&format!("{IMPORT}?dates=soon"), CLEAN)
        .refused(422, &["dates", "day_first"]);
    assert_eq!(app.status()["ratings"], 0);
}

#[test]
fn a_bad_file_stores_nothing_unless_its_bad_rows_are_skipped() {
    let app = TestApp::builder()
        .set("ratings.min", 1)
        .set("ratings.max", 5)
        .start();
    let rows: String = (0..20_000).map(|user| format!("{user},a,4\n")).collect();
    let file = format!("user,item,rating\n{rows}x,b,6\n");
    let reply = app.post_bytes(IMPORT, &file);
    reply.refused(422, &["ratings.max", "on_error=skip"]);
    assert_eq!(reply.json()["errors"][0]["line"], 20_002);
    let packed = gzip(file.as_bytes());
    app.post_bytes(
        &format!("{IMPORT}?on_error=skip"),
        &packed[..packed.len() - 20],
    )
    .refused(422, &["cut off"]);
    assert_eq!(app.status()["ratings"], 0);

    let report = app
        .post_bytes(&format!("{IMPORT}?on_error=skip"), &file)
        .ok();
    assert_eq!(
        [
            &report["accepted"],
            &report["skipped"],
            &app.status()["items"]
        ],
        [20_000, 1, 1]
    );
}

#[test]
fn in_a_file_the_newest_rating_wins_and_on_a_tie_the_later() {
    let app = TestApp::start();
    assert_eq!(
        app.import("u,a,1,2000\nu,a,2,1000\nu,b,3,1000\nu,b,4,1000\n")["accepted"],
        4
    );
    assert_eq!(
        stored(&app)
            .iter()
            .map(|rating| &rating["rating"])
            .collect::<Vec<_>>(),
        [1, 4]
    );
}

#[test]
fn limits_are_settings() {
    let app = TestApp::builder()
        .set("limits.import_bytes", 5000)
        .set("limits.line_bytes", 1024)
        .start();
    app.post_bytes(IMPORT, gzip("1,2,3\n".repeat(1000).as_bytes()))
        .refused(413, &["limits.import_bytes"]);
    app.post_bytes(IMPORT, format!("1,2,3\n{}", "x".repeat(1025)))
        .refused(413, &["line 2", "limits.line_bytes"]);
    app.post_bytes(IMPORT, "[".repeat(1000))
        .refused(413, &["nested"]);
    assert_eq!(app.status()["ratings"], 0);
}

#[test]
fn an_export_imports_to_the_same_state() {
    let ids = [
        "=1+1", "'=1+1", " a", "a ", "007", "7", "7.0", "1.23E+11", "NULL", "a,\"b\"", "-5",
        "@x;=y", "#", "Zoë",
    ];
    let values = [0.0, -0.1, 1.234, 1e9, 0.1 + 0.2, 5e-324];
    let ratings = ids.iter().zip(ids.iter().rev()).zip(values.iter().cycle()).map(|((user, item), rating)| {
        json!({"user": user, "item": item, "rating": rating, "timestamp": "1969-07-20T20:17:40.000001Z"})
    });
    let source = TestApp::start();
    source.post("/v1/ratings", ratings.collect()).ok();
    source.rate("now", "7", 3.0);
    for format in ["csv", "jsonl"] {
        let copy = TestApp::start();
        let report = copy.import(
            source
                .get(&format!("/v1/ratings/export?format={format}"))
                .body,
        );
        assert_eq!(report["accepted"], ids.len() + 1);
        assert_eq!(stored(&copy), stored(&source));
    }
}

#[test]
fn a_catalogue_is_stored_with_titles_tags_and_availability() {
    let app = TestApp::start();
    let file = "movieId,title,genres,available\n007,Old,,\n007,\"Heist, The\",Crime|Drama,true\n8,Gone,Crime,no\n";
    assert_eq!(app.post_bytes("/v1/items/import", file).ok()["accepted"], 3);
    let item = app.get("/v1/items/007").ok();
    assert_eq!(
        (&item["title"], &item["tags"]),
        (&json!("Heist, The"), &json!(["Crime", "Drama"]))
    );
    app.rate("u", "other", 4.0);
    assert_eq!(
        app.post("/v1/recommendations", json!({"tags": ["Crime"]}))
            .items(),
        ["007"]
    );
}
