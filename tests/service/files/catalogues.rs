//! Catalogues that meet what is stored already.

use serde_json::{Value, json};

use crate::app::TestApp;

const IMPORT: &str = "/v1/items/import";
const FILMS: &str = "movieId,title,genres,available\n5,Up,Comedy|Family,no\n";
const TAGS: &str = "userId,movieId,tag\n1,5,balloons\n2,5,sad\n3,5,sad\n";

fn entry(app: &TestApp) -> Value {
    let item = app.get("/v1/items/5").ok();
    json!([item["title"], item["tags"], item["available"]])
}

#[test]
fn a_merge_keeps_what_the_file_lacks() {
    let app = TestApp::builder().set("limits.tags", 4).start();
    let merge = format!("{IMPORT}?merge=true");
    app.post_bytes(IMPORT, FILMS).ok();
    assert_eq!(app.post_bytes(&merge, TAGS).ok()["accepted"], 3);
    let tags = ["Comedy", "Family", "balloons", "sad"];
    assert_eq!(entry(&app), json!(["Up", tags, false]));
    app.post_bytes(&merge, "id,title,tags,available\n5,,,yes\n")
        .ok();
    assert_eq!(entry(&app), json!(["Up", tags, true]));
    app.post_bytes(&merge, "id,title,tags\n5,Down,dogs\n")
        .refused(422, &["limits.tags", "on_error=skip"]);
    assert_eq!(entry(&app), json!(["Up", tags, true]));
}

#[test]
fn a_replacement_says_what_it_clears_and_repeats() {
    let app = TestApp::start();
    app.post_bytes(IMPORT, FILMS).ok();
    let notes = app.post_bytes(IMPORT, TAGS).ok()["format"]["notes"].to_string();
    for words in [
        "title is cleared: 1",
        "tags cleared: 1",
        "available again: 1",
        "repeat an item",
        "merge=true",
    ] {
        assert!(notes.contains(words), "{words}: {notes}");
    }
    assert_eq!(entry(&app), json!([null, ["sad"], true]));
}

#[test]
fn files_that_name_items_differently_are_told_so() {
    let app = TestApp::start();
    app.rate("ada", "tt5", 4.0);
    let notes = app.post_bytes(IMPORT, FILMS).ok()["format"]["notes"].to_string();
    assert!(
        notes.contains("tt5") && notes.contains("columns"),
        "{notes}"
    );
    let notes = app.import("user,item,rating\nbo,tt5,4\n")["format"]["notes"].to_string();
    assert!(
        notes.contains("None of these items is in the catalogue"),
        "{notes}"
    );
}
