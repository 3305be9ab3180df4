//! What earlier releases stored still opens. `tests/databases/write.py` says what these databases hold.

use std::collections::BTreeMap;
use std::io::Read;

use flate2::read::GzDecoder;
use serde_json::json;

use super::*;

/// The release's replies, by their paths.
type Answers = BTreeMap<String, String>;

const RATINGS: &str = "/v1/ratings/export";
const EVENTS: &str = "/v1/events/export";

/// A folder of `tests/databases/`: a database on each engine, and what the release that wrote it answered.
pub struct Fixture {
    folder: &'static str,
    /// Whether its lists must still have the same items, in the same order and with the same scores.
    has_same_lists: bool,
}

/// Its release ordered lists in another way, and its model has no blend.
pub const FORMAT_1: Fixture = Fixture {
    folder: "format-1",
    has_same_lists: false,
};

/// Its model has fitted blends, so a feature that moves or changes its meaning changes the scores.
pub const FORMAT_2: Fixture = Fixture {
    folder: "format-2",
    has_same_lists: true,
};

/// Only a model of data without times has companions.
pub const FORMAT_2_UNTIMED: Fixture = Fixture {
    folder: "format-2-untimed",
    has_same_lists: true,
};

impl Fixture {
    pub fn file(&self, name: &str) -> Vec<u8> {
        let path = format!(
            "{}/tests/databases/{}/{name}.gz",
            env!("CARGO_MANIFEST_DIR"),
            self.folder
        );
        let mut bytes = Vec::new();
        GzDecoder::new(std::fs::File::open(path).unwrap())
            .read_to_end(&mut bytes)
            .unwrap();
        bytes
    }

    fn answers(&self, engine: &str) -> Answers {
        serde_json::from_slice(&self.file(&format!("{engine}-answers.json"))).unwrap()
    }

    /// Opens the old database, folds its feed, and then puts it to use for new events. `has_rows` runs SQL on it.
    pub fn assert_upgrades(&self, engine: &str, builder: Builder, has_rows: impl Fn(&str) -> bool) {
        const FEED: &str = "SELECT seq FROM changes";
        let answers = self.answers(engine);
        assert!(has_rows(FEED));
        // No training may replace the stored model. Each list also names its model, and that is compared too.
        let mut app = builder.set("training.auto", false).start();
        self.assert_answers_as_before(&app, &answers);

        // Old enough to be folded, whatever this machine's clock says.
        has_rows("UPDATE changes SET written_at = 1");
        eventually("the old feed to be folded", || !has_rows(FEED));
        app.terminate();
        app.restart();
        self.assert_answers_as_before(&app, &answers);

        app.post_empty("/v1/models/1/activate").ok();
        assert_eq!(list(&app)["model"], 1);
        app.post_empty("/v1/models/2/activate").ok();
        assert_learns_from_events(&app);
        assert_eq!(app.get(RATINGS).text(), answers[RATINGS]);
    }

    fn assert_answers_as_before(&self, app: &Client, answers: &Answers) {
        for (path, old) in answers {
            let new = app.get(path);
            if path.contains("/export") {
                assert_eq!(new.text(), *old, "{path}");
                continue;
            }
            let mut old: Value = serde_json::from_str(old).unwrap();
            if path.ends_with("/recommendations") && !self.has_same_lists {
                assert_is_as_personal(path, &new.ok(), &old);
                continue;
            }
            if path == "/v1/status" {
                old.as_object_mut().unwrap().remove("version");
            }
            assert_extends(path, &new.ok(), &old);
        }
    }

    fn assert_upgrades_on_sqlite(&self) {
        let builder = TestApp::builder().file("swarmrec.db", self.file("sqlite.db"));
        let file = builder.folder().join("swarmrec.db");
        self.assert_upgrades("sqlite", builder, |sql| {
            let database = rusqlite::Connection::open(&file).unwrap();
            database.busy_timeout(crate::app::PATIENCE).unwrap();
            database.prepare(sql).unwrap().exists([]).unwrap()
        });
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
            for (index, (new, old)) in new.iter().zip(old).enumerate() {
                assert_extends(&format!("{place} {index}"), new, old);
            }
        }
        (Value::Number(new), Value::Number(old)) => {
            let (new, old) = (new.as_f64().unwrap(), old.as_f64().unwrap());
            // Most scores are chances far below 1, which a fixed tolerance would hardly hold.
            let scale = if place.ends_with(" score") {
                old.abs()
            } else {
                1.0
            };
            assert!(
                (new - old).abs() <= 1e-4 * scale,
                "{place}: {new} was {old}"
            );
        }
        _ => assert_eq!(new, old, "{place}"),
    }
}

/// The order of the list may differ, but it must still come from the stored model, and lead with the user's taste.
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
    let events = app.status()["events"].as_u64().unwrap() + 303;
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
        // The shelf goes by the item's number, since the catalogue lacks some of them.
        let number: u64 = first["item"].as_str().unwrap()[1..].parse().unwrap();
        assert_eq!(
            json!([list["model"], number % 3, first["because"][0]["type"]]),
            json!([model, 1, "purchase"]),
            "{list}"
        );
    };
    assert_follows_purchases(2);
    // These guests act unlike the stored users, so a new model may score worse than the old. That is not tested here.
    for (job, model) in [("refine", 3), ("train", 4)] {
        let job = app
            .post_empty(&format!("/v1/{job}?wait=true&force=true"))
            .ok();
        assert_eq!(job["quality"]["events"], events, "{job}");
        assert_follows_purchases(model);
    }
}

#[test]
fn a_sqlite_file_of_format_1_opens_whole_and_takes_events() {
    FORMAT_1.assert_upgrades_on_sqlite();
}

#[test]
fn a_sqlite_file_of_format_2_opens_whole_and_gives_the_same_lists() {
    FORMAT_2.assert_upgrades_on_sqlite();
}

#[test]
fn a_sqlite_file_of_format_2_without_times_opens_whole_and_gives_the_same_lists() {
    FORMAT_2_UNTIMED.assert_upgrades_on_sqlite();
}

#[test]
fn exports_of_earlier_releases_import_again() {
    const RATINGS_AS_JSON: &str = "/v1/ratings/export?format=jsonl";
    // The export that is imported, the route that takes it, and the export that it must give again.
    for (fixture, export, import, csv) in [
        (FORMAT_1, RATINGS, "/v1/ratings/import", RATINGS),
        (FORMAT_1, RATINGS_AS_JSON, "/v1/ratings/import", RATINGS),
        (FORMAT_2, RATINGS, "/v1/ratings/import", RATINGS),
        (FORMAT_2, EVENTS, "/v1/events/import", EVENTS),
    ] {
        let answers = fixture.answers("sqlite");
        let expected: BTreeSet<String> = answers[csv].lines().skip(1).map(String::from).collect();
        assert!(expected.len() > 500);
        let app = TestApp::start();
        app.post_bytes(import, &answers[export]).ok();
        assert_eq!(rows(&app), expected, "{} {export}", fixture.folder);
    }
}
