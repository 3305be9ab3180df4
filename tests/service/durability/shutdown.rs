//! SIGTERM.

use std::io::Write;
use std::net::TcpStream;

use super::*;

#[track_caller]
fn assert_exits_in_time(app: &mut TestApp) {
    let began = Instant::now();
    assert!(app.terminate().success());
    assert!(
        began.elapsed() < Duration::from_secs(10),
        "the exit took {:?}",
        began.elapsed()
    );
}

#[test]
fn a_training_is_left_to_the_next_start_and_its_caller_is_told() {
    let mut app = slow_trainer();
    let client = app.client();
    let waiting = std::thread::spawn(move || client.post_empty("/v1/train?wait=true"));
    eventually("the job to run", || {
        jobs(&app)
            .first()
            .is_some_and(|job| job["state"] == "running")
    });
    assert_exits_in_time(&mut app);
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
        assert_exits_in_time(&mut app);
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
    let mut app = TestApp::builder().set("http.drain_seconds", 0.5).start();
    let mut upload = TcpStream::connect(app.address()).unwrap();
    let head = format!(
        "POST /v1/ratings/import HTTP/1.1\r\nHost: {}\r\nContent-Length: 9999999",
        app.address()
    );
    write!(upload, "{head}\r\n\r\n{}", bulk_csv("u", 5000)).unwrap();
    app.rate("ann", "a", 5.0);
    assert_exits_in_time(&mut app);
    app.restart();
    assert_eq!(app.status()["ratings"], 1);
}
