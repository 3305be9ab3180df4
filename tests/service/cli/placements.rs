//! `swarmrec placement`, `experiment` and `report`, and the placements' lists.

use serde_json::{Value, json};

use super::{Run, command, has, run};
use crate::app::{TestApp, eventually};
use crate::lists::product_page::open_shop;

const HOME: &str = r#"{"list": "popular", "options": {"n": 3, "filter": "price < $most", "params": {"most": 1000}},
    "pins": [{"item": "i9", "slot": 2, "from": "2020-01-01"}]}"#;
const SPRING: &str = r#"{"placement": "home", "goal": "revenue",
    "variants": [{"name": "trending"}, {"name": "nothing", "list": "none", "pins": []}]}"#;

fn piped(app: &TestApp, line: &str, input: &str) -> Run {
    Run::of(&mut command(&app.url(), line), input)
}

fn shop() -> TestApp {
    let app = TestApp::start();
    open_shop(&app);
    let saved = piped(&app, "placement put home -", HOME).ok();
    has(&saved, &["Saved the placement home (seq "]);
    app
}

/// The words of the first line that starts with `label`.
#[track_caller]
fn row<'a>(text: &'a str, label: &str) -> Vec<&'a str> {
    let line = text.lines().find(|line| line.starts_with(label));
    let line = line.unwrap_or_else(|| panic!("no line starts with {label:?} in:\n{text}"));
    line.split_whitespace().collect()
}

#[test]
fn a_placement_is_put_shown_copied_and_deleted() {
    let app = shop();
    let url = app.url();
    let listed = run(&url, "placement list").ok();
    assert_eq!(
        row(&listed, "home").join(" "),
        "home popular 1 price < $most"
    );
    let shown = run(&url, "placement show home").ok();
    has(&shown, &["n: 3\n", "i9 in slot 2 from 2020-01-01\n"]);

    let file = app.folder().join("home.json");
    std::fs::write(&file, run(&url, "placement show home --json").ok()).unwrap();
    run(&url, &format!("placement put copy {}", file.display())).ok();
    let [home, copy] = ["home", "copy"].map(|name| app.get(&format!("/v1/placements/{name}")).ok());
    assert_eq!(
        [&copy["options"], &copy["pins"]],
        [&home["options"], &home["pins"]]
    );

    has(
        &run(&url, "placement delete copy").ok(),
        &["Deleted the placement copy"],
    );
    has(
        &run(&url, "placement delete copy").ok(),
        &["There is no placement copy"],
    );
    run(&url, "placement show copy").fails(&["no placement"]);
    run(&url, "placement put copy missing.json").fails(&["cannot read missing.json"]);
    let wrong = r#"{"list": "popular", "options": {"filter": "price <"}}"#;
    piped(&app, "placement put copy -", wrong).fails(&["filter"]);

    let odd = r#"{"list": "popular", "pins": [{"item": "\u202eevil", "slot": 1}], "options": {"filter": "colour = red"}}"#;
    let saved = piped(&app, "placement put odd -", odd);
    assert_eq!(saved.code, Some(0), "{saved:?}");
    has(&saved.err, &["warning: ", "colour"]);
    has(&run(&url, "placement show odd").ok(), &["\\u{202e}evil"]);
}

#[test]
fn a_placements_list_is_the_one_that_the_api_gives() {
    let app = shop();
    let url = app.url();
    app.put("/v1/placements/cart", json!({"list": "together"}))
        .ok();
    for (flags, path) in [
        ("--placement home", "home/list"),
        (
            "ada --placement home -n 2 --offset 1 --exclude i3 --param most:20 --context language:en",
            "home/list?user=ada&n=2&offset=1&exclude=i3&param=most:20&context=language:en",
        ),
        (
            "--placement cart --item i0 --item i6",
            "cart/list?item=i0&item=i6",
        ),
    ] {
        let listed = run(&url, &format!("recommend {flags} --json")).json();
        assert_eq!(listed, app.get(&format!("/v1/placements/{path}")).ok());
    }
    let table = run(&url, "recommend --placement home").ok();
    assert_eq!(
        (table.lines().count(), row(&table, "i9").pop()),
        (4, Some("pinned"))
    );

    let bulk = run(&url, "recommend --all --placement home --json").ok();
    let line: Value = serde_json::from_str(bulk.lines().next().unwrap()).unwrap();
    assert_eq!(line["items"].as_array().unwrap().len(), 3);
    assert_eq!(
        line["list"],
        app.get("/v1/placements/home/list").ok()["list"]
    );
    for wrong in [
        "--placement home --filter price>1",
        "--placement home --popular",
        "--placement home -o all.csv",
        "--placement cart --all --item i0",
        "ada --item i0",
    ] {
        assert_eq!(
            run(&url, &format!("recommend {wrong}")).code,
            Some(2),
            "{wrong}"
        );
    }
}

#[test]
fn an_experiment_is_started_followed_stopped_and_deleted() {
    let app = shop();
    let url = app.url();
    let started = piped(&app, "experiment start spring -", SPRING).ok();
    has(&started, &["Started the experiment spring"]);
    let listed = run(&url, "recommend ada --placement home").ok();
    let variant = &app.get("/v1/placements/home/list?user=ada").ok()["variant"];
    let variant = variant.as_str().unwrap();
    has(&listed, &[&format!("in the variant {variant}.")]);
    eventually("Ada to be counted", || {
        row(&run(&url, "experiment show spring").ok(), variant)[2] == "1"
    });
    let summary = &app.get("/v1/experiments/spring").ok()["summary"];
    let all = run(&url, "experiment list").ok();
    has(
        &all,
        &["spring on home has run since", summary.as_str().unwrap()],
    );
    assert_eq!(row(&all, "trending").pop(), Some("control"));
    run(&url, "placement delete home").fails(&["stop it first"]);

    run(&url, "experiment stop spring --keep other").fails(&["no variant"]);
    has(&run(&url, "experiment stop spring").ok(), &["ran from"]);
    has(
        &run(&url, "experiment stop spring --keep nothing").ok(),
        &["nothing was kept"],
    );
    has(
        &run(&url, "recommend --placement home").ok(),
        &["shows no list"],
    );
    has(
        &run(&url, "experiment delete spring").ok(),
        &["Deleted the experiment spring"],
    );
    has(
        &run(&url, "experiment list").ok(),
        &["There are no experiments"],
    );
}

#[test]
fn the_report_shows_what_a_click_earned() {
    let app = shop();
    let url = app.url();
    let site_before = app.get("/v1/reports").ok()["site"]["purchases"]
        .as_u64()
        .unwrap();
    let list = app.get("/v1/placements/home/list?user=zoe").ok()["list"].clone();
    app.get("/v1/placements/home/list").ok();
    app.get("/v1/popular").ok();
    let click = json!({"user": "zoe", "item": "i9", "list": list, "type": "click"});
    app.post("/v1/events", click).ok();
    for (item, value) in [("i9", 1200.5), ("i1", 3601.5)] {
        let purchase = json!({"user": "zoe", "item": item, "type": "purchase", "value": value});
        app.post("/v1/events", purchase).ok();
    }
    piped(&app, "experiment start spring -", SPRING).ok();

    let text = eventually("the lists and the picks to be counted", || {
        let text = run(&url, "report --days").ok();
        (row(&text, "home")[1] == "2" && text.contains("Live hits")).then_some(text)
    });
    assert_eq!(
        row(&text, "home")[2..],
        ["1", "50.0%", "1", "1,200.50", "25.0%"]
    );
    has(
        &row(&text, "popular").join(" "),
        &["lists without a placement"],
    );
    assert_eq!(row(&text, "Credited above")[2..], ["1", "1,200.50"]);
    let site = row(&text, "The whole site");
    assert_eq!(site[3..], [&(site_before + 2).to_string(), "4,802.00"]);
    has(
        &text,
        &[
            "is not added revenue",
            "Experiment spring on home",
            "(trending ",
        ],
    );
    let days = Vec::from_iter(text.lines().filter(|line| line.starts_with("20")));
    assert_eq!(days.len(), 30);
    assert!(days.iter().any(|day| day.ends_with("4,802.00")), "{text}");

    let past = "from=2020-01-01&to=2020-01-03&placement=home";
    let mut expected = app.get(&format!("/v1/reports?{past}")).ok();
    let printed = run(
        &url,
        "report --from 2020-01-01 --to 2020-01-03 --placement home --json",
    )
    .json();
    expected["experiments"] = app.get("/v1/experiments").ok()["experiments"].clone();
    expected["live"] = printed["live"].clone();
    assert_eq!(printed, expected);
    assert!(printed["live"]["picks"].as_u64() > Some(0));
    assert!(
        !run(&url, "report --placement popular")
            .ok()
            .contains("spring")
    );
    assert_eq!(run(&url, "report --from yesterday").code, Some(2));
    run(&url, "report --from 2020-02-01 --to 2020-01-01").fails(&["from"]);

    let exported = run(&url, "export --events --lists").ok();
    has(row(&exported, "zoe,i9,click")[0], &[list.as_str().unwrap()]);
}
