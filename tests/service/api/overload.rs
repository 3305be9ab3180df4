//! Clients that stall, and more clients than there is room for.

use std::io::Write;
use std::net::Shutdown;

use crate::app::{TestApp, Wire, eventually};

const RATING: &str = r#"{"user":1,"item":1,"rating":1}"#;

#[track_caller]
fn assert_probes_answer(app: &TestApp) {
    for path in ["/livez", "/readyz", "/metrics", "/"] {
        assert_eq!(app.get(path).status, 200, "{path}");
    }
}

#[test]
fn slow_headers_lose_their_connection_but_an_idle_client_keeps_its_own() {
    let app = TestApp::builder()
        .set("http.header_timeout_seconds", 2)
        .start();
    let mut idle = Wire::connect(&app);
    let mut slow_again = Wire::connect(&app);
    idle.head("GET /livez", &[]).reply().ok();
    slow_again.head("GET /livez", &[]).reply().ok();
    slow_again.send("GET /livez HTTP/1.1\r\n");

    let mut silent = Wire::connect(&app);
    let mut trickling = Wire::connect(&app);
    trickling.send("GET /livez HTTP/1.1\r\nX-Long: ");
    eventually("the trickle to be cut off", || {
        trickling.stream().write_all(b"x").is_err()
    });
    assert!(silent.until_closed().is_empty() && slow_again.until_closed().is_empty());
    idle.head("GET /livez", &[]).reply().ok();
}

#[test]
fn an_idle_connection_is_closed_when_its_setting_says() {
    let app = TestApp::builder()
        .set("http.idle_timeout_seconds", 0.5)
        .set("http.header_timeout_seconds", 600)
        .start();
    let mut busy = Wire::begin_post(&app, "/v1/ratings", RATING.len());
    let mut idle = Wire::connect(&app);
    idle.head("GET /livez", &[]).reply().ok();
    assert!(idle.until_closed().is_empty());
    busy.send(RATING).reply().ok();
}

#[test]
fn a_stalled_body_gets_408_and_stores_nothing() {
    let app = TestApp::builder()
        .set("http.stall_timeout_seconds", 0.3)
        .start();
    for (path, start) in [
        ("/v1/ratings", RATING),
        ("/v1/ratings/import", "user,item,rating\n1,2,3\n"),
    ] {
        Wire::begin_post(&app, path, 1000)
            .send(start)
            .reply()
            .refused(408, &["http.stall_timeout_seconds"]);
    }
    let mut trickling = Wire::begin_post(&app, "/v1/ratings", 1_000_000);
    eventually("the trickle to be cut off", || {
        trickling.stream().write_all(b" ").is_err()
    });
    assert_eq!(app.status()["ratings"], 0);
}

#[test]
fn an_upload_that_breaks_off_at_a_line_end_stores_nothing() {
    let app = TestApp::start();
    let mut upload = Wire::begin_post(&app, "/v1/ratings/import", 1000);
    upload
        .send("user,item,rating\n1,2,3\n")
        .stream()
        .shutdown(Shutdown::Write)
        .unwrap();
    assert!(!upload.until_closed().starts_with(b"HTTP/1.1 200"));
    app.import("user,item,rating\n4,5,3\n");
    assert_eq!(app.status()["ratings"], 1);
}

#[test]
fn a_client_that_stops_reading_loses_its_connection() {
    let app = TestApp::builder()
        .set("http.stall_timeout_seconds", 0.3)
        .set("log.level", "swarmrec=debug")
        .start();
    let mut reader = Wire::connect(&app);
    // Far more than the system's buffers hold.
    reader.send("GET /docs/swagger-ui-bundle.js HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(100));
    app.wait_for_log("a connection broke");
    assert!(reader.until_closed().len() < 100_000_000);
}

#[test]
fn requests_beyond_the_limit_are_shed_while_the_probes_answer() {
    let app = TestApp::builder().set("http.max_requests", 2).start();
    let mut busy = [(); 2].map(|()| Wire::begin_post(&app, "/v1/ratings", RATING.len()));
    app.get("/v1/items").refused(503, &["http.max_requests"]);
    app.post_bytes("/v1/ratings", RATING).problem(503);
    assert_probes_answer(&app);

    busy[0].send(RATING).reply().ok();
    app.get("/v1/items").ok();
    drop(busy);
    let shed = r#"swarmrec_http_requests_total{method="GET",route="/v1/items",status="503"} 1"#;
    assert!(app.get("/metrics").text().contains(shed));
}

#[test]
fn connections_beyond_the_limit_are_shed_while_the_probes_answer() {
    let app = TestApp::builder().set("http.max_connections", 2).start();
    let hold = || {
        let mut wire = Wire::connect(&app);
        let is_served = wire.head("GET /v1/status", &[]).reply().status == 200;
        is_served.then_some(wire)
    };
    let mut held = [(); 2].map(|()| eventually("a free connection", hold));
    app.get("/v1/status")
        .refused(503, &["http.max_connections"]);
    assert_probes_answer(&app);
    held[0].head("GET /v1/status", &[]).reply().ok();
    drop(held);
    eventually("a free connection", hold);
}

#[test]
fn slow_imports_hold_up_no_other_write_and_their_number_is_bounded() {
    let app = TestApp::start();
    let file = "user,item,rating\n1,2,3\n";
    let mut uploads = [(); 4].map(|()| Wire::begin_post(&app, "/v1/ratings/import", file.len()));
    app.rate("ada", "dune", 4.0);
    app.post_bytes("/v1/ratings/import", file)
        .refused(503, &["imports"]);
    uploads[0].send(file).reply().ok();
    app.import(file);
}
