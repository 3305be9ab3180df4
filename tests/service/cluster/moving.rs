//! From SQLite to PostgreSQL, and back, with `swarmrec copy-database`.

use serde_json::json;

use super::rig::Postgres;
use crate::app::{Planted, TestApp, swarmrec};

/// What the command wrote, if it failed.
fn copy(from: &str, to: &str) -> Result<(), String> {
    let output = swarmrec().args(["copy-database", from, to]).output().unwrap();
    if output.status.success() { Ok(()) } else { Err(String::from_utf8(output.stderr).unwrap()) }
}

fn everything(app: &TestApp) -> [String; 5] {
    let paths =
        ["/v1/ratings/export", "/v1/items/i1", "/v1/users/u1/recommendations", "/v1/models", "/v1/jobs"];
    paths.map(|path| app.get(path)).map(|reply| {
        assert_eq!(reply.status, 200, "{reply:?}");
        reply.text()
    })
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn ratings_items_jobs_and_models_move_together() {
    let postgres = Postgres::start();
    let mut old = TestApp::start();
    let (file, server) =
        (format!("sqlite://{}", old.database_file().display()), postgres.url(&postgres.create_database()));
    old.import(Planted::default().csv());
    old.put("/v1/items/i1", json!({"title": "One", "tags": ["odd"], "available": false})).ok();
    old.train();
    let (seq, before) = (old.rate("u1", "i2", 1.0), everything(&old));

    assert!(copy(&file, &server).unwrap_err().contains("another swarmrec is using"));
    old.terminate();
    assert!(copy(&server, &file).unwrap_err().contains("holds nothing"));
    copy(&file, &server).unwrap();
    assert!(copy(&file, &server).unwrap_err().contains("give an empty one"));

    let new = TestApp::builder().database(&server).start();
    assert_eq!(everything(&new), before);
    assert_eq!((new.rate("ann", "i1", 5.0), &new.train()["model"]), (seq + 1, &json!(2)));

    let back = TestApp::builder();
    copy(&server, &format!("sqlite://{}/swarmrec.db", back.folder().display())).unwrap();
    assert_eq!(everything(&back.start()), everything(&new));
}
