//! Writes beside other writes, dropped connections and imports.

use std::io::Write;
use std::net::TcpStream;
use std::thread::scope;

use serde_json::json;

use super::*;

fn send_head(app: &Client, path: &str, length: usize) -> TcpStream {
    let mut stream = TcpStream::connect(app.address()).unwrap();
    write!(
        stream,
        "POST {path} HTTP/1.1\r\nHost: {}\r\nContent-Length: {length}\r\n\r\n",
        app.address()
    )
    .unwrap();
    stream
}

#[test]
fn concurrent_writes_to_one_rating_settle_alike_in_memory_and_on_disk() {
    let mut app = TestApp::start();
    scope(|threads| {
        for writer in 0..8 {
            let client = app.client();
            threads.spawn(move || {
                for n in 0..20 {
                    let rating =
                        json!({"user": "ann", "item": n % 4, "rating": writer, "timestamp": 1000});
                    client.post("/v1/ratings", rating).ok();
                    client
                        .delete(&format!("/v1/users/ann/ratings/{}", (n + writer) % 3))
                        .ok();
                }
            });
        }
    });
    let in_memory = rows(&app);
    assert!(!in_memory.is_empty());
    app.restart();
    assert_eq!(rows(&app), in_memory);
}

#[test]
fn a_client_that_hangs_up_leaves_memory_and_disk_alike() {
    let mut app = TestApp::start();
    for n in 0..100 {
        let (path, body) = match n % 4 {
            0 => ("/v1/ratings/import", format!("u{n},a,3\n")),
            _ => (
                "/v1/ratings",
                json!({"user": format!("u{n}"), "item": "a", "rating": 3}).to_string(),
            ),
        };
        let mut stream = send_head(&app, path, body.len());
        stream.write_all(body.as_bytes()).unwrap();
        // Hanging up after a different number of round trips catches the write at different stages.
        (0..n % 3).for_each(|_| drop(app.get("/livez")));
    }
    // A straggler may still commit after the comparison, which then counts for nothing.
    eventually("two looks at one position", || {
        let seq = app.status()["seq"].clone();
        let in_memory = rows(&app);
        app.restart();
        let is_comparable = app.status()["seq"] == seq;
        assert!(!is_comparable || (rows(&app) == in_memory && !in_memory.is_empty()));
        is_comparable
    });
}

#[test]
fn a_slow_upload_holds_nobody_up_and_a_cut_one_stores_nothing() {
    let app = TestApp::start();
    let file = bulk_csv("u", 2000);
    let [mut finished, cut] = [(); 2].map(|()| {
        let mut upload = send_head(&app, "/v1/ratings/import", file.len());
        upload
            .write_all(&file.as_bytes()[..file.len() / 2])
            .unwrap();
        upload
    });
    app.rate("ann", "a", 5.0);
    app.import("bob,a,4\n");
    drop(cut);
    assert_eq!(app.train()["model"], 1);
    assert_eq!(app.status()["ratings"], 2);

    finished
        .write_all(&file.as_bytes()[file.len() / 2..])
        .unwrap();
    eventually("the import", || app.status()["ratings"] == 2002);
}

#[test]
fn writes_during_an_import_show_at_once_and_stay() {
    const ROWS: usize = 1_000_000;
    let mut app = TestApp::start();
    let mut written = 0;
    scope(|threads| {
        let import = threads.spawn(|| app.import(bulk_csv("u", ROWS)));
        while !import.is_finished() {
            // A user and an item that the file brings too, so both sides must agree on their numbers.
            app.rate("u7", &format!("single{written}"), 2.0);
            app.rate(&format!("single{written}"), "bulk7", 2.0);
            written += 1;
            let ratings = app.status()["ratings"].clone();
            assert!(
                ratings == 2 * written || ratings == 2 * written + ROWS,
                "{ratings} after {written} turns"
            );
        }
    });
    for _ in 0..2 {
        assert_eq!(app.status()["ratings"], 2 * written + ROWS);
        assert_eq!(
            app.get("/v1/users/u7/ratings?n=1").ok()["total"],
            written + 100
        );
        app.restart();
    }
}
