//! Placements, experiments and their counts through stops, kills, backups and erasures.

use serde_json::json;

use super::*;

/// The placement `home`, and the experiment `spring` on it. Returns the last write's `seq`.
#[track_caller]
pub fn start_experiment(app: &Client) -> u64 {
    app.record("first-customer", "mug", "view");
    let pins = json!([{"item": "mug", "slot": 1, "from": "2020-02-01"}]);
    app.put(
        "/v1/placements/home",
        json!({"list": "popular", "options": {"n": 4}, "pins": pins}),
    )
    .ok();
    app.put("/v1/experiments/spring", plan()).ok()["seq"]
        .as_u64()
        .unwrap()
}

pub fn plan() -> Value {
    let variants =
        json!([{"name": "a"}, {"name": "b", "list": "personal"}, {"name": "c", "list": "none"}]);
    json!({"placement": "home", "goal": "revenue", "variants": variants})
}

#[track_caller]
pub fn home_for(app: &Client, user: &str) -> Value {
    app.get(&format!("/v1/placements/home/list?user={user}"))
        .ok()
}

#[track_caller]
pub fn users_in_experiment(app: &Client) -> u64 {
    let experiment = app.get("/v1/experiments/spring").ok();
    let variants = experiment["variants"].as_array().unwrap().iter();
    variants
        .map(|variant| variant["users"].as_u64().unwrap())
        .sum()
}

/// The placement's lists, clicks, purchases and revenue.
#[track_caller]
pub fn figures_of_home(app: &Client) -> Value {
    let row = &app.get("/v1/reports?placement=home").ok()["placements"][0];
    json!([
        row["lists"],
        row["clicks"],
        row["purchases"],
        row["revenue"]
    ])
}

/// The user gets a list, and buys from it for 2.5.
#[track_caller]
pub fn shop(app: &Client, user: &str) {
    let list = &home_for(app, user)["list"];
    app.post(
        "/v1/events",
        json!({"user": user, "item": "mug", "type": "purchase", "value": 2.5, "list": list}),
    )
    .ok();
}

/// All that a restart or a copy must keep.
#[track_caller]
pub fn placements_and_figures(app: &Client) -> [Value; 3] {
    [
        app.get("/v1/placements").ok(),
        app.get("/v1/experiments").ok(),
        figures_of_home(app),
    ]
}

fn number_in(app: &TestApp, sql: &str) -> i64 {
    let database = rusqlite::Connection::open(app.database_file()).unwrap();
    database.query_row(sql, [], |row| row.get(0)).unwrap()
}

fn wait_until_stored(app: &TestApp, lists: i64, users: i64) {
    eventually("the counts and the first lists to be stored", || {
        number_in(app, "SELECT coalesce(sum(total), 0) FROM list_counts") == lists
            && number_in(app, "SELECT count(*) FROM assignments") == users
    });
}

#[test]
fn a_clean_stop_stores_the_very_last_lists() {
    let mut app = TestApp::start();
    start_experiment(&app);
    for run in 1..=2 {
        home_for(&app, &format!("u{run}"));
        assert!(app.terminate().success());
        app.restart();
        assert_eq!(figures_of_home(&app), json!([run, 0, 0, 0.0]));
        assert_eq!(users_in_experiment(&app), run);
    }
}

#[test]
fn a_kill_and_a_backup_keep_all_that_was_stored() {
    let mut app = TestApp::start();
    start_experiment(&app);
    app.put("/v1/placements/gone", json!({"list": "none"})).ok();
    app.delete("/v1/placements/gone").ok();
    (0..12).for_each(|user| shop(&app, &format!("u{user}")));
    wait_until_stored(&app, 12, 12);
    assert_eq!(figures_of_home(&app), json!([12, 12, 12, 30.0]));
    let before = placements_and_figures(&app);

    let elsewhere = TestApp::builder();
    let copy = elsewhere.folder().join("swarmrec.db");
    let database = rusqlite::Connection::open(app.database_file()).unwrap();
    database.execute("VACUUM INTO ?1", [copy.to_str()]).unwrap();
    drop(database);
    assert_eq!(placements_and_figures(&elsewhere.start()), before);
    app.restart();
    assert_eq!(placements_and_figures(&app), before);

    let stopped = app
        .post("/v1/experiments/spring/stop", json!({"keep": "b"}))
        .ok();
    app.restart();
    assert_eq!(
        app.get("/v1/experiments/spring").ok()["variants"],
        stopped["variants"]
    );
    assert_eq!(app.get("/v1/placements/home").ok()["list"], "personal");
    wait_until_stored(&app, 12, 0);
}

#[test]
fn lists_start_no_training_and_their_counts_move_no_position() {
    let app = automatic(TestApp::builder()).start();
    let seq = start_experiment(&app);
    app.wait_for_model();
    let jobs = jobs_once_at_rest(&app, "nothing has changed");
    app.get("/v1/placements/home/list").ok();
    wait_until_stored(&app, 1, 0);
    assert_eq!(app.status()["seq"], seq);

    (0..30).for_each(|user| drop(home_for(&app, &format!("u{user}"))));
    wait_until_stored(&app, 31, 30);
    eventually("the users to show", || users_in_experiment(&app) == 30);
    assert_eq!(jobs_once_at_rest(&app, "nothing has changed"), jobs);
}

#[test]
fn an_erased_user_leaves_the_experiment_and_the_files() {
    let app = TestApp::builder()
        .set("database.feed_retention_seconds", 0)
        .start();
    start_experiment(&app);
    shop(&app, "erased-late");
    wait_until_stored(&app, 1, 1);
    app.delete("/v1/users/erased-late").ok();
    home_for(&app, "erased-at-once");
    app.delete("/v1/users/erased-at-once").ok();
    // This one's list is stored with or after the other's.
    home_for(&app, "stays");
    wait_until_stored(&app, 3, 1);
    eventually("one user to show", || users_in_experiment(&app) == 1);
    assert_eq!(figures_of_home(&app), json!([3, 0, 0, 0.0]));
    eventually("the ids to leave the disk", || {
        !crate::events::is_on_disk(&app, b"erased-")
    });
}

#[test]
fn a_user_who_only_had_a_list_is_forgotten_with_the_experiment() {
    let app = TestApp::start();
    start_experiment(&app);
    home_for(&app, "passerby");
    wait_until_stored(&app, 1, 1);
    app.delete("/v1/experiments/spring").ok();
    eventually("the id to be forgotten", || {
        number_in(&app, "SELECT count(*) FROM users WHERE id = 'passerby'") == 0
    });
}
