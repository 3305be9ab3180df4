use std::fs;
use std::process::Command;

use serde_json::json;

use super::{Run, command, has, run};
use crate::app::{Planted, TestApp, swarmrec};

#[test]
fn import_train_refine_and_status() {
    let app = TestApp::start();
    let url = app.url();
    let file = app.folder().join("ratings.csv");
    fs::write(&file, Planted::default().csv()).unwrap();
    let import = |line| Run::of(command(&url, line).arg(&file), "");
    has(&run(&url, "status").ok(), &["Ratings     0\n", "none yet"]);

    has(
        &import("import --dry-run").ok(),
        &["nothing was stored", "delimiter comma", "user = user"],
    );
    assert_eq!(app.status()["ratings"], 0);
    assert_eq!(
        import("import --json").json()["accepted"],
        Planted::default().ratings().len()
    );

    has(
        &run(&url, "train --factors 4").ok(),
        &["plfa", "adhpl", "published", "RMSE"],
    );
    let job = run(&url, "refine --epochs 2 --json").json();
    assert_eq!(
        (&job["state"], &job["model"], &job["epochs"]),
        (&json!("published"), &json!(2), &json!(2))
    );
    has(
        &run(&url, "status").ok(),
        &["Model       2 (adhpl, 4 factors)", "global mean"],
    );
    assert_eq!(
        run(&url, "status --json").json()["ratings"],
        app.status()["ratings"]
    );

    let list = app
        .get("/v1/users/u1/recommendations?n=3&offset=1&rank_by=rating&explain=true")
        .ok();
    assert_eq!(
        run(
            &url,
            "recommend u1 -n 3 --offset 1 --rank-by rating --explain --json"
        )
        .json(),
        list
    );
    has(&run(&url, "recommend nobody").ok(), &["popular"]);
    assert_eq!(
        run(&url, "train --algorithm sgd --no-wait --json").json()["algorithm"],
        "sgd"
    );
}

#[test]
fn an_import_shows_its_values_and_what_is_odd_about_them() {
    let app = TestApp::start();
    let row = |item: usize| format!("ann,{item},{}\n", [5, 5, 4, 3][item % 4]);
    let file = format!(
        "user,item,rating\n{}bob,1,99\n",
        (0..40).map(row).collect::<String>()
    );
    has(
        &Run::of(&mut command(&app.url(), "import -"), &file).ok(),
        &[
            "3 to 99, most often 5 (20), 3 (10), 4 (10), 99 (1)",
            "99 (1 of 41)",
            "--on-error=skip",
        ],
    );
}

#[test]
fn a_list_is_a_table_that_cannot_command_the_terminal() {
    let app = TestApp::start();
    app.import("user,item,rating\nann,a,4\nann,long-id,4\nbob,a,4\na/b %,seen,4\n");
    let catalogue = "item,title,tags\na,\"Red\u{1b}[31m\n\u{9b}\u{202e}\",x|y\nlong-id,Plain,\n";
    Run::of(&mut command(&app.url(), "import - --items"), catalogue).ok();

    let table = Run::of(command(&app.url(), "recommend").arg("a/b %"), "").ok();
    let expected = [
        r"Item     Rating  Title                          Tags",
        r"a          4.00  Red\u{1b}[31m\n\u{9b}\u{202e}  x, y",
        r"long-id    4.00  Plain",
    ];
    assert_eq!(table.lines().take(3).collect::<Vec<_>>(), expected);

    let json = run(&app.url(), "recommend nobody --tag x --json").ok();
    has(&json, &[r#""Red\u001b[31m\n\u009b\u202e""#]);
}

#[test]
fn export_to_standard_output_or_a_file() {
    let app = TestApp::start();
    app.import("ann,=1,4.5,1706702400\n");
    assert_eq!(
        run(&app.url(), "export").ok(),
        "user,item,rating,timestamp\nann,\"'=1\",4.5,2024-01-31T12:00:00Z\n"
    );
    assert_eq!(
        Run::of(
            command(&app.url(), "export -o all.jsonl").current_dir(app.folder()),
            ""
        )
        .ok(),
        ""
    );
    let saved = fs::read_to_string(app.folder().join("all.jsonl")).unwrap();
    assert_eq!(saved, run(&app.url(), "export --format jsonl").ok());
    has(&saved, &[r#""item":"=1""#]);
}

#[test]
fn beside_a_service_its_own_settings_suffice() {
    const KEY: &str = "an-admin-key-of-some-length";
    let app = TestApp::builder().set("auth.admin_key", KEY).start();
    let beside = |line: &str| {
        let mut command = swarmrec();
        command
            .args(line.split(' '))
            .env("SWARMREC_AUTH__ADMIN_KEY", KEY);
        Run::of(
            command.env(
                "SWARMREC_HTTP__LISTEN",
                format!("0.0.0.0:{}", app.address().port()),
            ),
            "",
        )
    };
    assert_eq!(beside("healthcheck").ok(), "ok\n");
    beside("status").ok();
    beside(&format!("status --url {}", app.url())).fails(&["--key"]);
    Run::of(
        swarmrec()
            .arg("status")
            .env("SWARMREC_URL", app.address().to_string())
            .env("SWARMREC_KEY", KEY),
        "",
    )
    .ok();
}

#[test]
fn plain_http_needs_no_certificates() {
    let app = TestApp::start();
    let mut healthcheck = command(&app.url(), "healthcheck");
    Run::of(
        healthcheck
            .env("SSL_CERT_FILE", "/dev/null")
            .env("SSL_CERT_DIR", app.folder().join("none")),
        "",
    )
    .ok();
}

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        has(
            &Run::of(swarmrec().args(["completions", shell]), "").ok(),
            &["healthcheck", "on-error", "adhpl"],
        );
    }
}

#[test]
#[ignore = "needs util-linux's script: run scripts/test"]
fn a_terminal_gets_a_progress_bar() {
    let app = TestApp::start();
    app.import(Planted::default().csv());
    let screen = |line: &str| {
        let shell = format!("stty cols 100 rows 24; \"$BINARY\" {line} --url \"$URL\"");
        let mut script = Command::new("script");
        script
            .args(["-qec", &shell, "/dev/null"])
            .current_dir(app.folder())
            .env("TERM", "xterm")
            .env("BINARY", swarmrec().get_program())
            .env("URL", app.url());
        Run::of(&mut script, "").ok()
    };
    has(&screen("train"), &["0%", "\u{1b}[2K", "published"]);
    has(&screen("recommend --all -o lists.csv"), &[" of 120 users"]);
    let rows = screen("recommend --all");
    assert!(
        rows.contains("u119,10,") && !rows.contains("users"),
        "{rows}"
    );
}
