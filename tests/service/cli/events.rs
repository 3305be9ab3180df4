//! The commands on a site that has events and no ratings.

use std::fs;

use serde_json::{Value, json};

use super::{Run, command, has, run};
use crate::app::{TestApp, eventually};
use crate::lists::site;

fn four_digits(figure: &Value) -> String {
    format!("{:.4}", figure.as_f64().unwrap())
}

#[test]
fn import_train_status_and_recommend() {
    let app = TestApp::start();
    let url = app.url();
    Run::of(&mut command(&url, "import - --items"), &site::catalogue()).ok();
    let imported = Run::of(&mut command(&url, "import - --events"), &site::log()).ok();
    has(&imported, &["purchase 400, view 4,000", "Accepted  4,400"]);

    let trained = run(&url, "train").ok();
    let quality = &app.status()["quality"];
    let replay = format!(
        "{} in a replay (higher is better; popularity {}, trending {})",
        four_digits(&quality["ndcg_at_10"]),
        four_digits(&quality["popularity_ndcg_at_10"]),
        four_digits(&quality["trending_ndcg_at_10"])
    );
    let status = run(&url, "status").ok();
    for output in [&trained, &status] {
        has(output, &[&replay, "Weights", "purchase"]);
        assert!(
            !output.contains("RMSE") && !output.contains("factors"),
            "{output}"
        );
    }
    has(
        &status,
        &[
            "Events      4,400 (purchase 400, view 4,000)\n",
            "1 (lists only",
        ],
    );
    assert!(!status.contains("Live hits"), "{status}");

    let mut popular = app.get("/v1/popular?period=all&n=20").items();
    popular.extend(app.get("/v1/popular?n=20").items());
    let mut listed = app.list_for("jazz-fan-1", "").into_iter();
    app.record(
        "jazz-fan-1",
        &listed.find(|item| !popular.contains(item)).unwrap(),
        "view",
    );
    eventually("the pick to be judged", || {
        app.status()["live"]["picks"] == 1
    });
    has(
        &run(&url, "status").ok(),
        &[
            "Live hits   100.0% of picks",
            "(trending 0.0%, popularity 0.0%; sample of 1)",
        ],
    );

    app.record("ada", "jazz-7", "purchase");
    site::crowd(&app, "jazz-59", 30, jsonwebtoken::get_current_timestamp());
    let table = run(&url, "recommend ada --explain -n 60 --tag jazz").ok();
    let heading: Vec<&str> = table.lines().next().unwrap().split_whitespace().collect();
    assert_eq!(heading, ["Item", "Title", "Tags", "Because"]);
    has(&table, &["Volume 7 [purchase, also jazz]"]);
    let hit = table
        .lines()
        .find(|line| line.starts_with("jazz-59"))
        .unwrap();
    assert!(
        hit.ends_with(" trending") && hit.matches("trending").count() == 1,
        "{hit}"
    );
}

#[test]
fn each_option_of_a_list_counts_for_one_user_and_for_all() {
    let app = site::trained();
    let url = app.url();
    let mut lists = Vec::new();
    for (flags, query) in [
        ("", ""),
        (" --seen only", "seen=only"),
        (
            " --seen only --seen-type purchase --seen-type cart",
            "seen=only&seen_type=purchase&seen_type=cart",
        ),
        (" --tag sale --tag used", "tag=sale&tag=used"),
        (
            " --tag sale --tag used --tag-match all",
            "tag=sale&tag=used&tag_match=all",
        ),
        (
            " --exclude-tag jazz --exclude-tag a&b",
            "exclude_tag=jazz&exclude_tag=a%26b",
        ),
        (
            " --boost crime:1e6 --boost used:0.01",
            "boost=crime:1e6&boost=used:0.01",
        ),
        (" --diversity 0.9", "diversity=0.9"),
        (
            " --offset 2 --exclude jazz-0 --explain",
            "offset=2&exclude=jazz-0&explain=true",
        ),
    ] {
        let expected = app
            .get(&format!("/v1/users/jazz-fan-0/recommendations?{query}"))
            .ok();
        assert!(!lists.contains(&expected), "{flags} changes nothing");
        assert_eq!(
            run(&url, &format!("recommend jazz-fan-0 --json{flags}")).json(),
            expected
        );

        let stream = run(&url, &format!("recommend --all --json{flags}")).ok();
        assert_eq!(stream.lines().count(), 400);
        let line = stream
            .lines()
            .find(|line| line.contains("\"jazz-fan-0\""))
            .unwrap();
        assert_eq!(
            serde_json::from_str::<Value>(line).unwrap(),
            json!({"user": "jazz-fan-0", "items": expected["items"]})
        );
        lists.push(expected);
    }

    let mut to_file = command(&url, "recommend --all -n 2 -o lists.csv");
    assert_eq!(Run::of(to_file.current_dir(app.folder()), "").ok(), "");
    let saved = fs::read_to_string(app.folder().join("lists.csv")).unwrap();
    assert_eq!(saved.lines().count(), 1 + 2 * 400);
    assert_eq!(saved, app.get("/v1/recommendations/export?n=2").text());
}

#[test]
fn bad_options_of_a_list_are_named() {
    let app = TestApp::start();
    let url = app.url();
    for whose in ["ann", "--all"] {
        run(&url, &format!("recommend {whose} --boost sale")).fails(&["\"sale\"", "TAG:FACTOR"]);
    }
    run(&url, "recommend --all --explain").fails(&["--format jsonl"]);
    for (line, cause) in [
        ("recommend", "<USER>"),
        ("recommend ann --all", "--all"),
        ("recommend ann -o lists.csv", "--output"),
        ("recommend ann --diversity NaN", "from 0 to 1"),
        ("recommend --all --json --format csv", "--format"),
    ] {
        let refused = run(&url, line);
        assert_eq!(refused.code, Some(2), "{refused:?}");
        has(&refused.err, &[cause]);
    }
}

#[test]
fn exported_events_import_again() {
    let app = TestApp::start();
    app.rate("ann", "mug", 4.0);
    app.import_events("user,item,type,timestamp\nann,=1,Cart,1706702400\n");
    let csv = "user,item,type,timestamp\nann,\"'=1\",cart,2024-01-31T12:00:00Z\n";
    assert_eq!(run(&app.url(), "export --events").ok(), csv);

    let other = TestApp::start();
    let jsonl = run(&app.url(), "export --events --json").ok();
    Run::of(&mut command(&other.url(), "import - --events"), &jsonl).ok();
    assert_eq!(run(&other.url(), "export --events").ok(), csv);
}
