//! Rejection, the kept versions, rollback, and damage.

use super::*;

/// Flips a bit in the middle of a stored model.
fn damage(app: &TestApp, version: u64) {
    let database = rusqlite::Connection::open(app.database_file()).unwrap();
    let find = "SELECT rowid, bytes FROM chunks WHERE blob_id = (SELECT blob_id FROM models WHERE version = ?1)";
    let (row, mut bytes): (i64, Vec<u8>) = database
        .query_row(find, [version as i64], |row| Ok((row.get(0)?, row.get(1)?)))
        .unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    database
        .execute(
            "UPDATE chunks SET bytes = ?1 WHERE rowid = ?2",
            (bytes, row),
        )
        .unwrap();
}

#[test]
fn a_clearly_worse_model_is_published_only_by_force() {
    let app = trained(TestApp::builder());
    let before = list(&app);
    // One factor cannot hold ratings of rank three.
    let job = app.post_empty("/v1/train?factors=1&wait=true").ok();
    assert_eq!(
        (job["state"].as_str(), &job["model"]),
        (Some("rejected"), &Value::Null),
        "{job}"
    );
    assert!(
        job["detail"]
            .as_str()
            .unwrap()
            .contains("worse than the served model 1"),
        "{job}"
    );
    assert_eq!((list(&app), versions(&app)), (before, vec![1]));

    assert_eq!(
        app.post_empty("/v1/train?factors=1&force=true&wait=true")
            .ok()["model"],
        2
    );
    assert_eq!(list(&app)["model"], 2);
}

#[test]
fn a_rollback_brings_back_the_very_same_answers() {
    let mut app = trained(TestApp::builder());
    let first = list(&app);
    app.post_empty("/v1/train?factors=6&force=true&wait=true")
        .ok();
    assert_ne!(list(&app)["items"], first["items"]);
    assert_eq!(app.post_empty("/v1/models/1/activate").ok()["model"], 1);
    assert_eq!(list(&app), first);
    app.restart();
    assert_eq!(list(&app), first);
    assert_eq!(refine(&app)["model"], 3);
}

#[test]
fn a_rollback_is_not_undone_by_a_job_that_was_running() {
    let app = slow_trainer();
    for _ in 0..2 {
        ended(&app, start_job(&app, QUICK_TRAINING));
    }
    let id = start_training(&app);
    app.post_empty("/v1/models/1/activate").ok();
    assert_eq!(ended(&app, id)["state"], "canceled");
    assert_eq!(app.status()["model"], 1);
}

#[test]
fn the_last_five_models_are_kept() {
    let app = trained(TestApp::builder());
    (0..6).for_each(|_| drop(refine(&app)));
    assert_eq!(versions(&app), [3, 4, 5, 6, 7]);
    app.post_empty("/v1/models/2/activate")
        .refused(404, &["no model 2"]);
    app.get("/v1/models/2/export").refused(404, &["no model 2"]);
    assert_eq!(app.status()["model"], 7);
}

#[test]
fn a_damaged_model_gives_way_to_the_one_before_and_the_operator_is_told() {
    let mut app = trained(TestApp::builder());
    let first = list(&app);
    refine(&app);
    damage(&app, 2);
    app.restart();
    assert_eq!(list(&app), first);
    app.wait_for_log("a stored model is damaged");
    let warnings = app.status()["warnings"].to_string();
    assert!(
        warnings.contains("model 2 is damaged, so answers come from model 1"),
        "{warnings}"
    );
    app.post_empty("/v1/models/2/activate")
        .refused(409, &["model 2 cannot be read"]);

    assert_eq!(refine(&app)["model"], 3);
    assert!(!app.status()["warnings"].to_string().contains("damaged"));
}

#[test]
fn damage_under_a_running_service_leaves_its_answers_alone_and_a_refinement_starts_afresh() {
    let app = trained(TestApp::builder());
    let before = list(&app);
    damage(&app, 1);
    app.get("/v1/models/1/export")
        .refused(409, &["model 1 cannot be read"]);
    assert_eq!(list(&app), before);
    assert!(
        app.status()["warnings"]
            .to_string()
            .contains("the copy in memory")
    );
    assert_eq!(refine(&app)["stages"][0]["name"], "plfa");
}

#[test]
fn with_every_model_damaged_answers_go_on_and_a_new_one_is_trained() {
    let mut app = trained(TestApp::builder());
    damage(&app, 1);
    app.restart();
    assert_eq!(list(&app)["model"], Value::Null);
    app.kill();
    assert_eq!(
        app.to_builder()
            .unset("training.auto")
            .start()
            .wait_for_model(),
        2
    );
}
