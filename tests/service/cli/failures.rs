use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use super::{Run, command, has, run};
use crate::app::TestApp;

const COMMANDS: [&str; 8] = [
    "import -",
    "export",
    "train",
    "refine",
    "status",
    "recommend 1",
    "recommend --all",
    "healthcheck",
];

/// Gives one request this answer, and hangs up. Returns its URL.
fn answer_once(reply: &'static str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let (mut socket, _) = listener.accept().unwrap();
        BufReader::new(&socket)
            .lines()
            .find(|line| line.as_ref().unwrap().is_empty());
        socket.write_all(reply.as_bytes()).unwrap();
    });
    url
}

#[test]
fn no_service() {
    // Bound but not listening, so that the port refuses connections and nothing else can take it.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let url = format!("http://{}", socket.local_addr().unwrap());
    for line in COMMANDS {
        run(&url, line).fails(&["cannot connect", &url, "swarmrec serve", "--url"]);
    }
    run(&url.replace("http", "ftp"), "status").fails(&["--url must be"]);
}

#[test]
fn a_silent_service() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    for line in COMMANDS {
        run(&url, &format!("{line} --timeout 0.2")).fails(&["timed out after 0.2 s", "--timeout"]);
    }
}

#[test]
fn some_other_server() {
    let page = "HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Length: 5\r\n\r\nHello";
    for line in ["healthcheck", "status", "export", "recommend --all"] {
        run(&answer_once(page), line).fails(&["check --url"]);
    }
    run(
        &answer_once("HTTP/1.1 502 Bad Gateway\r\nContent-Length: 0\r\n\r\n"),
        "healthcheck",
    )
    .fails(&["502", "proxy"]);
}

#[test]
fn a_broken_export_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("all.csv"), "old").unwrap();
    let url = answer_once(
        "HTTP/1.1 200 OK\r\nContent-Type: text/csv; charset=utf-8\r\nContent-Length: 99\r\n\r\nuser",
    );
    Run::of(command(&url, "export -o all.csv").current_dir(&folder), "").fails(&["incomplete"]);
    assert_eq!(
        fs::read_to_string(folder.path().join("all.csv")).unwrap(),
        "old"
    );
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_missing_or_weak_key() {
    let admin = "an-admin-key-of-some-length";
    let reader = "a-read-key-of-some-length";
    let app = TestApp::builder()
        .set("auth.admin_key", admin)
        .set("auth.read_key", reader)
        .start();
    run(&app.url(), "status").fails(&["SWARMREC_KEY"]);
    run(&app.url(), &format!("status --key {reader}")).ok();
    run(&app.url(), &format!("recommend --all --key {reader}")).fails(&["admin", "--key"]);
    let refused = run(&app.url(), &format!("train --key {reader}"));
    refused.fails(&["admin", "--key"]);
    assert!(!refused.err.contains(reader));
}

#[test]
fn a_bad_file_is_explained_in_terms_of_flags() {
    let app = TestApp::start();
    let import =
        |flags: &str, file| Run::of(&mut command(&app.url(), &format!("import -{flags}")), file);
    let bad = "user,item,rating\n1,1,x\n1,2,4\n1,3,\n";
    import("", bad).fails(&["line 2: the rating \"x\"", "line 4:", "--on-error=skip"]);
    has(&import(" --json", bad).out, &["\"invalid_file\""]);
    has(
        &import(" --on-error=skip", bad).ok(),
        &["Accepted  1", "Skipped   2", "line 4:"],
    );
    import("", "s,d,y\n1,2,3\n").fails(&["--columns=USER,ITEM,RATING"]);
    import(" --columns s,d,y", "s,d,y\n1,2,3\n").ok();
    run(&app.url(), "import /no/such.csv").fails(&["cannot open /no/such.csv"]);
}

#[test]
fn a_refusal_in_mid_upload_is_shown() {
    let app = TestApp::start();
    let file = app.folder().join("large.csv");
    fs::write(&file, format!("s,d,y\n{}", "1,2,3\n".repeat(5_000_000))).unwrap();
    Run::of(command(&app.url(), "import").arg(file), "").fails(&["--columns="]);
}

#[test]
fn a_job_that_fails() {
    run(&TestApp::start().url(), "train").fails(&["no ratings"]);
}
