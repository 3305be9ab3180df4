//! `swarmrec recommend` on a catalogue with properties.

use serde_json::{Value, json};

use super::{Run, command, has};
use crate::app::TestApp;

/// Nothing that a path or a query would take as it is.
const USER: &str = "a/b +%?";

/// The popular order is mug, cup, jug, red-pot and blue-pot.
fn shop() -> TestApp {
    let app = TestApp::start();
    for (fans, item, entry) in [
        (
            9,
            "mug",
            json!({"title": "Mug", "properties": {"price": 12.5, "brand": "Acme", "stock": {"DE": 3}}}),
        ),
        (
            7,
            "cup",
            json!({"title": "Cup", "properties": {"price": 4, "brand": "Acme", "size": "10"}}),
        ),
        (
            5,
            "jug",
            json!({"title": "Jug", "properties": {"price": 3, "brand": "Red\u{1b}[31m", "uses": ["tea", "milk"]}}),
        ),
        (
            2,
            "red-pot",
            json!({"group": "pot", "properties": {"price": 30}}),
        ),
        (
            1,
            "blue-pot",
            json!({"group": "pot", "properties": {"price": 2}}),
        ),
    ] {
        app.put(&format!("/v1/items/{item}"), entry).ok();
        for fan in 0..fans {
            app.record(&format!("{item}-fan-{fan}"), item, "view");
        }
    }
    app.record(USER, "elsewhere", "view");
    app
}

fn recommend(app: &TestApp, whose: &str, flags: &[&str]) -> Run {
    Run::of(command(&app.url(), "recommend").arg(whose).args(flags), "")
}

#[test]
fn each_flag_about_properties_counts_for_one_user_and_for_all() {
    let app = shop();
    let cases: [(&[&str], &[&str]); 7] = [
        (&["--filter", "price < 5"], &["cup", "jug", "blue-pot"]),
        (
            &["--filter", "price > $least", "--param", "least:10"],
            &["mug", "red-pot"],
        ),
        (
            &["--filter", "size = $size", "--param", "size:10"],
            &["cup"],
        ),
        (
            &[
                "--filter",
                "id = $ids",
                "--param",
                "ids:jug",
                "--param",
                "ids:mug",
            ],
            &["mug", "jug"],
        ),
        (
            &["--boost-where", "uses = tea:1000", "-n", "2"],
            &["jug", "mug"],
        ),
        (&["--max-per", "brand:1", "-n", "2"], &["mug", "jug"]),
        (
            &["--max-per", "group:2", "--filter", "group = pot"],
            &["red-pot", "blue-pot"],
        ),
    ];
    for (flags, expected) in cases {
        let flags = [flags, &["--json", "--fields", "price,brand"]].concat();
        let list = recommend(&app, USER, &flags).json();
        let entries = list["items"].as_array().unwrap();
        let ids = Vec::from_iter(entries.iter().map(|entry| &entry["item"]));
        assert_eq!(ids, expected, "{flags:?}");
        assert!(entries[0]["properties"]["price"].is_number(), "{list}");

        let stream = recommend(&app, "--all", &flags).ok();
        let mut lines = stream
            .lines()
            .map(|line| serde_json::from_str::<Value>(line).unwrap());
        let own = lines.find(|line| line["user"] == USER).unwrap();
        assert_eq!(own["items"], list["items"], "{flags:?}");
    }
}

#[test]
fn fields_are_columns_in_the_order_given() {
    let app = shop();
    let table = recommend(
        &app,
        USER,
        &["-n", "3", "--fields", "price,brand,stock.DE,uses"],
    )
    .ok();
    let expected = [
        r"Item  Title  price  brand          stock.DE  uses",
        r"mug   Mug     12.5  Acme                  3",
        r"cup   Cup        4  Acme",
        r"jug   Jug        3  Red\u{1b}[31m            tea, milk",
    ];
    assert_eq!(Vec::from_iter(table.lines().take(4)), expected);

    let all = recommend(&app, USER, &["-n", "1", "--fields", "*"]).ok();
    has(
        &all,
        &["brand  price  stock\n", r#"Acme    12.5  {"DE":3}"#],
    );
    let csv = recommend(&app, "--all", &["-n", "1", "--fields", "price"]).ok();
    has(&csv, &["title,price\n", "Mug,12.5\n"]);
}

#[test]
fn warnings_and_wrong_filters_go_to_standard_error() {
    let app = shop();
    for whose in [USER, "--all"] {
        let warned = recommend(&app, whose, &["--filter", "NOT prise > 5"]);
        assert_eq!(warned.code, Some(0), "{warned:?}");
        has(&warned.err, &["warning: ", "prise"]);
        assert!(
            warned.out.contains("Mug") && !warned.out.contains("prise"),
            "{warned:?}"
        );

        recommend(&app, whose, &["--filter", "price <"]).fails(&["character", "expected"]);
        recommend(&app, whose, &["--param", "most"]).fails(&["NAME:VALUE"]);
        recommend(&app, whose, &["--max-per", "brand"]).fails(&["NAME:N"]);
        recommend(&app, whose, &["--boost-where", "price < 5"]).fails(&["FILTER:FACTOR"]);
    }
}
