//! `swarmrec evaluate`.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::app::{Planted, TestApp, swarmrec, to_csv};
use crate::lists::site;

/// Runs it in a folder with these files, and returns its output or its error.
fn evaluate(files: &[(&str, &str)], arguments: &str) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    files
        .iter()
        .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let output = swarmrec()
        .current_dir(&folder)
        .arg("evaluate")
        .args(arguments.split(' '))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() {
        Ok(text(output.stdout))
    } else {
        Err(text(output.stderr))
    }
}

fn report(files: &[(&str, &str)], arguments: &str) -> Value {
    serde_json::from_str(&evaluate(files, &format!("{arguments} --json")).unwrap()).unwrap()
}

#[test]
fn scores_what_the_service_would_predict() {
    let ratings = Planted::default().ratings();
    let (test, train): (Vec<_>, Vec<_>) = ratings
        .into_iter()
        .partition(|row| (row.rating * 1000.0) as u64 % 5 == 1 || row.user == "u7");
    let report = report(
        &[("a.csv", &to_csv(&train)), ("b.csv", &to_csv(&test))],
        "a.csv --test b.csv --threads 1",
    );

    let app = TestApp::start();
    app.import(to_csv(&train));
    app.train();
    let pairs: Vec<Value> = test
        .iter()
        .map(|row| json!({"user": row.user, "item": row.item}))
        .collect();
    let reply = app.post("/v1/predictions", json!({"pairs": pairs})).ok();
    let errors = (reply["predictions"].as_array().unwrap().iter().zip(&test))
        .map(|(prediction, row)| (prediction["rating"].as_f64().unwrap() - row.rating).abs());
    let result = &report["results"][0];
    assert!(
        (errors.sum::<f64>() / test.len() as f64 - result["mae"].as_f64().unwrap()).abs() < 1e-6,
        "{report}"
    );
    assert_eq!(result["algorithm"], "adhpl");
    assert!(
        result["ndcg_at_10"].as_f64().unwrap() > 0.0
            && result["train_seconds"].as_f64().unwrap() > 0.0
    );
}

#[test]
fn a_log_is_replayed_beside_popular_and_trending() {
    let report = report(&[("log.csv", &site::log())], "log.csv --events");
    let figure = |value: &Value| value.as_f64().unwrap_or_else(|| panic!("{report}"));
    let result = &report["results"][0];
    assert_eq!(report["events"], 4400);
    assert!(figure(&report["replayed_lists"]) > 100.0, "{report}");
    // Each visitor keeps to one of four genres, which neither baseline can know.
    for baseline in ["popularity_ndcg_at_10", "trending_ndcg_at_10"] {
        assert!(
            figure(&result["ndcg_at_10"]) > 1.5 * figure(&report[baseline]),
            "{report}"
        );
    }
    // So the lists hold at least ten items of each genre.
    let covered = figure(&result["coverage"]) * figure(&report["items"]);
    assert!((40.0..=240.0).contains(&covered), "{report}");
}

#[test]
fn a_catalogue_may_come_through_a_pipe_when_ratings_are_replayed() {
    let rows = Planted::default()
        .ratings()
        .into_iter()
        .zip(1_700_000_000..);
    let mut ratings = tempfile::NamedTempFile::new().unwrap();
    for (row, time) in rows {
        writeln!(ratings, "{},{},{},{time}", row.user, row.item, row.rating).unwrap();
    }
    let (catalogue, mut sender) = std::io::pipe().unwrap();
    sender.write_all(b"item,title\ni1,Dune\n").unwrap();
    drop(sender);
    let output = swarmrec()
        .arg("evaluate")
        .arg(ratings.path())
        .args(["--items", "/dev/stdin"])
        .stdin(Stdio::from(catalogue))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    assert!(
        String::from_utf8_lossy(&output.stdout).contains("trending"),
        "{output:?}"
    );
}

#[test]
fn all_algorithms_run_under_the_papers_protocol() {
    let csv = Planted::default().csv();
    let report = report(
        &[("a.csv", &csv)],
        "a.csv --algorithm all --paper --factors 4 --no-ranking",
    );
    let results = report["results"].as_array().unwrap();
    let names: Vec<&str> = results
        .iter()
        .map(|result| result["algorithm"].as_str().unwrap())
        .collect();
    assert_eq!(
        names,
        [
            "sgd", "adam", "plfa", "a2bas", "sgde", "hpl", "adhpl", "als", "auto"
        ]
    );
    assert!(
        results
            .iter()
            .all(|result| result["rmse"].as_f64().unwrap() < 1.0 && result["ndcg_at_10"].is_null())
    );
    let tested = report["test_ratings"].as_f64().unwrap() / 3000.0;
    assert!((0.17..0.23).contains(&tested), "{tested}");
}

#[test]
fn the_table_shows_baselines_beside_the_models() {
    let table = evaluate(
        &[("a.csv", &Planted::default().csv())],
        "a.csv --algorithm als,adhpl --time-limit 30",
    )
    .unwrap();
    let names: Vec<&str> = table
        .lines()
        .skip(2)
        .map(|line| line.split("  ").next().unwrap())
        .collect();
    assert_eq!(
        names,
        [
            "model",
            "global mean",
            "biases",
            "popularity",
            "als",
            "adhpl"
        ],
        "{table}"
    );
}

#[test]
fn mistakes_are_named() {
    let files = [
        ("bad.csv", "user,item,rating\na,b,4\nc,d,good\n"),
        ("one.csv", "a,b,4\n"),
        ("none.csv", "user,item,rating\n"),
    ];
    for (arguments, cause) in [
        ("missing.csv", "cannot open missing.csv"),
        ("bad.csv", "line 3"),
        ("one.csv", "too few ratings"),
        ("one.csv --test none.csv", "none.csv has no ratings"),
        ("one.csv --algorithm svd", "use one of sgd"),
        ("one.csv --factors 257", "from 1 to 256"),
        ("one.csv --time-limit NaN", "seconds above 0"),
    ] {
        let error = evaluate(&files, arguments).unwrap_err();
        assert!(error.contains(cause), "{arguments}: {error}");
    }
}
