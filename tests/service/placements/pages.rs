//! Several placements in one request.

use serde_json::{Value, json};

use super::{ids, open_shop, save};
use crate::app::TestApp;

#[test]
fn a_page_gives_what_requests_in_a_row_would_with_no_item_twice() {
    let app = TestApp::start();
    open_shop(&app);
    app.train();
    let names = ["similar", "personal", "together", "popular", "personal"];
    for name in names {
        let options = json!({"n": 4, "filter": "price < $most"});
        save(&app, name, json!({"list": name, "options": options}));
    }
    let body =
        json!({"placements": names, "user": "u35", "items": ["i12"], "params": {"most": 38}});
    let page = app.post("/v1/pages", body).ok();
    let mut query = String::from("user=u35&item=i12&param=most:38");
    for (name, list) in names.iter().zip(page["lists"].as_array().unwrap()) {
        let alone = app.get(&format!("/v1/placements/{name}/list?{query}")).ok();
        assert_eq!((ids(list), &list["list"]), (ids(&alone), &alone["list"]));
        assert_eq!(ids(list).len(), 4);
        query.extend(ids(list).iter().map(|id| format!("&exclude={id}")));
    }
}

#[test]
fn a_group_and_a_pin_stand_on_a_page_once() {
    let app = TestApp::start();
    open_shop(&app);
    let pin = |item: &str| json!({"list": "popular", "options": {"n": 2}, "pins": [{"item": item, "slot": 1}]});
    save(&app, "red", pin("shirt-red"));
    save(&app, "blue", pin("shirt-blue"));
    save(
        &app,
        "dear",
        json!({"list": "popular", "options": {"filter": "price > 38"}}),
    );
    save(
        &app,
        "again",
        json!({"list": "personal", "options": {"seen": "only"}}),
    );
    let body = json!({"placements": ["red", "blue", "dear", "again"], "events": [{"item": "i1"}]});
    let page = app.post("/v1/pages", body).ok();
    let lists = Vec::from_iter(page["lists"].as_array().unwrap().iter().map(ids));
    assert_eq!(
        lists,
        [
            vec!["shirt-red", "i0"],
            vec!["i2", "i3"],
            vec!["i39"],
            vec!["i1"]
        ]
    );
}

#[test]
fn a_page_names_one_to_twenty_placements_that_exist() {
    let app = TestApp::start();
    save(&app, "home", json!({"list": "popular"}));
    let page = |names: Value| app.post("/v1/pages", json!({"placements": names}));
    page(json!([])).refused(422, &["1 to 20"]);
    page(json!(vec!["home"; 21])).refused(422, &["1 to 20"]);
    page(json!(["home", "hmoe"])).refused(404, &["hmoe"]);
    page(json!(vec!["home"; 20])).ok();
    assert_eq!(app.get("/v1/reports").ok()["placements"][0]["lists"], 20);
}
