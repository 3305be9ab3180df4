//! Events that grow too old to be kept, or are so when they arrive.

use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::{Value, json};

use super::keeping::{is_on_disk, micros};
use crate::app::{TestApp, eventually};

fn days_ago(days: u64) -> u64 {
    SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap()
        .as_secs()
        - days * 86_400
}

fn event(kind: &str, time: u64) -> Value {
    json!({"user": "ada", "item": "mug", "type": kind, "timestamp": time})
}

#[test]
fn old_impressions_leave_memory_and_disk_and_picks_of_that_age_stay() {
    let mut app = TestApp::builder()
        .set("database.feed_retention_seconds", 0)
        .start();
    let old = days_ago(20);
    let events = [
        event("impression", old),
        event("view", old - 1),
        event("impression", days_ago(1)),
    ];
    app.post("/v1/events", json!(events)).ok();
    app.kill();
    let mut app = app.to_builder().set("events.shown_keep_days", 14).start();
    eventually("the old impression to go", || app.status()["events"] == 2);
    eventually("it to leave the disk", || !is_on_disk(&app, &micros(old)));
    app.kill();
    let app = app.to_builder().unset("events.shown_keep_days").start();
    assert_eq!(
        app.status()["event_types"],
        json!({"view": 1, "impression": 1})
    );
}

#[test]
fn what_is_too_old_on_arrival_is_told_to_the_sender_and_the_operator() {
    let app = TestApp::builder()
        .set("events.keep_days", 30)
        .set("events.shown_keep_days", 7)
        .start();
    let reply = app.post("/v1/events", event("view", days_ago(10))).ok();
    assert_eq!(reply, json!({"accepted": 1, "seq": reply["seq"]}));
    let file = format!(
        "user,item,timestamp\nbob,mug,2001-01-01\nbob,rug,{}\n",
        jiff::Timestamp::now()
    );
    let tried = app.post_bytes("/v1/events/import?dry_run=true", &file).ok();
    assert_eq!([&tried["accepted"], &tried["skipped"]], [1, 1]);
    assert_eq!(app.status()["warnings"], json!([]));

    let events = [
        event("view", 1700),
        event("view", 1800),
        event("impression", days_ago(10)),
        event("cart", days_ago(10)),
    ];
    let reply = app.post("/v1/events", json!(events)).ok();
    assert_eq!([&reply["accepted"], &reply["expired"]], [1, 3]);
    let warnings = reply["warnings"].to_string();
    for part in [
        "events.keep_days",
        "events.shown_keep_days",
        "1970-01-01T00:28:20Z",
        "clock",
    ] {
        assert!(warnings.contains(part), "{warnings}");
    }
    assert!(
        app.status()["warnings"]
            .to_string()
            .contains("events.keep_days")
    );
    assert_eq!(app.import_events(&file)["accepted"], 1);
    assert_eq!(app.status()["events"], 3);
    assert!(
        app.get("/metrics")
            .text()
            .contains("swarmrec_events_expired_on_arrival_total 4\n")
    );
}

#[test]
fn an_import_at_the_start_logs_what_was_too_old() {
    let app = TestApp::builder()
        .set("events.keep_days", 30)
        .file(
            "log.csv",
            "user,item,type,timestamp\nbob,mug,view,2001-01-01\n",
        )
        .arg("--import")
        .arg("log.csv")
        .arg("--events")
        .start();
    app.wait_for_log("1 event is older than events.keep_days");
    assert_eq!(app.status()["events"], 0);
}
