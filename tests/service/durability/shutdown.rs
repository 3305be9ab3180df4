//! SIGTERM.

use super::*;
use crate::app::Wire;

/// Far longer than a test waits for an exit, so an exit that sits out such a limit fails the test.
const HOUR: u32 = 3600;

/// Sends SIGTERM during a training. The exit must neither finish the job nor need to cut a request off.
#[track_caller]
fn assert_exits_mid_job(app: &mut TestApp) {
    assert!(app.terminate().success());
    let log = app.logs();
    assert!(
        log.contains("a job started") && !log.contains("a job ended"),
        "{log}"
    );
    assert!(!log.contains("cutting off"), "{log}");
}

#[test]
fn a_training_is_left_to_the_next_start_and_its_caller_is_told() {
    let mut app = slow_trainer();
    let client = app.client();
    let waiting = std::thread::spawn(move || client.post_empty("/v1/train?wait=true"));
    app.wait_for_log("a job started");
    assert_exits_mid_job(&mut app);
    waiting.join().unwrap().refused(503, &["shutting down"]);

    let app = restart_as_quick_trainer(&app);
    assert_eq!(app.wait_for_model(), 1);
    assert_eq!(jobs(&app).len(), 1);
}

#[test]
fn clean_restarts_do_not_wear_a_job_out() {
    let mut app = slow_trainer();
    let id = start_training(&app);
    for _ in 0..6 {
        app.wait_for_log("a job started");
        assert_exits_mid_job(&mut app);
        app.restart();
    }
    app.terminate();
    assert_eq!(
        ended(&restart_as_quick_trainer(&app), id)["state"],
        "published"
    );
}

#[test]
fn an_upload_that_never_ends_does_not_hold_the_exit_and_stores_nothing() {
    let mut app = TestApp::builder()
        .set("http.drain_seconds", 0.5)
        .set("http.stall_timeout_seconds", HOUR)
        .start();
    let mut upload = Wire::begin_post(&app, "/v1/ratings/import", 9_999_999);
    upload.send(bulk_csv("u", 5000));
    app.rate("ann", "a", 5.0);
    assert!(app.terminate().success());
    app.wait_for_log("cutting off");
    app.restart();
    assert_eq!(app.status()["ratings"], 1);
}
