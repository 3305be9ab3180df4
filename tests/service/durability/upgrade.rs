//! What the first release stored still opens. `tests/databases/write.py` says what these databases hold.

use std::collections::BTreeMap;
use std::io::Read;

use flate2::read::GzDecoder;
use serde_json::json;

use super::*;

/// The release's replies, by their paths.
type Answers = BTreeMap<String, String>;

const RATINGS: &str = "/v1/ratings/export";

pub fn fixture(name: &str) -> Vec<u8> {
    let path = format!(
        "{}/tests/databases/format-1/{name}.gz",
        env!("CARGO_MANIFEST_DIR")
    );
    let mut bytes = Vec::new();
    GzDecoder::new(std::fs::File::open(path).unwrap())
        .read_to_end(&mut bytes)
        .unwrap();
    bytes
}

fn answers(engine: &str) -> Answers {
    serde_json::from_slice(&fixture(&format!("{engine}-answers.json"))).unwrap()
}

/// Opens the old database, folds its feed, and then puts it to use for events. `has_rows` runs SQL on it.
pub fn assert_upgrades(engine: &str, builder: Builder, has_rows: impl Fn(&str) -> bool) {
    const FEED: &str = "SELECT seq FROM changes";
    let answers = answers(engine);
    assert!(has_rows(FEED));
    let mut app = builder.start();
    assert_answers_as_before(&app, &answers);

    // Old enough to be folded, whatever this machine's clock says.
    has_rows("UPDATE changes SET written_at = 1");
    eventually("the old feed to be folded", || !has_rows(FEED));
    app.terminate();
    app.restart();
    assert_answers_as_before(&app, &answers);

    app.post_empty("/v1/models/1/activate").ok();
    assert_eq!(list(&app)["model"], 1);
    app.post_empty("/v1/models/2/activate").ok();
    assert_learns_from_events(&app);
    assert_eq!(app.get(RATINGS).text(), answers[RATINGS]);
}

fn assert_answers_as_before(app: &Client, answers: &Answers) {
    for (path, old) in answers {
        let new = app.get(path);
        if path.starts_with(RATINGS) {
            assert_eq!(new.text(), *old, "{path}");
            continue;
        }
        let mut old: Value = serde_json::from_str(old).unwrap();
        if path.ends_with("/recommendations") {
            assert_is_as_personal(path, &new.ok(), &old);
            continue;
        }
        if path == "/v1/status" {
            old.as_object_mut().unwrap().remove("version");
        }
        assert_extends(path, &new.ok(), &old);
    }
}

/// Fields may have been added. Vector code differs between processors, and with it the last digits.
fn assert_extends(place: &str, new: &Value, old: &Value) {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            for (name, old) in old {
                let place = format!("{place} {name}");
                assert_extends(&place, new.get(name).expect(&place), old);
            }
        }
        (Value::Array(new), Value::Array(old)) => {
            assert_eq!(new.len(), old.len(), "{place}");
            new.iter()
                .zip(old)
                .for_each(|(new, old)| assert_extends(place, new, old));
        }
        (Value::Number(new), Value::Number(old)) => {
            let difference = new.as_f64().unwrap() - old.as_f64().unwrap();
            assert!(difference.abs() < 1e-4, "{place}: {new} was {old}");
        }
        _ => assert_eq!(new, old, "{place}"),
    }
}

/// The order of a list is no promise, but it must still come from the stored model, and lead with the user's taste.
fn assert_is_as_personal(path: &str, new: &Value, old: &Value) {
    let outline = |list: &Value| {
        let shelf = (list["source"] == "personal").then(|| &list["items"][0]["tags"]);
        json!([
            list["source"],
            list["model"],
            list["items"].as_array().map(Vec::len),
            shelf
        ])
    };
    assert_eq!(outline(new), outline(old), "{path}");
}

fn assert_learns_from_events(app: &Client) {
    let log: String = (0..300)
        .map(|n| {
            format!(
                "guest{},i{},view\n",
                n / 5,
                30 + 3 * ((n + n / 5) % 10) + n / 5 % 3
            )
        })
        .collect();
    app.import_events(format!("user,item,type\n{log}"));
    for item in ["i1", "i4", "i13"] {
        app.record("shopper", item, "purchase");
    }
    let assert_follows_purchases = |model: u64| {
        let list = app
            .get("/v1/users/shopper/recommendations?explain=true")
            .ok();
        let first = &list["items"][0];
        assert_eq!(
            json!([list["model"], first["tags"][0], first["because"][0]["type"]]),
            json!([model, "shelf 1", "purchase"]),
            "{list}"
        );
    };
    assert_follows_purchases(2);
    assert_eq!(refine(app)["quality"]["events"], 303);
    assert_follows_purchases(3);
    assert_eq!(app.train()["quality"]["events"], 303);
    assert_follows_purchases(4);
}

#[test]
fn a_sqlite_file_of_the_first_release_opens_whole_and_takes_events() {
    let builder = TestApp::builder().file("swarmrec.db", fixture("sqlite.db"));
    let file = builder.folder().join("swarmrec.db");
    assert_upgrades("sqlite", builder, |sql| {
        let database = rusqlite::Connection::open(&file).unwrap();
        database.busy_timeout(crate::app::PATIENCE).unwrap();
        database.prepare(sql).unwrap().exists([]).unwrap()
    });
}

#[test]
fn exports_of_the_first_release_import_again() {
    let answers = answers("sqlite");
    let expected: BTreeSet<String> = answers[RATINGS].lines().skip(1).map(String::from).collect();
    assert!(expected.len() > 3000);
    for export in [RATINGS, "/v1/ratings/export?format=jsonl"] {
        let app = TestApp::start();
        app.import(&answers[export]);
        assert_eq!(rows(&app), expected, "{export}");
    }
}
