//! Models that come unasked, and those that must not.

use super::*;

/// With the 3,000 default planted ratings and their model.
fn with_first_model(builder: Builder) -> TestApp {
    let app = builder.start();
    app.import(Planted::default().csv());
    assert_eq!(app.wait_for_model(), 1);
    app
}

/// The default planted ratings, and those of `more` further users.
fn grow(app: &Client, more: usize) {
    app.import(
        Planted {
            users: Planted::default().users + more,
            ..Planted::default()
        }
        .csv(),
    );
}

/// The kind of the job that brought `version`, and that model's entry.
#[track_caller]
fn wait_for_version(app: &Client, version: u64) -> (Value, Value) {
    eventually("the next model", || app.status()["model"] == version);
    (
        jobs(app)[0]["kind"].clone(),
        app.get("/v1/models").ok()["models"][0].clone(),
    )
}

#[test]
fn one_rating_is_enough_for_the_first_model() {
    let app = automatic(TestApp::builder())
        .unset("training.pause_seconds")
        .start();
    assert_eq!(jobs_once_at_rest(&app, "there is no data"), 0);
    app.rate("ann", "a", 4.0);
    assert_eq!(app.wait_for_model(), 1);
    assert_eq!(app.predict("ann", "a")["rating"].as_f64(), Some(4.0));
}

#[test]
fn a_steady_stream_of_writes_does_not_put_the_first_model_off() {
    let app = automatic(TestApp::builder()).start();
    let mut users = 0..;
    eventually("a job", || {
        app.rate(&format!("u{}", users.next().unwrap()), "a", 4.0);
        !jobs(&app).is_empty()
    });
}

#[test]
fn a_few_ratings_wait_more_are_refined_in_and_many_bring_a_training() {
    let app = with_first_model(automatic(TestApp::builder()));
    grow(&app, 1);
    assert_eq!(jobs_once_at_rest(&app, "too little has changed"), 1);
    grow(&app, 15);
    let (kind, model) = wait_for_version(&app, 2);
    assert_eq!(
        (kind.as_str(), model["ratings"].as_u64()),
        (Some("refine"), Some(3375))
    );
    grow(&app, 120);
    assert_eq!(wait_for_version(&app, 3).0, "train");
}

#[test]
fn in_time_any_change_brings_a_refresh_and_no_change_brings_none() {
    let app = with_first_model(automatic(TestApp::builder()).set("training.refresh_seconds", 0.1));
    app.delete("/v1/users/u5").ok();
    assert_eq!(wait_for_version(&app, 2).1["users"], 119);
    app.put("/v1/items/i1", serde_json::json!({"title": "One"}))
        .ok();
    assert_eq!(jobs_once_at_rest(&app, "nothing has changed"), 2);
}

#[test]
fn a_restart_does_not_retrain_even_if_it_imports_the_same_file() {
    let builder = automatic(TestApp::builder())
        .set("training.refresh_seconds", 0)
        .file("ratings.csv", Planted::default().csv());
    let mut app = builder.arg("--import").arg("ratings.csv").start();
    app.wait_for_model();
    let before = list(&app);
    app.restart();
    assert_eq!(jobs_once_at_rest(&app, "nothing has changed"), 1);
    assert_eq!(list(&app), before);
}

#[test]
fn changes_from_before_a_restart_count_and_new_settings_bring_a_training() {
    let mut app = trained(TestApp::builder());
    grow(&app, 15);
    app.kill();
    let app = app
        .to_builder()
        .unset("training.auto")
        .set("training.factors", 8)
        .start();
    let (kind, model) = wait_for_version(&app, 2);
    assert_eq!(
        (kind.as_str(), model["factors"].as_u64()),
        (Some("train"), Some(8))
    );
}

#[test]
fn a_rejected_training_is_not_repeated_and_the_old_model_is_refined_instead() {
    let mut app = with_first_model(automatic(TestApp::builder()).set("training.factors", 20));
    app.kill();
    let app = app.to_builder().set("training.factors", 1).start();
    grow(&app, 15);
    let (kind, model) = wait_for_version(&app, 2);
    assert_eq!(
        (kind.as_str(), model["factors"].as_u64()),
        (Some("refine"), Some(20))
    );
    assert_eq!(jobs(&app)[1]["state"], "rejected");
    assert_eq!(jobs_once_at_rest(&app, "nothing has changed"), 3);
}

#[test]
fn a_canceled_automatic_job_stays_canceled() {
    let mut app = slow_trainer();
    app.kill();
    let app = automatic(app.to_builder()).start();
    let id = eventually("a job", || jobs(&app).first().map(|job| job["id"].clone()));
    app.delete(&format!("/v1/jobs/{id}")).ok();
    assert_eq!(
        jobs_once_at_rest(&app, "a job on this data was rejected or canceled"),
        1
    );
}

#[test]
fn a_rollback_holds_until_an_operator_starts_a_job() {
    let mut app = with_first_model(automatic(TestApp::builder()));
    refine(&app);
    app.post_empty("/v1/models/1/activate").ok();
    grow(&app, 15);
    app.restart();
    assert_eq!(jobs_once_at_rest(&app, "a rollback holds the model"), 2);
    assert_eq!(
        (
            app.status()["model"].as_u64(),
            app.status()["held"].as_bool()
        ),
        (Some(1), Some(true))
    );

    assert_eq!(refine(&app)["model"], 3);
    assert_eq!(app.status()["held"], false);
    grow(&app, 40);
    wait_for_version(&app, 4);
}
