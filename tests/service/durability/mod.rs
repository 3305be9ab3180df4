//! Nothing acknowledged is lost: kills, full disks, damage, jobs, rollback and erasure, on the real binary.

mod automatic;
mod backup;
mod disk;
mod erasure;
mod jobs;
mod kills;
mod models;
pub mod placements;
mod settings;
mod shutdown;
pub mod upgrade;
mod writes;

use std::collections::BTreeSet;

use serde_json::Value;

use crate::app::{Builder, Client, Planted, TestApp, eventually};

/// A service with the default planted ratings and model 1.
fn trained(builder: Builder) -> TestApp {
    let app = builder.start();
    app.import(Planted::default().csv());
    assert_eq!(app.train()["model"], 1);
    app
}

/// A service on which a plain `POST /v1/train` takes minutes, and [`QUICK_TRAINING`] does not.
fn slow_trainer() -> TestApp {
    let app = TestApp::builder()
        .set("training.factors", 256)
        .set("training.threads", 1)
        .start();
    app.import(
        Planted {
            users: 1000,
            per_user: 10,
            ..Planted::default()
        }
        .csv(),
    );
    app
}

const QUICK_TRAINING: &str = "/v1/train?factors=3";

/// Starts `app` again with settings under which its slow job is quick.
fn restart_as_quick_trainer(app: &TestApp) -> TestApp {
    app.to_builder().set("training.factors", 3).start()
}

#[track_caller]
fn start_job(app: &Client, path: &str) -> u64 {
    app.post_empty(path).expect(202)["id"].as_u64().unwrap()
}

/// Starts a plain training, and returns once it runs.
#[track_caller]
fn start_training(app: &Client) -> u64 {
    let id = start_job(app, "/v1/train");
    eventually("the job to run", || job(app, id)["state"] == "running");
    id
}

#[track_caller]
fn job(app: &Client, id: u64) -> Value {
    app.get(&format!("/v1/jobs/{id}")).ok()
}

#[track_caller]
fn ended(app: &Client, id: u64) -> Value {
    eventually("the job to end", || Some(job(app, id)).filter(has_ended))
}

fn has_ended(job: &Value) -> bool {
    job["state"] != "queued" && job["state"] != "running"
}

/// Newest first.
#[track_caller]
fn jobs(app: &Client) -> Vec<Value> {
    app.get("/v1/jobs").ok()["jobs"].as_array().unwrap().clone()
}

#[track_caller]
fn refine(app: &Client) -> Value {
    let job = app.post_empty("/v1/refine?epochs=1&wait=true").ok();
    assert_eq!(job["state"], "published", "{job}");
    job
}

/// The kept versions, oldest first.
#[track_caller]
fn versions(app: &Client) -> Vec<u64> {
    let models = app.get("/v1/models").ok();
    models["models"]
        .as_array()
        .unwrap()
        .iter()
        .rev()
        .map(|model| model["version"].as_u64().unwrap())
        .collect()
}

#[track_caller]
fn list(app: &Client) -> Value {
    let list = app.get("/v1/users/u1/recommendations?explain=true").ok();
    assert_eq!(list["items"].as_array().unwrap().len(), 10, "{list}");
    list
}

/// The exported ratings and events, without the headers.
#[track_caller]
fn rows(app: &Client) -> BTreeSet<String> {
    &exported(app, "/v1/ratings/export") | &exported(app, "/v1/events/export")
}

#[track_caller]
fn exported(app: &Client, path: &str) -> BTreeSet<String> {
    let export = app.get(path);
    assert_eq!(export.status, 200, "{export:?}");
    export.text().lines().skip(1).map(String::from).collect()
}

/// A file of `count` ratings by users whose ids start with `prefix`.
fn bulk_csv(prefix: &str, count: usize) -> String {
    (0..count)
        .map(|n| format!("{prefix}{},bulk{},{}\n", n / 100, n % 100, 1 + n % 5))
        .collect()
}

/// Turns automatic training on, with hardly a pause between jobs, and has the schedule log why it starts none.
fn automatic(builder: Builder) -> Builder {
    builder
        .unset("training.auto")
        .set("training.pause_seconds", 0.01)
        .set("log.level", "info,swarmrec::service::trainer=trace")
}

/// Waits until the schedule has looked at the present data and started no job, for this reason. Returns how many jobs
/// there have been by then. The service must be [`automatic`].
#[track_caller]
fn jobs_once_at_rest(app: &TestApp, reason: &str) -> usize {
    let seq = &app.status()["seq"];
    let earlier = app.logs().lines().count();
    eventually(&format!("the schedule to rest because {reason}"), || {
        app.logs()
            .lines()
            .skip(earlier)
            .filter_map(|line| serde_json::from_str::<Value>(line).ok())
            .any(|line| line["reason"] == reason && line["seq"] == *seq)
    });
    jobs(app).len()
}
