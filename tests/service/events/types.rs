//! The limit on types, and deleting one.

use serde_json::{Value, json};

use super::exported;
use super::keeping::{is_on_disk, micros};
use crate::app::{TestApp, eventually};

fn junk(numbers: std::ops::Range<usize>) -> Value {
    numbers
        .map(|number| json!({"user": "ada", "item": "mug", "type": format!("junk-{number:02}")}))
        .collect()
}

#[test]
fn junk_is_warned_of_locks_out_no_named_type_and_can_be_deleted() {
    let app = TestApp::builder()
        .set("events.purchase_types", "order")
        .start();
    let warnings = || app.status()["warnings"].to_string();
    app.post("/v1/events", junk(0..47)).ok();
    app.post("/v1/events", junk(0..40)).ok();
    assert_eq!(warnings(), "[]");
    app.post("/v1/events", junk(47..48)).ok();
    for part in ["48 event types", "junk-40", "DELETE /v1/event-types/{type}"] {
        assert!(
            warnings().contains(part) && !warnings().contains("junk-00"),
            "{}",
            warnings()
        );
    }

    app.post("/v1/events", junk(48..64)).ok();
    app.post("/v1/events", junk(64..65))
        .refused(422, &["junk-64", "DELETE /v1/event-types/{type}"]);
    app.delete("/v1/event-types/JUNK-00").ok();
    app.post("/v1/events", junk(64..65)).ok();
    for kind in ["view", "order", "dismiss", "return", "impression", "cart"] {
        app.record("bob", kind, kind);
    }
    assert_eq!(app.status()["event_types"].as_object().unwrap().len(), 70);
    app.import_events(crate::lists::site::log().replace("purchase", "order"));
    app.train();
    assert_eq!(app.list_for("bob", "?n=5&explain=true").len(), 5);
}

#[test]
fn a_deleted_type_is_gone_at_once_and_for_good_and_its_name_is_free() {
    for retention in [0, 60] {
        let mut app = TestApp::builder()
            .set("database.feed_retention_seconds", retention)
            .start();
        let rows: String = (0..2500)
            .map(|user| format!("u{user},rug,a/b test,1234567891\n"))
            .collect();
        app.import_events(format!(
            "user,item,type,timestamp\n{rows}u1,mug,view,1500000000\n"
        ));
        for _ in 0..2 {
            assert!(app.delete("/v1/event-types/A%2FB%20Test").ok()["seq"].is_u64());
            assert_eq!(app.status()["event_types"], json!({"view": 1}));
            assert_eq!(app.get("/v1/popular").items(), ["mug"]);
        }
        app.record("u2", "rug", "a/b test");
        app.post("/v1/users/u2/merge", json!({"from": "u1"})).ok();
        let before = exported(&app);
        assert_eq!(before.len(), 2);
        app.restart();
        assert_eq!(exported(&app), before);
        if retention == 0 {
            eventually("the events to leave the disk", || {
                !is_on_disk(&app, &micros(1_234_567_891))
            });
        }
        app.delete("/v1/event-types/%20")
            .refused(422, &["type in the path", "empty"]);
    }
}
