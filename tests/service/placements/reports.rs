//! The rules of the report, one by one. `events/recount.rs` tries them all together, in any order of arrival.

use serde_json::{Value, json};

use super::{in_days, in_seconds, open_shop, save};
use crate::app::{TestApp, eventually, segment};

const DAY: i64 = 86_400;

/// Saves a placement, and returns the `list` of its reply.
fn list_of(app: &TestApp, name: &str) -> Value {
    save(app, name, json!({"list": "popular"}));
    app.get(&format!("/v1/placements/{}/list", segment(name)))
        .ok()["list"]
        .clone()
}

fn click(user: &str, item: &str, list: &Value, seconds: i64) -> Value {
    json!({"user": user, "item": item, "type": "click", "list": list, "timestamp": in_seconds(seconds)})
}

fn purchase(user: &str, item: &str, value: f64, seconds: i64) -> Value {
    json!({"user": user, "item": item, "type": "purchase", "value": value, "timestamp": in_seconds(seconds)})
}

/// A placement's clicks, purchases and revenue.
fn earned(app: &TestApp, name: &str) -> Value {
    let row = &app.get(&format!("/v1/reports?placement={name}")).ok()["placements"][0];
    json!([row["clicks"], row["purchases"], row["revenue"]])
}

#[test]
fn a_purchase_goes_to_the_last_click_on_its_group_within_the_window() {
    let app = TestApp::start();
    open_shop(&app);
    let (home, cart) = (list_of(&app, "home"), list_of(&app, "cart"));
    let events = json!([
        click("ada", "shirt-red", &home, -3 * DAY), click("ada", "shirt-blue", &cart, -2 * DAY),
        // The second event with one list is no click, and so not the last one.
        click("ada", "shirt-red", &home, -DAY), purchase("ada", "shirt-red", 0.1, -60),
        click("bob", "i1", &home, -8 * DAY), purchase("bob", "i1", 0.2, -DAY - 60),
        purchase("bob", "i1", 100.0, -DAY + 60),
        purchase("cy", "i1", 1000.0, -60), click("cy", "i1", &home, -30),
        {"user": "di", "item": "i1", "type": "impression", "list": home},
        {"user": "di", "item": "i2", "type": "dismiss", "list": home},
        {"user": "di", "item": "i3", "type": "purchase", "list": home, "value": 0.1},
        {"user": "ed", "item": "i1", "list": "damaged"},
    ]);
    app.post("/v1/events", events).ok();
    assert_eq!(earned(&app, "home"), json!([4, 2, 0.3]));
    assert_eq!(earned(&app, "cart"), json!([1, 1, 0.1]));
    let site = &app.get("/v1/reports").ok()["site"];
    assert_eq!(
        (&site["purchases"], &site["revenue"]),
        (&json!(5), &json!(1100.4))
    );

    app.record("ada", "shirt-blue", "return");
    assert_eq!(earned(&app, "cart"), json!([1, 0, 0.0]));
    app.post(
        "/v1/events",
        json!([
            click("cookie", "i5", &cart, -90),
            purchase("flo", "i5", 7.0, -30)
        ]),
    )
    .ok();
    app.post("/v1/users/flo/merge", json!({"from": "cookie"}))
        .ok();
    assert_eq!(earned(&app, "cart"), json!([2, 1, 7.0]));
    app.delete("/v1/users/flo").ok();
    assert_eq!(earned(&app, "cart"), json!([1, 0, 0.0]));

    let mut app = app;
    app.kill();
    let app = app.to_builder().set("reports.window_days", 14).start();
    assert_eq!(earned(&app, "home"), json!([4, 3, 100.3]));
}

#[test]
fn a_report_has_a_row_for_each_placement_and_source_and_every_day() {
    let app = TestApp::start();
    open_shop(&app);
    let (home, old) = (list_of(&app, "home"), list_of(&app, "old"));
    let foreign = list_of(&TestApp::start(), "elsewhere");
    save(&app, "unused", json!({"list": "personal"}));
    let similar = app.get("/v1/items/i1/similar").ok()["list"].clone();
    app.get("/v1/items/i2/similar").ok();
    app.get("/v1/items/nothing/similar").problem(404);
    let events = json!([
        click("ada", "i1", &home, -31 * DAY),
        purchase("ada", "i1", 5.0, -28 * DAY),
        click("bob", "i1", &old, -20),
        click("bob", "i1", &foreign, -10),
        purchase("bob", "i1", 9.0, 0),
        click("cy", "i1", &similar, 0),
    ]);
    app.post("/v1/events", events).ok();
    app.delete("/v1/placements/old").ok();
    let report = app.get("/v1/reports").ok();
    let rows = report["placements"].as_array().unwrap().iter();
    let rows = rows.map(|row| {
        json!([
            row["placement"],
            row["lists"],
            row["clicks"],
            row["revenue"]
        ])
    });
    let expected = json!([
        ["old", 1, 1, 9.0],
        ["home", 1, 0, 5.0],
        ["similar", 2, 1, 0.0],
        ["unused", 0, 0, 0.0]
    ]);
    assert_eq!(Value::from_iter(rows), expected);
    assert_eq!(report["placements"][0]["deleted"], true);
    let days = report["placements"][1]["days"].as_array().unwrap();
    let sold = days.iter().find(|day| day["revenue"] == 5.0).unwrap();
    assert_eq!((days.len(), &sold["day"]), (30, &json!(in_days(-28))));

    let one_day = app
        .get(&format!("/v1/reports?from={0}&to={0}", in_days(-28)))
        .ok();
    assert_eq!(
        one_day["site"]["days"],
        json!([{"day": in_days(-28), "purchases": 1, "revenue": 5.0}])
    );
    app.get("/v1/reports?from=2020-01-01&to=2020-12-31").ok();
    app.get("/v1/reports?from=2020-01-01&to=2021-01-01")
        .refused(422, &["367", "366"]);
    app.get("/v1/reports?from=2020-01-02&to=2020-01-01")
        .refused(422, &["after"]);
    app.get("/v1/reports?to=2020-02-30")
        .refused(422, &["to", "YEAR-MONTH-DAY"]);
    app.get("/v1/reports?placement=elsewhere")
        .refused(404, &["elsewhere"]);
    for edge in ["to=0001-01-01", "from=9999-12-30"] {
        app.get(&format!("/v1/reports?{edge}")).ok();
    }
}

#[test]
fn prometheus_gets_the_counts_by_placement() {
    let app = TestApp::start();
    open_shop(&app);
    let list = list_of(&app, r#"a"b\"#);
    app.post(
        "/v1/events",
        json!([click("ada", "i1", &list, -9), purchase("ada", "i1", 2.5, 0)]),
    )
    .ok();
    for (name, value) in [
        ("lists_total", "1"),
        ("clicks", "1.0"),
        ("purchases", "1.0"),
        ("revenue", "2.5"),
    ] {
        let line = format!(r#"swarmrec_placement_{name}{{placement="a\"b\\"}} {value}"#);
        eventually(&line, || {
            app.get("/metrics").text().lines().any(|it| it == line)
        });
    }
}
