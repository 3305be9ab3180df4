//! What was on the screen is no interest, and what a user keeps ignoring gives way.

use serde_json::{Value, json};

use crate::app::{Client, TestApp};
use crate::lists::shop::{count_of, list};
use crate::lists::site::{self, DAY, END};

const FAN: &str = "jazz-fan-1";

fn show(app: &Client, user: &str, items: &[String], time: u64) {
    let shown = |item| json!({"user": user, "item": item, "type": "impression", "timestamp": time});
    app.post("/v1/events", items.iter().map(shown).collect())
        .ok();
}

fn staying(first: &[String], later: &[String]) -> usize {
    later.iter().filter(|item| first.contains(item)).count()
}

#[test]
fn impressions_change_no_list_of_others_and_no_model() {
    let app = site::trained();
    let paths = [
        "/v1/popular?n=300",
        "/v1/items/jazz-1/similar?n=300",
        "/v1/users/jazz-fan-99/recommendations?n=300",
    ];
    let lists = || paths.map(|path| app.get(path).ok()["items"].clone());
    let before = lists();
    for fan in 0..20 {
        show(
            &app,
            &format!("jazz-fan-{fan}"),
            &["crime-59".into()],
            END + DAY,
        );
        show(&app, &format!("new-{fan}"), &["crime-59".into()], END + DAY);
    }
    assert_eq!(lists(), before);
    app.train();
    assert_eq!(lists(), before);
    assert_eq!(
        app.get("/v1/popular?type=impression&period=hour").items(),
        ["crime-59"]
    );
    assert!(app.list_for(FAN, "?n=300").contains(&"crime-59".into()));
    assert!(
        !app.list_for(FAN, "?n=300&seen=only")
            .contains(&"crime-59".into())
    );
}

#[test]
fn an_ignored_list_gives_way_to_items_that_fit_as_well_and_comes_back_within_two_weeks() {
    let app = site::trained();
    let first = app.list_for(FAN, "");
    show(&app, FAN, &first, END);
    assert_eq!(app.list_for(FAN, ""), first);
    for turn in 1..6 {
        show(&app, FAN, &app.list_for(FAN, ""), END + turn * 3600);
    }
    let later = app.list_for(FAN, "");
    assert!(staying(&first, &later) <= 3, "{later:?}");
    assert_eq!(count_of("jazz", &later), 10);

    let whole = app.list_for(FAN, "?n=300");
    let pages = (0..12).flat_map(|page| app.list_for(FAN, &format!("?n=20&offset={}", 20 * page)));
    assert_eq!(Vec::from_iter(pages), whole);
    assert_eq!((whole.len(), staying(&first, &whole)), (230, 10));
    let among_them = list(&app, json!({"user": FAN, "candidates": first}));
    assert_eq!(among_them.len(), 10);

    show(&app, "somebody-else", &first, END + 14 * DAY);
    assert_eq!(app.list_for(FAN, ""), first);
}

#[test]
fn a_reader_of_whom_nothing_else_is_known_gets_other_items_too() {
    let untrained = TestApp::start();
    untrained.import_events(site::log());
    for app in [untrained, site::trained()] {
        let first = app.list_for("ada", "");
        let impression = |item| json!({"item": item, "type": "impression"});
        let session: Value = first.iter().cycle().take(60).map(impression).collect();
        assert_eq!(staying(&first, &list(&app, json!({"events": session}))), 0);
        (0..6).for_each(|turn| show(&app, "ada", &first, END + turn));
        assert_eq!(staying(&first, &app.list_for("ada", "")), 0);
        let long = app.list_for("bo", "?n=100");
        (0..6).for_each(|turn| show(&app, "bo", &long, END + turn));
        assert_eq!(staying(&long, &app.list_for("bo", "?n=100")), 0);
    }
}

#[test]
fn variants_on_one_page_are_one_showing() {
    let app = site::trained();
    let variant =
        |item: u64| json!({"item": format!("jazz-{item}"), "group": format!("album-{}", item / 4)});
    app.patch("/v1/items", (0..60).map(variant).collect()).ok();
    let page = || app.list_for("ada", "?tag=jazz&max_per=group:4&n=12");
    let first = page();
    show(&app, "ada", &first, END);
    assert_eq!(page(), first);
}

#[test]
fn a_pick_ends_the_fatigue_of_its_item() {
    let app = site::trained();
    (0..6).for_each(|turn| show(&app, "ada", &["jazz-1".into()], END + turn));
    let pick = json!({"user": "ada", "item": "jazz-1", "timestamp": END + 9});
    app.post("/v1/events", pick).ok();
    assert!(
        app.list_for("ada", "?seen=include")
            .contains(&"jazz-1".into())
    );
}

#[test]
fn thousands_of_impressions_push_no_pick_out_of_a_list() {
    let app = site::trained();
    let before = app.list_for(FAN, "");
    let others = Vec::from_iter((0..60).map(|item| format!("travel-{item}")));
    (0..50).for_each(|turn| show(&app, FAN, &others, END + turn));
    assert_eq!(app.list_for(FAN, ""), before);
}

#[test]
fn a_site_with_nothing_but_impressions_has_nothing_to_train_on() {
    let app = TestApp::start();
    show(&app, "ada", &["mug".into()], END);
    assert_eq!(app.list_for("ada", ""), [""; 0]);
    assert_eq!(
        app.post_empty("/v1/train?wait=true").ok()["state"],
        "failed"
    );
}
