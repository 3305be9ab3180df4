//! Saving a placement, and the list that it then gives.

use serde_json::json;

use super::{ids, open_shop, save};
use crate::app::TestApp;

#[test]
fn a_placement_gives_the_same_items_as_the_plain_route() {
    let app = TestApp::start();
    open_shop(&app);
    app.train();
    let options =
        json!({"n": 4, "filter": "price > $least", "fields": ["price"], "max_per": {"brand": 3}});
    let query = "n=4&filter=price>5&fields=price&max_per=brand:3";
    for (kind, plain) in [
        ("personal", "/v1/users/u30/recommendations?exclude=i20&"),
        ("popular", "/v1/popular?user=u30&exclude=i20&"),
        ("similar", "/v1/items/i20/similar?user=u30&"),
        ("together", "/v1/items/i20/together?user=u30&"),
    ] {
        save(&app, "shelf", json!({"list": kind, "options": options}));
        let placed = app
            .get("/v1/placements/shelf/list?user=u30&item=i20&param=least:5")
            .ok();
        let plain = app.get(&format!("{plain}{query}")).ok();
        assert_eq!(ids(&placed).len(), 4);
        assert_eq!(
            (&placed["items"], &placed["source"]),
            (&plain["items"], &plain["source"])
        );
        assert_eq!(
            (&placed["placement"], placed.get("variant")),
            (&json!("shelf"), None)
        );
        assert!(plain["list"].is_string() && placed["list"] != plain["list"]);
    }
    save(
        &app,
        "shelf",
        json!({"list": "none", "pins": [{"item": "i1", "slot": 1}]}),
    );
    let empty = app.get("/v1/placements/shelf/list?user=u30").ok();
    assert_eq!(
        (&empty["items"], &empty["source"]),
        (&json!([]), &json!("none"))
    );
}

#[test]
fn any_kind_of_list_can_be_filtered_by_the_pages_item() {
    let app = TestApp::start();
    open_shop(&app);
    let options = json!({"n": 2, "filter": "brand = @item.brand"});
    for kind in ["popular", "personal"] {
        save(&app, "brand", json!({"list": kind, "options": options}));
        assert_eq!(
            app.get("/v1/placements/brand/list?item=i3").items(),
            ["i1", "i5"]
        );
        let bare = app.get("/v1/placements/brand/list").ok();
        assert!(ids(&bare).is_empty() && bare["warnings"].to_string().contains("about an item"));
    }
}

#[test]
fn best_sellers_can_be_kept_in_one_order_for_everybody() {
    let app = TestApp::start();
    open_shop(&app);
    for _ in 0..5 {
        app.record("ada", "i0", "impression");
    }
    let first_for_ada = |personalize: bool| {
        let options = json!({"type": "purchase", "personalize": personalize});
        save(&app, "best", json!({"list": "popular", "options": options}));
        app.get("/v1/placements/best/list?user=ada&n=1").items()
    };
    assert_eq!(
        [first_for_ada(true), first_for_ada(false)],
        [["i1"], ["i0"]]
    );
}

#[test]
fn what_is_read_can_be_saved_again_and_survives_a_restart() {
    let mut app = TestApp::start();
    open_shop(&app);
    let placement = json!({
        "list": "popular", "options": {"type": "purchase", "period": "all", "n": 2},
        "pins": [{"item": "i9", "slot": 2, "from": "2020-02-01", "until": "2999-02-15T12:30:00Z"}],
    });
    save(&app, "Zoë's / shelf", placement.clone());
    let path = "/v1/placements/Zo%C3%AB's%20%2F%20shelf";
    let stored = app.get(path).ok();
    for field in ["list", "options", "pins"] {
        assert_eq!(stored[field], placement[field]);
    }
    app.put(path, stored.clone()).ok();
    app.restart();
    assert_eq!(
        app.get("/v1/placements").ok(),
        json!({"placements": [stored]})
    );
    assert_eq!(app.get(&format!("{path}/list")).items(), ["i0", "i9"]);
    app.delete(path).ok();
    app.delete(path).ok();
    assert_eq!(app.get(path).expect(404)["code"], "no_such_placement");
    app.get(&format!("{path}/list")).refused(404, &["Zoë"]);
}

#[test]
fn a_wrong_placement_is_refused_when_it_is_saved() {
    let app = TestApp::start();
    let path = "/v1/placements/home";
    for (options, mentions) in [
        (json!({"filter": "price <"}), "options: filter"),
        (json!({"filter": "price < $most AND"}), "options: filter"),
        (json!({"filter": "brand = @itme.brand"}), "@item"),
        (
            json!({"filter": "price < $most", "params": {"most": [1, 2]}}),
            "one value",
        ),
        (
            json!({"boosts_where": [{"filter": "(", "factor": 2}]}),
            "boost 1",
        ),
        (json!({"boosts": ["sale"]}), "boosts"),
        (json!({"n": 1001}), "limits.n"),
        (json!({"n": "four"}), "options: n"),
        (json!({"diversity": 2}), "diversity"),
        (json!({"fields": ["no such name"]}), "fields"),
        (json!({"max_per": {"brand": 0}}), "max_per"),
        (json!({"fliter": "price < 5"}), "fliter"),
        (json!({"user": "ada"}), "user"),
        (json!({"period": "day"}), "only a popular list"),
        (json!({"exclude": vec!["x".repeat(100); 700]}), "65536"),
    ] {
        app.put(path, json!({"list": "personal", "options": options}))
            .refused(422, &[mentions]);
    }
    let pin = |slot: usize| json!({"item": "a", "slot": slot});
    for (pins, mentions) in [
        (json!([pin(0)]), "pins[0].slot"),
        (json!([pin(1), pin(1001)]), "pins[1].slot"),
        (json!(vec![pin(1); 101]), "100"),
        (
            json!([{"item": "a", "slot": 1, "from": "soon"}]),
            "pins[0].from",
        ),
        (
            json!([{"item": "a", "slot": 1, "from": 20270201}]),
            "pins[0].from",
        ),
        (
            json!([{"item": "a", "slot": 1, "from": "2027-02-01", "until": "2027-02-01"}]),
            "never hold",
        ),
    ] {
        app.put(path, json!({"list": "popular", "pins": pins}))
            .refused(422, &[mentions]);
    }
    app.put(path, json!({"list": "best"}))
        .refused(422, &["list", "personal"]);
    app.put(
        path,
        json!({"list": "similar", "options": {"explain": true}}),
    )
    .refused(422, &["explain"]);
    app.get(path).problem(404);
    let at_the_limits =
        json!({"list": "popular", "options": {"n": 1000}, "pins": vec![pin(1000); 100]});
    let warnings = &save(&app, "home", at_the_limits)["warnings"];
    assert_eq!(warnings.as_array().unwrap().len(), 1, "{warnings}");
}

#[test]
fn a_saved_placement_is_served_whatever_the_request_lacks() {
    let mut app = TestApp::start();
    open_shop(&app);
    let options =
        json!({"n": 5, "filter": "price < $most OR price = $also", "params": {"also": 30}});
    save(
        &app,
        "cart",
        json!({"list": "together", "options": options}),
    );
    let bare = app.get("/v1/placements/cart/list?item=unheard-of").ok();
    assert_eq!(
        (ids(&bare), &bare["source"]),
        (vec!["i30"], &json!("popular"))
    );
    let warnings = bare["warnings"].to_string();
    assert!(warnings.contains("$most has no value") && warnings.contains("none that is known"));

    let given = app
        .get("/v1/placements/cart/list?item=i0&param=most:2&param=also:7")
        .ok();
    assert_eq!((ids(&given).len(), given.get("warnings")), (2, None));
    assert!(ids(&given).contains(&"i1") && ids(&given).contains(&"i7"));

    app.kill();
    let app = app.to_builder().set("limits.n", 3).start();
    assert_eq!(
        app.get("/v1/placements/cart/list?param=most:99")
            .items()
            .len(),
        3
    );
}

#[test]
fn a_preview_shows_a_draft_and_counts_nothing() {
    let app = TestApp::start();
    open_shop(&app);
    let pins = json!([
        {"item": "i30", "slot": 1, "from": "2999-01-01"}, {"item": "i39", "slot": 2}, {"item": "gone", "slot": 3},
    ]);
    let draft =
        json!({"list": "popular", "options": {"n": 2, "filter": "price < 35"}, "pins": pins});
    let preview = |at| {
        app.post(
            "/v1/placements/new/preview",
            json!({"placement": draft, "at": at}),
        )
        .ok()
    };
    assert_eq!(ids(&preview(None)), ["i0", "i1"]);
    let later = preview(Some("2999-01-01"));
    assert_eq!(ids(&later), ["i30", "i0"]);
    let warnings = later["warnings"].to_string();
    assert!(warnings.contains("fails the filter") && warnings.contains("no such item"));
    let wrong = json!({"placement": {"list": "popular", "options": {"filter": "price <"}}});
    app.post("/v1/placements/new/preview", wrong)
        .refused(422, &["filter"]);
    assert_eq!(app.get("/v1/reports").ok()["placements"], json!([]));
}
