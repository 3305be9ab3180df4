//! `filter`, `param`, `boost_where`, `fields` and `max_per`, on every kind of list.

use serde_json::{Value, json};

use super::open_shop;
use crate::app::{TestApp, segment};

const LISTS: [&str; 3] = [
    "/v1/popular",
    "/v1/users/u11/recommendations",
    "/v1/items/tray/similar",
];

fn sorted(mut ids: Vec<String>) -> Vec<String> {
    ids.sort();
    ids
}

#[test]
fn every_list_obeys_a_filter_and_shows_the_variant_that_passes() {
    let app = TestApp::start();
    open_shop(&app);
    assert_eq!(
        app.get("/v1/popular").items(),
        ["postage", "cutlery-red", "mug", "pot", "tray"]
    );
    let query = format!(
        "filter={}&param=most:5",
        segment("price < $most AND stock.DE > 0")
    );
    for with_model in [false, true] {
        if with_model {
            app.train();
        }
        for list in LISTS.into_iter().chain(["/v1/items"]) {
            let items = app.get(&format!("{list}?{query}")).items();
            assert_eq!(sorted(items), ["cutlery-blue", "mug"], "{list}");
        }
    }
    app.patch(
        "/v1/items/cutlery-blue",
        json!({"properties": {"stock": {"DE": 0}}}),
    )
    .ok();
    assert_eq!(app.get(&format!("/v1/popular?{query}")).items(), ["mug"]);

    let matching = |filter: &str, params: Value| {
        sorted(
            app.post(
                "/v1/recommendations",
                json!({"filter": filter, "params": params}),
            )
            .items(),
        )
    };
    assert_eq!(
        matching("brand IN $b", json!({"b": ["O'Neill", "x"]})),
        ["mug"]
    );
    assert_eq!(matching("NOT price >= 0", json!({})), ["postage", "tray"]);
    assert_eq!(
        matching("published < now - 7d AND tags = drink", json!({})),
        ["pot"]
    );
    assert_eq!(matching("price = $p", json!({"p": "3"})), [""; 0]);
    assert_eq!(
        matching("brand = $b", json!({"b": "x OR price > 0"})),
        [""; 0]
    );
    assert_eq!(
        app.get("/v1/popular?filter=sizes=$s&param=s:5").items(),
        ["tray"]
    );
    let dearer = segment("brand = @item.brand AND price > @item.price * 2");
    assert_eq!(
        app.get(&format!("/v1/items/cutlery-red/similar?filter={dearer}"))
            .items(),
        ["pot"]
    );
    assert_eq!(
        app.get(&format!("/v1/items/cutlery-gold/similar?filter={dearer}"))
            .items(),
        [""; 0]
    );
}

#[test]
fn boosts_and_caps_steer_a_list() {
    let app = TestApp::start();
    open_shop(&app);
    let popular = |query: &str| {
        app.get(&format!("/v1/popular?exclude=postage&{query}"))
            .items()
    };
    assert_eq!(
        popular("boost_where=price>10:100"),
        ["cutlery-gold", "pot", "mug", "tray"]
    );
    assert_eq!(popular("boost_where=stock.DE=0:0.001")[0], "cutlery-blue");
    assert_eq!(popular("max_per=brand:1"), ["cutlery-red", "mug", "tray"]);
    assert_eq!(
        popular("max_per=group:2&n=3"),
        ["cutlery-red", "cutlery-blue", "mug"]
    );
    let body = json!({
        "exclude": ["postage"], "max_per": {"tags": 1},
        "boosts_where": [{"filter": "price > $p", "factor": 100}], "params": {"p": 15},
    });
    assert_eq!(
        app.post("/v1/recommendations", body).items(),
        ["pot", "cutlery-red", "tray"]
    );
    for list in LISTS {
        let [plain, diverse] =
            ["0", "1"].map(|it| app.get(&format!("{list}?diversity={it}")).items());
        assert_eq!(sorted(diverse), sorted(plain));
    }
}

#[test]
fn fields_give_each_entry_what_was_named() {
    let app = TestApp::start();
    open_shop(&app);
    let mug = |query: &str| {
        app.get(&format!("/v1/popular?filter=id=mug{query}")).ok()["items"][0].clone()
    };
    assert_eq!(mug("").get("properties"), None);
    assert_eq!(
        mug("&fields=price,stock.DE,none")["properties"],
        json!({"price": 3, "stock.DE": 5})
    );
    assert_eq!(
        mug("&fields=stock")["properties"],
        json!({"stock": {"DE": 5, "FR": 0}})
    );
    assert_eq!(
        mug("&fields=*")["properties"],
        app.get("/v1/items/mug").ok()["properties"]
    );
    assert_eq!(
        app.get("/v1/items?q=mug&fields=cost").ok()["items"][0]["properties"],
        json!({"cost": 1})
    );

    app.patch("/v1/items/mug", json!({"properties": {"brand": "=1+1"}}))
        .ok();
    let export = app
        .get("/v1/recommendations/export?filter=id=mug&fields=price,brand,stock,none")
        .text();
    let lines: Vec<&str> = export.lines().collect();
    assert_eq!(
        lines[0],
        "user,rank,item,score,rating,title,brand,none,price,stock"
    );
    assert_eq!(lines.len(), 6);
    assert!(
        lines[1].ends_with(r#","'=Mug","'=1+1",,3,"{""DE"":5,""FR"":0}""#),
        "{export}"
    );
}

#[test]
fn a_wrong_option_is_refused_with_its_place_and_an_unknown_name_is_warned_of() {
    let app = TestApp::start();
    open_shop(&app);
    for list in LISTS
        .into_iter()
        .chain(["/v1/items", "/v1/recommendations/export"])
    {
        let get = |query: &str| app.get(&format!("{list}?{query}"));
        get("filter=price<").refused(422, &["filter: character 7", "expected a value"]);
        get("filter=price<$most").refused(422, &["$most"]);
        get("param=most").refused(422, &["NAME:VALUE"]);
        get("fields=a b").refused(422, &["fields"]);
    }
    let popular = |query: &str| app.get(&format!("/v1/popular?{query}"));
    popular("filter=brand=@item.brand").refused(422, &["@item"]);
    popular("boost_where=a=1:2&boost_where=a=:2").refused(422, &["boost 2", "character 3"]);
    popular("boost_where=a=1:0").refused(422, &["FILTER:FACTOR"]);
    popular("max_per=brand:0").refused(422, &["at least 1"]);
    popular(&["max_per=a:1"; 32].join("&")).ok();
    for rule in ["max_per=a:1", "boost_where=a=1:2"] {
        popular(&[rule; 32].join("&")).ok();
        popular(&[rule; 33].join("&")).refused(422, &["at most 32"]);
    }
    for (body, words) in [
        (json!({"params": {"a": [[1]]}}), "params.a"),
        (
            json!({"boosts_where": [{"filter": "a = 1", "factor": -1}]}),
            "boosts_where[0].factor",
        ),
        (json!({"max_per": {"brand": 0}}), "max_per"),
    ] {
        app.post("/v1/recommendations", body).refused(422, &[words]);
    }

    assert_eq!(
        popular("filter=stock EXISTS OR title=x")
            .ok()
            .get("warnings"),
        None
    );
    for list in LISTS.into_iter().chain(["/v1/items"]) {
        let reply = app.get(&format!("{list}?filter=prize<5")).ok();
        assert!(
            reply["warnings"][0].as_str().unwrap().contains("prize"),
            "{reply}"
        );
    }
}

#[test]
fn postage_is_warned_of_until_only_the_catalogue_is_listed() {
    let mut app = TestApp::start();
    open_shop(&app);
    let warnings = app.status()["warnings"].to_string();
    assert!(
        warnings.contains("postage") && warnings.contains("items.catalogue_only"),
        "{warnings}"
    );
    let is_a_reason = |app: &TestApp| {
        let cart = json!({"events": [{"item": "postage", "type": "purchase"}], "explain": true});
        let list = app.post("/v1/recommendations", cart).ok();
        list.to_string().contains("postage")
    };
    app.train();
    assert!(is_a_reason(&app));
    app.terminate();
    let app = app.to_builder().set("items.catalogue_only", true).start();
    app.train();
    assert!(!is_a_reason(&app));
    app.record("ann", "gift-wrap", "purchase");
    assert_eq!(app.status()["warnings"], json!([]));
    let everything = || sorted(app.list_for("stranger", ""));
    assert_eq!(everything(), ["cutlery-red", "mug", "pot", "tray"]);
    app.patch("/v1/items/gift-wrap", json!({})).ok();
    assert_eq!(everything()[1], "gift-wrap");
}
