//! Titles, tags and search.

use serde_json::json;

use super::shop;
use crate::app::{TestApp, segment};

#[test]
fn lists_carry_the_latest_titles_and_tags() {
    let app = shop::trained();
    let entry = || {
        app.post("/v1/recommendations", json!({"candidates": ["jazz-4"]}))
            .ok()["items"][0]
            .clone()
    };
    assert_eq!(
        (&entry()["title"], &entry()["tags"]),
        (&json!("Volume 4 of jazz"), &json!(["jazz", "sale"]))
    );
    app.put(
        "/v1/items/jazz-4",
        json!({"title": "Blue", "tags": ["reissue"]}),
    )
    .ok();
    assert_eq!(
        (&entry()["title"], &entry()["tags"]),
        (&json!("Blue"), &json!(["reissue"]))
    );
    assert_eq!(shop::list(&app, json!({"tags": ["reissue"]})), ["jazz-4"]);
    assert!(!shop::list(&app, json!({"tags": ["sale"], "n": 1000})).contains(&"jazz-4".into()));
}

#[test]
fn a_movielens_dat_file_is_a_catalogue_too() {
    let app = TestApp::start();
    app.post_bytes(
        "/v1/items/import",
        "1::Heist, The (1995)::Crime|Drama\n2::Orbit (2001)::Sci-Fi\n",
    )
    .ok();
    app.import("ann,1,4\nbob,1,5\n");
    let item = app.get("/v1/items/1").ok();
    assert_eq!(
        (&item["title"], &item["mean"]),
        (&json!("Heist, The (1995)"), &json!(4.5))
    );
    assert_eq!(
        shop::list(&app, json!({"tags": ["Drama", "Sci-Fi"]})),
        ["1", "2"]
    );
}

#[test]
fn search_puts_close_matches_first_and_then_the_most_rated() {
    let app = TestApp::start();
    let titles = [
        ("1", "Mustard"),
        ("2", "A Star Is Found"),
        ("3", "Starlings at War"),
        ("4", "STAR"),
        ("star", "Untitled"),
        ("5", "Amélie in der Straße"),
        ("6", "Война и мир"),
        ("7", "100% (Live)"),
    ];
    for (id, title) in titles {
        app.put(
            &format!("/v1/items/{id}"),
            json!({"title": title, "tags": [id], "available": id != "2"}),
        )
        .ok();
    }
    app.import("ann,1,4\nbob,1,5\nann,3,2\nann,sku-99,3\n");
    let found = |query: &str| app.get(&format!("/v1/items?q={}", segment(query))).items();
    assert_eq!(found("star"), ["star", "4", "3", "2", "1"]);
    assert_eq!(found("  war   star "), ["3"]);
    assert_eq!(found("amelie STRASSE"), ["5"]);
    assert_eq!(found("ВОЙНА"), ["6"]);
    assert_eq!(found("% ("), ["7"]);
    assert_eq!(found("SKU-9"), ["sku-99"]);
    assert!(found("star trek").is_empty());
    assert_eq!(found("")[..4], ["1", "3", "sku-99", "2"]);
    let page = app.get("/v1/items?q=star&n=2&offset=2");
    assert_eq!(
        (page.items(), &page.ok()["total"]),
        (vec!["3".into(), "2".into()], &json!(5))
    );
    assert_eq!(app.get("/v1/items?q=star&tag=1&tag=5").items(), ["1"]);
}
