//! An erased user is in no answer and no export, and soon not on disk.

use safetensors::SafeTensors;

use super::*;

const ERASED: &str = "erase-me@example.com";

fn add_the_user(app: &Client) {
    (0..20).for_each(|item| _ = app.rate(ERASED, &format!("i{item}"), 5.0));
    app.record(ERASED, "i20", "purchase");
}

fn erase_the_user(app: &Client) {
    app.delete(&format!("/v1/users/{ERASED}")).ok();
}

fn mentions_the_user(bytes: &[u8]) -> bool {
    memchr::memmem::find(bytes, ERASED.as_bytes()).is_some()
}

fn export(app: &Client, version: u64) -> Vec<u8> {
    let export = app.get(&format!("/v1/models/{version}/export"));
    assert_eq!(export.status, 200, "{export:?}");
    export.body
}

#[track_caller]
fn assert_is_a_stranger(app: &Client) {
    let [mut erased, mut stranger] = [ERASED, "stranger"].map(|user| app.predict(user, "i30"));
    erased["user"] = Value::Null;
    stranger["user"] = Value::Null;
    assert_eq!(erased, stranger);
    for resource in ["recommendations", "ratings", "events"] {
        let [erased, stranger] =
            [ERASED, "stranger"].map(|user| app.get(&format!("/v1/users/{user}/{resource}")).ok());
        assert_eq!(erased, stranger);
    }
    assert!(!rows(app).iter().any(|row| row.contains(ERASED)));
    for version in versions(app) {
        let export = export(app, version);
        assert!(!mentions_the_user(&export), "model {version} has the id");
        let rows = SafeTensors::deserialize(&export)
            .unwrap()
            .tensor("user_factors")
            .unwrap()
            .shape()[0];
        assert_eq!(
            app.status()["users"],
            rows,
            "model {version} has factors too many"
        );
    }
}

#[test]
fn erasure_outlasts_a_rollback_and_a_restart() {
    let mut app = TestApp::start();
    app.import(Planted::default().csv());
    add_the_user(&app);
    app.train();
    refine(&app);
    assert!(mentions_the_user(&export(&app, 1)));

    erase_the_user(&app);
    assert_is_a_stranger(&app);
    app.post_empty("/v1/models/1/activate").ok();
    assert_is_a_stranger(&app);
    app.restart();
    assert_is_a_stranger(&app);

    // The id comes back as somebody new, without the old factors.
    app.rate(ERASED, "i1", 1.0);
    app.rate("twin", "i1", 1.0);
    assert_eq!(
        app.predict(ERASED, "i30")["rating"],
        app.predict("twin", "i30")["rating"]
    );
    assert!(!mentions_the_user(&export(&app, 1)));
}

#[test]
fn erasure_outlasts_a_job_that_was_running() {
    let mut app = slow_trainer();
    app.kill();
    let app = app
        .to_builder()
        .set("training.factors", 64)
        .set("training.time_limit", 2)
        .start();
    // A job that ends before the erasure shows nothing, so then another is tried.
    let id = eventually("an erasure during a job", || {
        add_the_user(&app);
        let id = start_job(&app, "/v1/train?force=true");
        eventually("training to begin", || {
            job(&app, id)["progress"].as_f64() > Some(0.0)
        });
        erase_the_user(&app);
        Some(id).filter(|&id| job(&app, id)["state"] == "running")
    });
    assert_eq!(ended(&app, id)["state"], "published");
    assert_eq!(
        app.get("/v1/models").ok()["models"][0]["users"],
        1001,
        "the job did not see the user"
    );
    assert_is_a_stranger(&app);
}

#[test]
fn the_id_leaves_the_files_of_a_running_service() {
    let app = TestApp::builder()
        .set("database.feed_retention_seconds", 0)
        .set("log.requests", "all")
        .start();
    app.import(format!("{}{ERASED},i50,2\n", Planted::default().csv()));
    add_the_user(&app);
    app.train();
    let is_on_disk = || {
        let mut files = std::fs::read_dir(app.folder()).unwrap();
        files.any(|file| {
            std::fs::read(file.unwrap().path()).is_ok_and(|bytes| mentions_the_user(&bytes))
        })
    };
    assert!(is_on_disk());
    erase_the_user(&app);
    eventually("the id to leave the disk", || !is_on_disk());
    assert!(!app.logs().contains(ERASED));
}
