//! The life of a job.

use serde_json::json;

use super::*;

#[test]
fn a_job_records_its_stages_and_every_epoch() {
    let app = trained(TestApp::builder());
    let job = &jobs(&app)[0];
    assert_eq!(
        (&job["kind"], job["progress"].as_f64()),
        (&json!("train"), Some(1.0))
    );
    let stages = job["stages"].as_array().unwrap();
    assert_eq!([&stages[0]["name"], &stages[1]["name"]], ["plfa", "adhpl"]);
    assert!(
        stages[1]["validation_rmse"].as_f64().unwrap()
            < stages[0]["validation_rmse"].as_f64().unwrap()
    );
    assert!(job["history"].as_array().unwrap().len() > stages.len());
}

#[test]
fn a_running_job_shows_progress_and_can_be_canceled() {
    let app = slow_trainer();
    let id = start_training(&app);
    eventually("progress", || {
        job(&app, id)["history"]
            .as_array()
            .is_some_and(|history| !history.is_empty())
    });
    let canceled = app.delete(&format!("/v1/jobs/{id}")).ok();
    assert_eq!(
        (&canceled["state"], &canceled["model"]),
        (&json!("canceled"), &Value::Null)
    );

    // The trainer is free again, and the canceled job took no version.
    assert_eq!(ended(&app, start_job(&app, QUICK_TRAINING))["model"], 1);
    assert_eq!(job(&app, id)["state"], "canceled");
}

#[test]
fn canceling_an_ended_job_changes_nothing() {
    let app = trained(TestApp::builder());
    let published = &jobs(&app)[0];
    assert_eq!(
        &app.delete(&format!("/v1/jobs/{}", published["id"])).ok(),
        published
    );
    app.delete("/v1/jobs/99").refused(404, &["no job 99"]);
}

#[test]
fn an_equal_job_is_shared_while_it_is_queued_but_not_once_it_runs() {
    let app = slow_trainer();
    let running = start_training(&app);
    let queued = start_job(&app, "/v1/train");
    assert_ne!(queued, running);
    assert_eq!(start_job(&app, "/v1/train"), queued);
    assert_ne!(start_job(&app, QUICK_TRAINING), queued);
    assert_eq!(jobs(&app).len(), 3);
}

#[test]
fn a_waiting_caller_hears_of_a_cancel() {
    let app = slow_trainer();
    std::thread::scope(|threads| {
        let waiting = threads.spawn(|| app.post_empty("/v1/train?wait=true").ok());
        let id = eventually("the job", || {
            jobs(&app).first().map(|job| job["id"].clone())
        });
        app.delete(&format!("/v1/jobs/{id}")).ok();
        assert_eq!(waiting.join().unwrap()["state"], "canceled");
    });
}

#[test]
fn a_shared_job_covers_the_writes_before_its_last_request() {
    let app = slow_trainer();
    let running = start_training(&app);
    let queued = start_job(&app, QUICK_TRAINING);
    app.rate("latecomer", "i1", 4.0);
    assert_eq!(start_job(&app, QUICK_TRAINING), queued);
    app.delete(&format!("/v1/jobs/{running}")).ok();
    ended(&app, queued);
    assert_eq!(
        app.get("/v1/models").ok()["models"][0]["ratings"],
        app.status()["ratings"]
    );
}

#[test]
fn a_job_without_ratings_fails_and_the_next_one_works() {
    let app = TestApp::start();
    let failed = app.post_empty("/v1/train?wait=true").ok();
    assert_eq!(failed["state"], "failed");
    assert!(
        failed["detail"].as_str().unwrap().contains("rating"),
        "{failed}"
    );
    app.rate("ann", "a", 4.0);
    assert_eq!(refine(&app)["model"], 1);
}

#[test]
fn a_service_that_never_trains_keeps_jobs_for_one_that_does() {
    let mut app = TestApp::builder()
        .set("training.enabled", false)
        .set("training.auto", true)
        .start();
    app.import(Planted::default().csv());
    let id = start_job(&app, "/v1/train");
    assert_eq!(app.status()["trainer"], false);
    assert!(app.terminate().success());
    // Only the holder of the lease runs or queues jobs, and each new holder raises its term.
    let term: i64 = rusqlite::Connection::open(app.database_file())
        .unwrap()
        .query_row("SELECT term FROM lease", [], |row| row.get(0))
        .unwrap();
    assert_eq!(term, 0);

    let app = app.to_builder().unset("training.enabled").start();
    assert_eq!(app.status()["trainer"], true);
    assert_eq!(ended(&app, id)["model"], 1);
}
