//! `kill -9` at any moment.

use std::collections::BTreeSet;
use std::thread::scope;
use std::time::Instant;

use parking_lot::Mutex;
use serde_json::json;

use super::*;
use crate::app::PATIENCE;
use crate::app::Signal;

#[test]
fn every_acknowledged_write_survives_and_no_request_is_half_stored() {
    let mut app = TestApp::start();
    let acknowledged = Mutex::new(BTreeSet::new());
    for round in 1..=3 {
        let before = app.status()["seq"].as_u64().unwrap();
        scope(|threads| {
            for writer in 0..6 {
                let client = app.client();
                let acknowledged = &acknowledged;
                let (path, field, value) = if writer % 2 == 0 {
                    ("/v1/ratings", "rating", json!(4))
                } else {
                    ("/v1/events", "type", json!("cart"))
                };
                threads.spawn(move || {
                    for user in (0..).map(|n| format!("{round}-{writer}-{n}")) {
                        let pair = ["a", "b"]
                            .map(|item| json!({"user": user, "item": item, field: value}));
                        let Ok(reply) = client.request("POST", path).json(json!(pair)).try_send()
                        else {
                            return;
                        };
                        assert!(reply.ok()["seq"].as_u64().unwrap() > before);
                        acknowledged.lock().insert(user);
                    }
                });
            }
            eventually("some writes", || acknowledged.lock().len() >= round * 60);
            app.kill();
        });
        app.restart();
        let stored = rows(&app);
        let users = |item: &str| -> BTreeSet<String> {
            stored
                .iter()
                .filter_map(|row| Some(row.split_once(item)?.0.to_owned()))
                .collect()
        };
        assert_eq!(users(",a,"), users(",b,"));
        assert_eq!(acknowledged.lock().difference(&users(",a,")).next(), None);
    }
    let status = app.status();
    assert!(status["ratings"] != 0 && status["events"] != 0, "{status}");
}

#[test]
fn deletions_and_the_catalogue_survive() {
    let mut app = TestApp::start();
    // cy keeps b in use: reclaiming its id would move `seq`.
    app.import("ann,a,5\nann,b,4\nann,c,3\nbob,a,2\ncy,b,1\n");
    for path in ["/v1/users/ann/ratings/b", "/v1/users/bob", "/v1/items/c"] {
        app.delete(path).ok();
    }
    let seq = app
        .put("/v1/items/a", json!({"title": "Alpha", "tags": ["x"]}))
        .ok()["seq"]
        .clone();
    let stored = rows(&app);
    let item = app.get("/v1/items/a").ok();
    assert_eq!((stored.len(), &item["title"]), (2, &json!("Alpha")));
    app.restart();
    assert_eq!((rows(&app), app.get("/v1/items/a").ok()), (stored, item));
    assert_eq!(app.status()["seq"], seq);
}

#[test]
fn an_import_is_stored_whole_or_not_at_all() {
    const ROWS: usize = 400_000;
    let mut app = TestApp::start();
    app.rate("ann", "a", 5.0);
    let bytes_on_disk = |app: &TestApp| -> u64 {
        let files = std::fs::read_dir(app.folder()).unwrap();
        files
            .filter_map(|file| Some(file.ok()?.metadata().ok()?.len()))
            .sum()
    };
    let client = app.client();
    let before = bytes_on_disk(&app);
    let was_acknowledged = scope(|threads| {
        let upload = client
            .request("POST", "/v1/ratings/import")
            .body(bulk_csv("u", ROWS));
        let upload = threads.spawn(|| upload.try_send().is_ok_and(|reply| reply.status == 200));
        eventually("the import to reach the disk", || {
            bytes_on_disk(&app) > before + 100_000
        });
        app.kill();
        upload.join().unwrap()
    });
    app.restart();
    let ratings = app.status()["ratings"].clone();
    assert!(
        ratings == ROWS + 1 || (ratings == 1 && !was_acknowledged),
        "{ratings} ratings"
    );

    app.import(bulk_csv("u", ROWS));
    app.restart();
    assert_eq!(app.status()["ratings"], ROWS + 1);
}

#[test]
fn a_restart_gives_the_same_list_from_the_same_model() {
    let mut app = trained(TestApp::builder());
    app.rate("u1", "i7", 5.0);
    let before = list(&app);
    let history = jobs(&app);
    app.restart();
    assert_eq!((list(&app), jobs(&app)), (before, history));
}

#[test]
fn an_interrupted_job_runs_again_while_the_old_model_serves() {
    let mut app = slow_trainer();
    ended(&app, start_job(&app, QUICK_TRAINING));
    let before = list(&app);
    let id = start_training(&app);
    app.restart();
    assert_eq!(list(&app), before);
    app.kill();

    let app = restart_as_quick_trainer(&app);
    let job = ended(&app, id);
    assert_eq!(
        (&job["state"], &job["model"]),
        (&json!("published"), &json!(2)),
        "{job}"
    );
    assert_eq!(jobs(&app).len(), 2);
}

#[test]
fn a_job_that_keeps_killing_the_process_is_given_up() {
    let mut app = slow_trainer();
    let id = start_training(&app);
    let builder = automatic(app.to_builder());
    for restarts in 1.. {
        assert!(restarts <= 10, "the job is still being tried");
        app.kill();
        app = builder.clone().start();
        eventually("the job to run or end", || {
            app.logs().contains("a job started") || has_ended(&job(&app, id))
        });
        if has_ended(&job(&app, id)) {
            break;
        }
    }
    let failed = job(&app, id);
    assert_eq!(failed["state"], "failed");
    assert!(
        failed["detail"].as_str().unwrap().contains("interrupted"),
        "{failed}"
    );
    eventually("a warning", || {
        app.status()["warnings"]
            .to_string()
            .contains("automatic training has stopped")
    });
    assert_eq!(jobs_once_at_rest(&app, "the last job was given up"), 1);

    assert_eq!(
        ended(&app, start_job(&app, QUICK_TRAINING))["state"],
        "published"
    );
    assert!(!app.status().to_string().contains("has stopped"));
}

#[test]
fn a_model_is_published_whole_and_once() {
    let mut app = trained(TestApp::builder());
    let log = app.folder().join("swarmrec.db-wal");
    let last_written = || std::fs::metadata(&log).unwrap().modified().unwrap();
    for commits_to_pass in 0..6 {
        let client = app.client();
        let mut acknowledged = 0;
        scope(|threads| {
            threads.spawn(|| {
                while let Ok(reply) = client
                    .request("POST", "/v1/refine?epochs=1&wait=true")
                    .try_send()
                {
                    acknowledged = reply.ok()["model"].as_u64().unwrap();
                }
            });
            // A job commits when it is queued, claimed and published: this kills it on the heels of each.
            let deadline = Instant::now() + PATIENCE;
            for _ in 0..=commits_to_pass {
                let before = last_written();
                while last_written() == before && Instant::now() < deadline {
                    std::thread::yield_now();
                }
            }
            app.signal(Signal::KILL);
            assert!(Instant::now() < deadline, "gave up waiting for a commit");
        });
        app.restart();
        assert!(list(&app)["model"].as_u64().unwrap() >= acknowledged);

        eventually("the queue to empty", || jobs(&app).iter().all(has_ended));
        let published: Vec<Value> = jobs(&app)
            .iter()
            .rev()
            .map(|job| job["model"].clone())
            .collect();
        assert_eq!(
            published,
            (1..=published.len())
                .map(Value::from)
                .collect::<Vec<Value>>()
        );
        for version in versions(&app) {
            assert_eq!(app.get(&format!("/v1/models/{version}/export")).status, 200);
        }
    }
}
