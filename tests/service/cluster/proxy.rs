//! The shipped nginx.conf.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use serde_json::json;

use super::rig::Nginx;
use crate::app::{PATIENCE, Planted, Signal, TestApp, eventually, segment};

fn behind_nginx() -> (Nginx, TestApp) {
    let app = TestApp::start();
    (Nginx::start(std::slice::from_ref(&app)), app)
}

/// Shortens the waits for lists and for other requests.
fn impatient(wait: &str) -> Vec<(String, String)> {
    let edit = |shipped| {
        let [from, to] = [shipped, wait].map(|time| format!("proxy_read_timeout {time};"));
        (from, to)
    };
    ["3s", "10s"].map(edit).into()
}

#[test]
#[ignore = "needs nginx: run scripts/test"]
fn ids_arrive_as_they_were_sent() {
    let (nginx, _app) = behind_nginx();
    let front = nginx.client();
    for id in [
        "a/b", "a//b", "a/../b", "50%", "%2F", "a b?c#d", "Zoë", "import",
    ] {
        front.rate(id, id, 4.0);
        let ratings = front
            .get(&format!("/v1/users/{}/ratings", segment(id)))
            .ok();
        assert_eq!(ratings["ratings"][0]["item"], id);
        front
            .delete(&format!("/v1/users/{0}/ratings/{0}", segment(id)))
            .ok();
        assert_eq!(front.status()["ratings"], 0, "{id}");
    }
}

#[test]
#[ignore = "needs nginx: run scripts/test"]
fn an_import_of_any_size_is_passed_on_before_it_ends() {
    let app = TestApp::builder()
        .set("limits.import_bytes", 1 << 20)
        .start();
    let nginx = Nginx::start(std::slice::from_ref(&app));
    let mut upload = TcpStream::connect(nginx.client().address()).unwrap();
    upload.set_read_timeout(Some(PATIENCE)).unwrap();
    // A refusal that names the service's own limit, for a body that never comes, can only be streamed.
    let head =
        "POST /v1/ratings/import HTTP/1.1\r\nHost: localhost\r\nContent-Length: 5000000000\r\n\r\n";
    upload
        .write_all([head, &"ann,i1,5\n".repeat(200_000)].concat().as_bytes())
        .unwrap();
    let mut reply = BufReader::new(upload)
        .split(b'}')
        .map(|part| String::from_utf8(part.unwrap()).unwrap());
    let reply = reply.next().unwrap();
    assert!(
        reply.starts_with("HTTP/1.1 413") && reply.contains("limits.import_bytes"),
        "{reply}"
    );
}

#[test]
#[ignore = "needs nginx: run scripts/test"]
fn errors_of_the_proxy_look_like_those_of_the_service() {
    let (nginx, mut app) = behind_nginx();
    let front = nginx.client();
    let malformed = front.get("/v1/items/%00");
    malformed.problem(400);
    let large = front.post_bytes("/v1/ratings", vec![b' '; 65 << 20]);
    large.refused(413, &["client_max_body_size"]);
    // Large enough for nginx to keep it in a file, which it would warn of.
    front.post_bytes("/v1/users/zelda/ratings", vec![b' '; 1 << 20]);

    app.kill();
    let read = front.get("/v1/users/zelda/recommendations");
    read.refused(503, &["no replica"]);
    let write = front.post("/v1/recommendations?user=zelda", json!({}));
    write.refused(503, &["no replica"]);
    let preflight = front
        .request("OPTIONS", "/v1/ratings")
        .header("origin", "https://shop.example")
        .header("access-control-request-method", "POST")
        .header("access-control-request-headers", "authorization")
        .send();
    assert_eq!(preflight.status, 204);
    let allowed = preflight.header("access-control-allow-headers");
    assert_eq!(allowed, Some("authorization"));
    for reply in [&malformed, &large, &read, &write, &preflight] {
        assert_eq!(reply.header("access-control-allow-origin"), Some("*"));
    }
    let exposed = read.header("access-control-expose-headers").unwrap();
    assert!(exposed.contains("Retry-After"));

    let id = write.header("x-request-id").unwrap();
    eventually("the failure to be logged", || nginx.log().contains(id));
    let log = nginx.log();
    assert!(log.contains(&app.address().to_string()), "{log}");
    assert!(!log.contains("zelda") && !log.contains("/v1/"), "{log}");
}

#[test]
#[ignore = "needs nginx: run scripts/test"]
fn a_hung_replica_hands_over_to_the_next() {
    let replicas = [(); 3].map(|()| TestApp::start());
    let nginx = Nginx::start(&replicas);
    let front = nginx.client();
    replicas[0].signal(Signal::STOP);
    for _ in 0..6 {
        front.get("/v1/users/ann/recommendations").ok();
    }
    assert!(nginx.log().contains("504, 200"), "{}", nginx.log());

    let nginx = Nginx::start_edited(&replicas, impatient("1s"));
    for _ in 0..6 {
        nginx.client().rate("ann", "i1", 5.0);
    }
    assert!(nginx.log().contains("504, 200"), "{}", nginx.log());
}

#[test]
#[ignore = "needs nginx: run scripts/test"]
fn waiting_for_a_job_outlasts_the_time_out_of_other_requests() {
    let app = TestApp::start();
    app.import(Planted::default().csv());
    let nginx = Nginx::start_edited(std::slice::from_ref(&app), impatient("200ms"));
    let front = nginx.client();

    app.signal(Signal::STOP);
    std::thread::scope(|scope| {
        scope.spawn(|| front.train());
        let statuses = [
            front.get("/v1/status").status,
            front.get("/v1/items").status,
        ];
        app.signal(Signal::CONT);
        assert_eq!(statuses, [503, 503]);
    });
}
