//! From SQLite to PostgreSQL, and back, with `swarmrec copy-database`.

use serde_json::json;

use super::rig::{Postgres, Relay};
use crate::app::{Planted, TestApp, eventually, swarmrec};

/// What the command wrote, if it failed.
fn copy(from: &str, to: &str) -> Result<(), String> {
    let output = swarmrec()
        .args(["copy-database", from, to])
        .output()
        .unwrap();
    if output.status.success() {
        Ok(())
    } else {
        Err(String::from_utf8(output.stderr).unwrap())
    }
}

fn everything(app: &TestApp) -> [String; 7] {
    let paths = [
        "/v1/ratings/export",
        "/v1/events/export",
        "/v1/items/sku-1",
        "/v1/user-properties/export",
        "/v1/users/u1/recommendations",
        "/v1/models",
        "/v1/jobs",
    ];
    paths.map(|path| app.get(path)).map(|reply| {
        assert_eq!(reply.status, 200, "{reply:?}");
        reply.text()
    })
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn ratings_events_items_jobs_and_models_move_together() {
    let postgres = Postgres::start();
    let mut old = TestApp::builder()
        .set("database.feed_retention_seconds", 0)
        .start();
    let file = format!("sqlite://{}", old.database_file().display());
    let server = postgres.url(&postgres.create_database());
    old.import(Planted::default().csv());
    old.put(
        "/v1/items/i1",
        json!({
            "title": "One", "tags": ["odd"], "available": false,
            "properties": {"price": 4.5, "stock": {"DE": 1}}, "group": "i2", "aliases": ["sku-1"],
            "vector": [0.123, -4.5],
        }),
    )
    .ok();
    old.patch("/v1/users/u1", json!({"properties": {"country": "DE"}}))
        .ok();
    // Enough for one user's events to be stored in several parts.
    let log: String = (0..1200)
        .map(|n| format!("u1,i{},{}\n", n % 5, 1_700_000_000 + n))
        .collect();
    old.import_events(format!("user,item,timestamp\n{log}"));
    old.train();
    eventually("the events to be folded", || {
        let database = rusqlite::Connection::open(old.database_file()).unwrap();
        let parts = "SELECT count(*) > 1 FROM event_histories";
        database
            .query_row(parts, [], |row| row.get::<_, bool>(0))
            .unwrap()
    });
    // What follows stays in the feed.
    old.kill();
    let mut old = old
        .to_builder()
        .unset("database.feed_retention_seconds")
        .start();
    old.patch("/v1/items/i1", json!({"properties": {"stock": {"FR": 2}}}))
        .ok();
    old.patch("/v1/users/u2", json!({"properties": {"age": 36}}))
        .ok();
    old.record("u1", "i9", "cart");
    let seq = old.rate("u1", "i2", 1.0);
    let before = everything(&old);

    assert!(
        copy(&file, &server)
            .unwrap_err()
            .contains("another swarmrec is using")
    );
    old.terminate();
    assert!(copy(&server, &file).unwrap_err().contains("holds nothing"));
    copy(&file, &server).unwrap();
    assert!(
        copy(&file, &server)
            .unwrap_err()
            .contains("give an empty one")
    );

    let new = TestApp::builder().database(&server).start();
    assert_eq!(everything(&new), before);
    assert_eq!(
        (new.rate("ann", "i1", 5.0), &new.train()["model"]),
        (seq + 1, &json!(2))
    );

    new.record("ann", "i3", "purchase");
    assert_eq!(
        new.status()["event_types"],
        json!({"cart": 1, "purchase": 1, "view": 1200})
    );

    let back = TestApp::builder();
    copy(
        &server,
        &format!("sqlite://{}/swarmrec.db", back.folder().display()),
    )
    .unwrap();
    assert_eq!(everything(&back.start()), everything(&new));
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_copy_waits_for_a_slow_source_and_a_slow_target() {
    let postgres = Postgres::start();
    let source = postgres.url(&postgres.create_database());
    let mut old = TestApp::builder().database(&source).start();
    old.import(Planted::default().csv());
    let before = old.get("/v1/ratings/export").text();
    old.kill();

    // The import is one row of 60 kB. It takes longer to come than the target lets a replica pause, and
    // longer to go than a replica waits for an answer.
    let through = |link: &Relay, url: &str| {
        let [server, relay] = [postgres.port, link.port].map(|port| format!(":{port}/"));
        url.replace(&server, &relay)
    };
    let download = Relay::throttled(postgres.port, 25_000.0);
    let upload = Relay::throttled(postgres.port, 12_000.0);
    let target = format!("{source}?schema=new");
    copy(&through(&download, &source), &through(&upload, &target)).unwrap();
    let new = TestApp::builder().database(&target).start();
    assert_eq!(new.get("/v1/ratings/export").text(), before);
}
