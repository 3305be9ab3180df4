//! The shipped nginx.conf.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use serde_json::json;

use super::rig::Nginx;
use crate::app::{PATIENCE, Planted, Signal, TestApp, segment};

fn behind_nginx() -> (Nginx, TestApp) {
    let app = TestApp::start();
    (Nginx::start(std::slice::from_ref(&app)), app)
}

#[test]
#[ignore = "needs nginx: run scripts/test"]
fn ids_arrive_as_they_were_sent() {
    let (nginx, _app) = behind_nginx();
    let front = nginx.client();
    for id in ["a/b", "a//b", "a/../b", "50%", "%2F", "a b?c#d", "Zoë", "import"] {
        front.rate(id, id, 4.0);
        let ratings = front.get(&format!("/v1/users/{}/ratings", segment(id))).ok();
        assert_eq!(ratings["ratings"][0]["item"], id);
        front.delete(&format!("/v1/users/{0}/ratings/{0}", segment(id))).ok();
        assert_eq!(front.status()["ratings"], 0, "{id}");
    }
}

#[test]
#[ignore = "needs nginx: run scripts/test"]
fn an_import_of_any_size_is_passed_on_before_it_ends() {
    let app = TestApp::builder().set("limits.import_bytes", 1 << 20).start();
    let nginx = Nginx::start(std::slice::from_ref(&app));
    let mut upload = TcpStream::connect(nginx.client().address()).unwrap();
    upload.set_read_timeout(Some(PATIENCE)).unwrap();
    // A refusal that names the service's own limit, for a body that never comes, can only be streamed.
    let head = "POST /v1/ratings/import HTTP/1.1\r\nHost: localhost\r\nContent-Length: 5000000000\r\n\r\n";
    upload.write_all([head, &"ann,i1,5\n".repeat(200_000)].concat().as_bytes()).unwrap();
    let mut reply = BufReader::new(upload).split(b'}').map(|part| String::from_utf8(part.unwrap()).unwrap());
    let reply = reply.next().unwrap();
    assert!(reply.starts_with("HTTP/1.1 413") && reply.contains("limits.import_bytes"), "{reply}");
}

#[test]
#[ignore = "needs nginx: run scripts/test"]
fn errors_of_the_proxy_look_like_those_of_the_service() {
    let (nginx, mut app) = behind_nginx();
    let front = nginx.client();
    front.get("/v1/items/%00").problem(400);
    front.post_bytes("/v1/ratings", vec![b' '; 65 << 20]).refused(413, &["client_max_body_size"]);

    app.kill();
    front.get("/v1/status").refused(503, &["no replica"]);
    front.post("/v1/recommendations", json!({})).refused(503, &["no replica"]);
}

#[test]
#[ignore = "needs nginx: run scripts/test"]
fn waiting_for_a_job_outlasts_the_time_out_of_other_requests() {
    let app = TestApp::start();
    app.import(Planted::default().csv());
    let impatient = vec![("proxy_read_timeout 30s".into(), "proxy_read_timeout 200ms".into())];
    let nginx = Nginx::start_edited(std::slice::from_ref(&app), impatient);
    let front = nginx.client();

    app.signal(Signal::STOP);
    std::thread::scope(|scope| {
        scope.spawn(|| front.train());
        let statuses = [front.get("/v1/status").status, front.get("/v1/status").status];
        app.signal(Signal::CONT);
        assert_eq!(statuses, [503, 503]);
    });
}
