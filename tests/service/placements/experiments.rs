//! Starting, following and ending an experiment.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{ids, in_seconds, open_shop, save};
use crate::app::{TestApp, eventually};

const SPRING: &str = "/v1/experiments/spring";

/// The control shows the best sellers, and `dear` only items above 30.
fn plan(goal: &str) -> Value {
    json!({"placement": "home", "goal": goal, "variants": [
        {"name": "best sellers", "share": 0.5, "list": "popular"},
        {"name": "dear", "share": 0.5, "options": {"filter": "price > $least"}, "pins": []},
    ]})
}

fn start(goal: &str) -> TestApp {
    let app = TestApp::start();
    open_shop(&app);
    let pins = json!([{"item": "i9", "slot": 1}]);
    save(
        &app,
        "home",
        json!({"list": "personal", "options": {"n": 2, "explain": true, "params": {"least": 30}}, "pins": pins}),
    );
    app.put(SPRING, plan(goal)).ok();
    app
}

fn list(app: &TestApp, user: &str) -> Value {
    app.get(&format!("/v1/placements/home/list?user={user}"))
        .ok()
}

/// The experiment, once it counts so many users.
fn with_users(app: &TestApp, count: u64) -> Value {
    eventually("the users to be counted", || {
        let experiment = app.get(SPRING).ok();
        (sum(&experiment, "users") == count as f64).then_some(experiment)
    })
}

fn sum(experiment: &Value, field: &str) -> f64 {
    let variants = experiment["variants"].as_array().unwrap().iter();
    variants
        .map(|variant| variant[field].as_f64().unwrap())
        .sum()
}

fn buy(user: &str, value: f64) -> Value {
    json!({"user": user, "item": "i20", "type": "purchase", "value": value})
}

#[test]
fn a_better_variant_gets_its_verdict_and_can_be_kept() {
    let mut app = start("revenue");
    assert!(
        app.get(SPRING).ok()["summary"]
            .as_str()
            .unwrap()
            .contains("too early")
    );
    let mut users: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for user in (0..400).map(|number| format!("v{number}")) {
        let reply = list(&app, &user);
        let variant = reply["variant"].as_str().unwrap();
        assert_eq!(
            ids(&reply),
            if variant == "dear" {
                ["i31", "i32"]
            } else {
                ["i9", "i0"]
            }
        );
        users.entry(variant.into()).or_default().push(user);
    }
    let nobody = app.get("/v1/placements/home/list").ok();
    assert_eq!(
        (ids(&nobody), nobody.get("variant")),
        (vec!["i9", "i0"], None)
    );
    let (control, dear) = (&users["best sellers"], &users["dear"]);
    assert!((150..250).contains(&dear.len()));
    let buyers = control.iter().take(20).chain(dear.iter().take(120));
    app.post("/v1/events", buyers.map(|user| buy(user, 10.0)).collect())
        .ok();

    let running = with_users(&app, 400);
    let (first, second) = (&running["variants"][0], &running["variants"][1]);
    let means = [200.0 / control.len() as f64, 1200.0 / dear.len() as f64];
    assert_eq!(
        [
            first["mean"].as_f64().unwrap(),
            second["mean"].as_f64().unwrap()
        ],
        means
    );
    let [lift, low, high] = ["lift", "low", "high"].map(|name| second[name].as_f64().unwrap());
    assert!(
        (lift - (means[1] / means[0] - 1.0)).abs() < 1e-9 && 0.0 < low && low < lift && lift < high
    );
    assert_eq!(
        (&first["verdict"], &second["verdict"]),
        (&Value::Null, &json!("better"))
    );
    let summary = running["summary"].as_str().unwrap();
    assert!(
        summary.starts_with("“dear” does better than “best sellers”"),
        "{summary}"
    );
    assert!(
        summary.contains(&format!("between {:.1}% more and", 100.0 * low)),
        "{summary}"
    );

    let stop = format!("{SPRING}/stop");
    app.post(&stop, json!({"keep": "cheap"}))
        .refused(422, &["cheap"]);
    assert_eq!(
        app.post(&stop, json!({"keep": "dear"})).ok()["kept"],
        "dear"
    );
    app.post("/v1/events", buy(&control[30], 500.0)).ok();
    app.delete(&format!("/v1/users/{}", dear[0])).ok();
    app.post_empty(&stop).ok();
    app.post(&stop, json!({"keep": "dear"})).ok();
    app.post(&stop, json!({"keep": "best sellers"}))
        .refused(409, &["dear", "already"]);
    app.put(SPRING, plan("revenue"))
        .refused(409, &["run again"]);
    app.restart();
    let stopped = &app.get("/v1/experiments").ok()["experiments"][0];
    assert_eq!(
        (&stopped["state"], &stopped["variants"]),
        (&json!("stopped"), &running["variants"])
    );
    let after = list(&app, &control[0]);
    assert_eq!(
        (ids(&after), after.get("variant")),
        (vec!["i31", "i32"], None)
    );
    app.delete(SPRING).ok();
    assert_eq!(app.get(SPRING).expect(404)["code"], "no_such_experiment");
}

#[test]
fn a_user_counts_from_their_first_list_and_keeps_their_variant_through_a_merge() {
    let app = start("revenue");
    app.post(
        "/v1/events",
        json!([buy("ada", 1.0), buy("never-shown", 10.0)]),
    )
    .ok();
    list(&app, "ada");
    app.post("/v1/events", buy("ada", 100.0)).ok();
    list(&app, "ada");
    let mut whole_second = buy("bob", 1000.0);
    list(&app, "bob");
    whole_second["timestamp"] = json!(jiff::Timestamp::now().as_second());
    app.post("/v1/events", whole_second).ok();
    assert_eq!(sum(&with_users(&app, 2), "total"), 1100.0);
    app.record("ada", "i20", "return");
    assert_eq!(sum(&with_users(&app, 2), "total"), 1000.0);

    for number in 0..20 {
        let variant = list(&app, &format!("cookie{number}"))["variant"].clone();
        let from = json!({"from": format!("cookie{number}")});
        app.post(&format!("/v1/users/member{number}/merge"), from)
            .ok();
        assert_eq!(list(&app, &format!("member{number}"))["variant"], variant);
    }
    with_users(&app, 22);
    app.delete("/v1/users/bob").ok();
    assert_eq!(sum(&with_users(&app, 21), "total"), 0.0);
}

#[test]
fn the_goal_of_clicks_counts_only_the_placements_own() {
    let app = start("clicks");
    let own = list(&app, "ada")["list"].clone();
    let other = app.get("/v1/popular").ok()["list"].clone();
    let clicks = [("i1", &own), ("i1", &own), ("i2", &own), ("i3", &other)];
    let event = |(seconds, (item, list))| json!({"user": "ada", "item": item, "list": list, "timestamp": in_seconds(seconds)});
    app.post("/v1/events", (1..).zip(clicks).map(event).collect())
        .ok();
    assert_eq!(sum(&with_users(&app, 1), "total"), 2.0);
}

#[test]
fn a_running_experiment_cannot_change_and_keeps_its_placement_servable() {
    let app = start("revenue");
    let started = app.get(SPRING).ok()["started_at"].clone();
    app.put(SPRING, plan("revenue")).ok();
    assert_eq!(app.get(SPRING).ok()["started_at"], started);
    app.put(SPRING, plan("clicks"))
        .refused(409, &["cannot change"]);
    app.put("/v1/experiments/summer", plan("clicks"))
        .refused(409, &["spring", "home"]);
    app.delete("/v1/placements/home").refused(409, &["spring"]);
    // The placement's parameter would no longer fit the filter of the variant `dear`.
    let two_values = json!({"list": "popular", "options": {"params": {"least": [1, 2]}}});
    app.put("/v1/placements/home", two_values)
        .refused(422, &["dear", "one value"]);
    assert_eq!(app.get("/v1/placements/home").ok()["experiment"], "spring");
    app.post_empty(&format!("{SPRING}/stop")).ok();
    assert_eq!(app.get("/v1/placements/home").ok()["list"], "personal");
    app.put("/v1/experiments/summer", plan("clicks")).ok();
    app.post(&format!("{SPRING}/stop"), json!({"keep": "dear"}))
        .refused(409, &["summer"]);
}

#[test]
fn a_wrong_experiment_is_refused() {
    let app = TestApp::start();
    let put = |variants: Value| {
        app.put(
            SPRING,
            json!({"placement": "home", "goal": "clicks", "variants": variants}),
        )
    };
    let equal = |count: usize| Value::from_iter((0..count).map(|number| json!({"name": number})));
    put(equal(2)).refused(422, &["placement", "home"]);
    save(&app, "home", json!({"list": "personal"}));
    for (variants, mentions) in [
        (equal(1), "2 to 10"),
        (equal(11), "2 to 10"),
        (json!([{"name": "a"}, {"name": "a"}]), "variants[1]: name"),
        (
            json!([{"name": "a", "share": 0.5}, {"name": "b"}]),
            "variants[1]: share",
        ),
        (
            json!([{"name": "a", "share": 0.5}, {"name": "b", "share": 0.4}]),
            "0.900",
        ),
        (
            json!([{"name": "a", "share": 0}, {"name": "b", "share": 1}]),
            "variants[0]: share",
        ),
        (
            json!([{"name": "a"}, {"name": "b", "options": {"filter": "<"}}]),
            "variants[1]: options: filter",
        ),
        (
            json!([{"name": "a"}, {"name": "b", "pins": [{"item": "x", "slot": 0}]}]),
            "variants[1]: pins[0]",
        ),
    ] {
        put(variants).refused(422, &[mentions]);
    }
    app.post_empty(&format!("{SPRING}/stop")).problem(404);
    put(equal(10)).ok();
}
