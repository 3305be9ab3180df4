//! What survives, and what must not.

use serde_json::json;

use super::exported;
use crate::app::{TestApp, eventually};

pub fn is_on_disk(app: &TestApp, bytes: &[u8]) -> bool {
    let mut files = std::fs::read_dir(app.folder())
        .unwrap()
        .map(|file| file.unwrap().path());
    files
        .any(|file| memchr::memmem::find(&std::fs::read(file).unwrap_or_default(), bytes).is_some())
}

/// As the database stores it.
pub fn micros(seconds: u64) -> [u8; 8] {
    (seconds * 1_000_000).to_le_bytes()
}

#[test]
fn acknowledged_events_outlast_a_kill_whether_folded_or_not() {
    for retention in [0, 60] {
        let mut app = TestApp::builder()
            .set("database.feed_retention_seconds", retention)
            .start();
        app.import_events(crate::lists::site::log());
        (0..20).for_each(|item| _ = app.record("ada", &format!("jazz-{item}"), "cart"));
        app.delete("/v1/users/ada/events/jazz-3").ok();
        app.delete("/v1/items/jazz-4").ok();
        let before = exported(&app);
        assert_eq!(
            before.iter().filter(|row| row.starts_with("ada,")).count(),
            18
        );
        assert!(!before.iter().any(|row| row.contains(",jazz-4,")));
        app.restart();
        assert_eq!(exported(&app), before);
    }
}

#[test]
fn an_erased_users_events_leave_the_disk() {
    let app = TestApp::builder()
        .set("database.feed_retention_seconds", 0)
        .start();
    app.post(
        "/v1/events",
        json!({"user": "erase-me", "item": "only-theirs", "timestamp": 1_234_567_891}),
    )
    .ok();
    app.record("bob", "mug", "view");
    assert!(is_on_disk(&app, b"erase-me") && is_on_disk(&app, &micros(1_234_567_891)));
    app.delete("/v1/users/erase-me").ok();
    assert_eq!(exported(&app).len(), 1);
    assert_eq!(app.get("/v1/popular").items(), ["mug"]);
    eventually(
        "the events, and the id that only they used, to leave the disk",
        || {
            ![&b"erase-me"[..], b"only-theirs", &micros(1_234_567_891)]
                .iter()
                .any(|bytes| is_on_disk(&app, bytes))
        },
    );
}

#[test]
fn old_events_leave_memory_and_disk_and_ratings_stay() {
    let mut app = TestApp::builder()
        .set("database.feed_retention_seconds", 0)
        .start();
    let old = json!({"user": "old-cookie", "item": "mug", "timestamp": 1_234_567_891});
    app.post("/v1/events", old.clone()).ok();
    app.post(
        "/v1/ratings",
        json!({"user": "bob", "item": "mug", "rating": 4, "timestamp": 1000}),
    )
    .ok();
    app.record("bob", "mug", "view");
    app.kill();
    let app = app.to_builder().set("events.keep_days", 30).start();
    eventually("the old event to go", || app.status()["events"] == 1);
    eventually("it to leave the disk", || {
        !is_on_disk(&app, &micros(1_234_567_891)) && !is_on_disk(&app, b"old-cookie")
    });

    assert_eq!(app.post("/v1/events", old).ok()["accepted"], 0);
    let reply = app.import_events("user,item,timestamp\nada,mug,2001-01-01\n");
    assert!(
        reply["format"]["notes"]
            .to_string()
            .contains("events.keep_days"),
        "{reply}"
    );
    assert_eq!([&app.status()["events"], &app.status()["ratings"]], [1, 1]);
}

#[test]
fn a_record_from_a_later_version_makes_the_service_unready() {
    let app = TestApp::start();
    app.record("ada", "mug", "view");
    let database = rusqlite::Connection::open(app.database_file()).unwrap();
    database.busy_timeout(crate::app::PATIENCE).unwrap();
    let unknown = "BEGIN IMMEDIATE; UPDATE state SET seq = seq + 1;
        INSERT INTO changes (seq, written_at, bytes) SELECT seq, 1, x'c80000000000000000' FROM state; COMMIT";
    database.execute_batch(unknown).unwrap();
    eventually("the service to turn unready", || {
        app.get("/readyz").status == 503
    });
    app.get("/readyz").refused(503, &["kind 200", "upgrade"]);
    assert!(app.status()["warnings"].to_string().contains("kind 200"));
    app.wait_for_log("kind 200");
}
