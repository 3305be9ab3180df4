//! Each limit gives a clear refusal, from a process whose memory and processor time are capped.

use std::io::{Read, Write, repeat};

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::json;

use crate::app::{Builder, Reply, TestApp, Wire};

const MEBIBYTE: usize = 1 << 20;

/// 400 MB and 30 s of processor time: holding or working through any of the inputs below would exceed them.
fn capped() -> Builder {
    let builder = TestApp::builder().shell_prelude("ulimit -d 400000; ulimit -t 30");
    builder
        .env("TOKIO_WORKER_THREADS", 2)
        .set("training.threads", 1)
}

#[track_caller]
fn assert_unharmed(app: &TestApp) {
    assert_eq!(app.status()["ratings"], 0);
    app.rate("ada", "dune", 4.0);
}

/// Sends `start` and then `filler` without end, until the service answers.
fn send_endlessly(app: &TestApp, path: &str, start: &str, filler: u8) -> Reply {
    let mut wire = Wire::connect(app);
    wire.head(&format!("POST {path}"), &["Transfer-Encoding: chunked"])
        .send(format!("{:x}\r\n{start}", 1u64 << 40));
    let mut stream = wire.stream().try_clone().unwrap();
    std::thread::scope(|threads| {
        threads.spawn(move || std::io::copy(&mut repeat(filler).take(1 << 30), &mut stream).ok());
        let reply = wire.reply();
        wire.stream().shutdown(std::net::Shutdown::Both).ok();
        reply
    })
}

#[test]
fn a_huge_body_is_refused_announced_or_not() {
    let app = capped().start();
    for (path, setting) in [
        ("/v1/ratings", "limits.json_bytes"),
        ("/v1/ratings/import", "limits.import_bytes"),
    ] {
        let reply = Wire::connect(&app)
            .head(&format!("POST {path}"), &["Content-Length: 99999999999"])
            .reply();
        reply.refused(413, &[setting]);
    }
    send_endlessly(&app, "/v1/ratings", "[", b' ').refused(413, &["16777216", "limits.json_bytes"]);
    assert_unharmed(&app);
}

#[test]
fn a_client_that_reads_only_after_sending_still_sees_the_refusal() {
    let app = capped().start();
    let (mut wire, body) = (Wire::connect(&app), vec![b' '; 40 * MEBIBYTE]);
    wire.head(
        "POST /v1/ratings",
        &[&format!("Content-Length: {}", body.len())],
    );
    let reply = wire.send(body).reply();
    assert_eq!(
        (reply.status, reply.header("connection")),
        (413, Some("close"))
    );
}

#[test]
fn deep_and_long_json_is_refused_before_it_is_built() {
    let app = capped().start();
    for deep in ["[".repeat(15 * MEBIBYTE), r#"{"user":"#.repeat(MEBIBYTE)] {
        app.post_bytes("/v1/ratings", deep)
            .refused(422, &["nested"]);
    }
    let long = format!(r#"{{"exclude":[{}1]}}"#, "1,".repeat(7 * MEBIBYTE));
    app.post_bytes("/v1/recommendations", long)
        .refused(422, &["exclude", "100000", "limits.batch_size"]);
    assert_unharmed(&app);
}

#[test]
fn an_endless_line_is_refused() {
    let app = capped().start();
    for start in [
        "",
        "user,item,rating\n1,2,3\n",
        "user,item,rating\n1,\"",
        "[{\"user\":\"",
    ] {
        send_endlessly(&app, "/v1/ratings/import", start, b'x')
            .refused(413, &["limits.line_bytes"]);
    }
    assert_unharmed(&app);
}

#[test]
fn a_small_gzip_of_a_huge_file_is_refused() {
    let app = capped().set("limits.import_bytes", 8 * MEBIBYTE).start();
    for (text, setting) in [
        ("1,2,3\n", "limits.import_bytes"),
        ("\n", "limits.import_bytes"),
        ("x", "limits.line_bytes"),
    ] {
        let mut member = GzEncoder::new(Vec::new(), Compression::default());
        member.write_all(text.repeat(MEBIBYTE).as_bytes()).unwrap();
        app.post_bytes("/v1/ratings/import", member.finish().unwrap().repeat(800))
            .refused(413, &[setting]);
    }
    assert_unharmed(&app);
}

#[test]
fn many_large_bodies_at_once_are_shed_rather_than_held() {
    let app = capped()
        .set("http.max_buffered_bytes", 48 * MEBIBYTE)
        .start();
    let body = format!("{}{{}}", " ".repeat(15 * MEBIBYTE));
    let (most, last) = body.split_at(body.len() - 1);
    let mut uploads: Vec<Wire> = (0..32)
        .map(|_| Wire::begin_post(&app, "/v1/recommendations", body.len()))
        .collect();
    for upload in &mut uploads {
        upload.send(most);
    }
    assert_unharmed(&app);

    let replies = uploads.iter_mut().map(|upload| {
        upload.stream().write_all(last.as_bytes()).ok();
        upload.reply()
    });
    let (served, shed): (Vec<_>, Vec<_>) = replies.partition(|reply| reply.status == 200);
    assert!(
        (1..=4).contains(&served.len()),
        "{} were served",
        served.len()
    );
    shed.iter()
        .for_each(|reply| reply.refused(503, &["http.max_buffered_bytes"]));
    app.post_bytes("/v1/recommendations", body).ok();
}

#[test]
fn small_bodies_that_are_large_once_parsed_take_turns() {
    let app = capped().start();
    // Each is 0.8 MB as text and 17 MB parsed, and is held for two seconds by a `min_seq` that never comes.
    let entries = |entry: &str| vec![entry; 100_000].join(",");
    let ids = entries("1");
    let tags = entries("\"a\"");
    let body =
        format!(r#"{{"candidates":[{ids}],"exclude":[{ids}],"tags":[{tags}],"min_seq":1000}}"#);
    let mut uploads = [(); 27].map(|()| Wire::begin_post(&app, "/v1/recommendations", body.len()));
    uploads.iter_mut().for_each(|upload| _ = upload.send(&body));
    uploads
        .iter_mut()
        .for_each(|upload| _ = upload.reply().problem(503));
    assert_unharmed(&app);
}

#[test]
fn each_count_is_allowed_up_to_its_limit_and_no_further() {
    let app = TestApp::builder().set("limits.batch_size", 3).start();
    let rating = json!({"user": 1, "item": 1, "rating": 1});
    let pair = json!({"user": 1, "item": 1});
    let lists = |body| app.post("/v1/recommendations", body);
    let item = |body| app.put("/v1/items/1", body);
    let get = |path: &str, number: usize| app.get(&format!("{path}{number}"));
    let visitor = json!({"item": 1, "rating": 1});
    type Attempt<'a> = &'a dyn Fn(usize) -> Reply;
    let limits: [(usize, &str, Attempt); 15] = [
        (3, "limits.batch_size", &|n| {
            app.post("/v1/ratings", json!(vec![&rating; n]))
        }),
        (3, "limits.batch_size", &|n| {
            app.post("/v1/predictions", json!({"pairs": vec![&pair; n]}))
        }),
        (3, "limits.batch_size", &|n| {
            lists(json!({"candidates": vec![1; n]}))
        }),
        (3, "limits.batch_size", &|n| {
            lists(json!({"exclude": vec![1; n]}))
        }),
        (3, "limits.batch_size", &|n| {
            lists(json!({"ratings": vec![&visitor; n]}))
        }),
        (3, "limits.batch_size", &|n| {
            app.get(&format!("/v1/items/1/similar?{}", "exclude=1&".repeat(n)))
        }),
        (1000, "limits.n", &|n| {
            get("/v1/users/1/recommendations?n=", n)
        }),
        (1000, "limits.n", &|n| get("/v1/users/1/ratings?n=", n)),
        (1000, "limits.n", &|n| get("/v1/items?n=", n)),
        (1000, "limits.n", &|n| lists(json!({"n": n}))),
        (100_000, "limits.offset", &|n| {
            get("/v1/items/1/similar?offset=", n)
        }),
        (100_000, "limits.offset", &|n| lists(json!({"offset": n}))),
        (1024, "title", &|n| item(json!({"title": "x".repeat(n)}))),
        (100, "limits.tags", &|n| item(json!({"tags": vec!["x"; n]}))),
        (256, "tag", &|n| item(json!({"tags": ["x".repeat(n)]}))),
    ];
    for (most, name, attempt) in limits {
        attempt(most).ok();
        attempt(most + 1).refused(422, &[name, &most.to_string()]);
    }
}
