//! `swarmrec serve`: its flags, its log and its end.

use serde_json::{Value, json};

use crate::app::{Signal, TestApp, Wire, eventually};

#[test]
fn the_demo_trains_itself_and_leaves_nothing_behind() {
    let temporary = tempfile::tempdir().unwrap();
    let builder = TestApp::builder()
        .unset("training.auto")
        .env("TMPDIR", temporary.path().display());
    let mut app = builder.arg("--demo").start();
    let status = app.status();
    assert_eq!(
        [&status["demo"], &status["scale"]],
        [&json!(true), &json!({"min": 1.0, "max": 5.0})]
    );
    assert!(app.post("/v1/recommendations", json!({})).ok()["items"][9]["title"].is_string());
    app.post("/v1/ratings", json!({"user": "me", "item": 1, "rating": 6}))
        .problem(422);
    app.wait_for_model();

    app.signal(Signal::INT);
    assert!(app.wait_for_exit().success());
    for folder in [app.folder(), temporary.path()] {
        assert_eq!(folder.read_dir().unwrap().count(), 0, "{folder:?}");
    }
    assert!(
        TestApp::builder()
            .arg("--demo")
            .database("sqlite://real.db")
            .refused()
            .contains("--database")
    );
}

#[test]
fn an_imported_file_is_there_as_soon_as_the_service_is_ready() {
    let with_file = |content| {
        TestApp::builder()
            .file("r.csv", content)
            .arg("--import=r.csv")
    };
    assert_eq!(
        with_file("user,item,rating\n1,2,3\n4,5,1\n")
            .start()
            .status()["ratings"],
        2
    );

    let faulty = with_file("user,item,rating\n1,2,3\n4,5,good\n");
    let refusal = faulty.clone().refused();
    assert!(
        ["r.csv", "line 3", "--on-error=skip"]
            .iter()
            .all(|words| refusal.contains(words)),
        "{refusal}"
    );
    assert_eq!(faulty.arg("--on-error=skip").start().status()["ratings"], 1);
    assert!(
        TestApp::builder()
            .arg("--import=missing.csv")
            .refused()
            .contains("cannot open missing.csv")
    );
}

#[test]
fn while_a_file_loads_the_service_is_alive_but_not_ready_and_can_be_stopped() {
    // The shell keeps the pipe's writing end open for the service, so the file never ends.
    let builder = TestApp::builder().shell_prelude("mkfifo endless.csv; exec 9<>endless.csv");
    let mut app = builder.arg("--import=endless.csv").start_unready();
    app.get("/livez").ok();
    app.get("/readyz").refused(503, &["loading"]);
    assert!(app.terminate().success());
}

#[test]
fn a_port_in_use_is_explained() {
    let first = TestApp::start();
    let refusal = TestApp::builder().listen(first.address()).refused();
    assert!(
        refusal.contains("in use") && refusal.contains("--listen"),
        "{refusal}"
    );
}

#[test]
fn the_log_is_json_with_request_ids_and_without_user_ids() {
    let app = TestApp::start();
    let own = app
        .request("DELETE", "/v1/users/ada")
        .header("x-request-id", "trace-1")
        .send();
    assert_eq!(own.header("x-request-id"), Some("trace-1"));
    let forged = app
        .request("GET", "/v1/users/ada/ratings?n=ada")
        .header("x-request-id", "\"} {\"")
        .send();
    let id = forged.header("x-request-id").unwrap();
    assert!(
        id.len() == 16 && id.chars().all(|digit| digit.is_ascii_hexdigit()),
        "{id}"
    );
    app.wait_for_log(id);

    let lines: Vec<Value> = app
        .logs()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(
        lines[0]["message"]
            .as_str()
            .unwrap()
            .contains(&format!("console at {}/", app.url()))
    );
    let requests: Vec<Value> = (lines.iter().filter(|line| line["message"] == "request"))
        .map(|line| {
            json!([
                line["request_id"],
                line["route"],
                line["status"],
                line["code"]
            ])
        })
        .collect();
    let expected = [
        json!(["trace-1", "/v1/users/{user}", 200, null]),
        json!([id, "/v1/users/{user}/ratings", 422, "invalid_parameter"]),
    ];
    assert_eq!(requests, expected);
    assert!(!app.logs().replace(id, "").contains("ada"));
}

#[test]
fn the_log_can_be_text_and_hold_every_request() {
    let app = TestApp::builder()
        .set("log.format", "text")
        .set("log.requests", "all")
        .start();
    app.get("/v1/items").ok();
    app.wait_for_log(r#"route="/v1/items" status=200"#);
}

#[test]
fn draining_turns_unready_and_finishes_the_requests_in_progress() {
    let mut app = TestApp::builder().set("http.drain_seconds", 600).start();
    let rating = r#"{"user":1,"item":1,"rating":1}"#;
    let mut idle = Wire::connect(&app);
    let mut writing = Wire::begin_post(&app, "/v1/ratings", rating.len());
    idle.head("GET /livez", &[]).reply().ok();
    app.signal(Signal::TERM);

    assert!(idle.until_closed().is_empty());
    let unready = eventually("the drain", || {
        Some(app.get("/readyz")).filter(|reply| reply.status != 200)
    });
    unready.refused(503, &["shutting down"]);
    writing.send(rating).reply().ok();
    assert!(app.wait_for_exit().success());
    app.restart();
    assert_eq!(app.status()["ratings"], 1);
}

#[test]
fn a_shutdown_delay_keeps_serving_while_unready_until_a_second_signal() {
    let mut app = TestApp::builder()
        .set("http.shutdown_delay_seconds", 600)
        .start();
    app.signal(Signal::TERM);
    eventually("the drain", || app.get("/readyz").status == 503);
    for item in 0..20 {
        app.rate("ada", &item.to_string(), 4.0);
    }
    let reply = Wire::connect(&app).head("GET /v1/status", &[]).reply();
    assert_eq!(reply.ok()["ratings"], 20);
    assert_eq!(reply.header("connection"), Some("close"));
    assert!(app.terminate().success());

    let mut interrupted = app.to_builder().start();
    interrupted.signal(Signal::INT);
    assert!(interrupted.wait_for_exit().success());
    let brief = app.to_builder().set("http.shutdown_delay_seconds", 0.1);
    assert!(brief.start().terminate().success());
}

#[test]
fn short_secrets_get_a_warning_that_does_not_quote_them() {
    let app = super::locked()
        .set("auth.admin_key", "~")
        .set("auth.write_key", "w".repeat(15))
        .set("auth.read_key", "r".repeat(16))
        .set("auth.token_secret", "t".repeat(31))
        .start();
    app.wait_for_log("auth.token_secret is shorter than 32 bytes");
    let log = app.logs();
    assert!(log.contains("auth.admin_key is shorter") && log.contains("auth.write_key is shorter"));
    for absent in ["auth.read_key", "~", "www", "ttt"] {
        assert!(!log.contains(absent), "{absent}: {log}");
    }
}

#[test]
fn a_stalled_import_cannot_hold_up_the_exit() {
    let mut app = TestApp::builder()
        .set("http.drain_seconds", 0.2)
        .set("http.stall_timeout_seconds", 600)
        .start();
    let mut upload = Wire::begin_post(&app, "/v1/ratings/import", 1000);
    upload.send("user,item,rating\n1,2,3\n");
    assert!(app.terminate().success());
    assert!(!app.logs().contains("panic"), "{}", app.logs());
    app.restart();
    assert_eq!(app.status()["ratings"], 0);
}
