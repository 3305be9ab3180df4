//! What goes with an item or a basket, and the options that every list shares. The ranking's quality is tested elsewhere.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::api::{TOKEN_SECRET, locked};
use crate::app::{Client, TestApp, user_token};

const ITEMS: usize = 30;
/// The lists whose path names no user.
pub const WITHOUT_USER: [&str; 3] = [
    "/v1/items/i0/together",
    "/v1/items/i0/similar",
    "/v1/popular",
];

/// Item `iN` costs N, and has the alias `SKU-N`. The lower the number, the more people have bought it. `i1` and `i2`
/// are variants of `pair`. Ada has bought `i3`, viewed `i4` and rated `i5`.
pub fn open_shop(app: &Client) {
    let entry = |number: usize| {
        let half = if number < ITEMS / 2 { "tea" } else { "garden" };
        let language = ["en", "pt", "de"][number % 3];
        json!({
            "item": format!("i{number}"), "tags": [half], "aliases": [format!("SKU-{number}")],
            "group": matches!(number, 1 | 2).then_some("pair"),
            "properties": {"price": number, "language": language, "store": (number % 2).to_string()},
        })
    };
    app.patch("/v1/items", (0..ITEMS).map(entry).collect()).ok();
    let mut orders = String::from("user,item,type\nada,i3,purchase\nada,i4,view\n");
    for number in 0..ITEMS {
        orders.extend((number..ITEMS).map(|user| format!("u{user},i{number},purchase\n")));
    }
    app.import_events(orders);
    app.rate("ada", "i5", 4.0);
}

fn shop() -> TestApp {
    let app = TestApp::start();
    open_shop(&app);
    app
}

pub fn sorted(mut ids: Vec<String>) -> Vec<String> {
    ids.sort();
    ids
}

#[test]
fn an_item_and_a_basket_of_it_get_one_list_by_any_of_its_names() {
    let app = shop();
    let reply = app.get("/v1/items/i7/together?n=100&fields=price");
    let list = reply.ok();
    assert_eq!(list["source"], "together");
    assert_eq!(
        reply.items().len(),
        ITEMS - 2,
        "the item and a variant are left out"
    );
    assert!(list["items"][0]["properties"]["price"].is_number());
    assert_eq!(
        app.get("/v1/items/SKU-7/together?n=100&fields=price").ok(),
        list
    );
    for items in [json!(["i7"]), json!(["unknown", "SKU-7", 404])] {
        let body = json!({"items": items, "n": 100, "fields": ["price"]});
        assert_eq!(app.post("/v1/together", body).ok(), list);
    }
    let listed = app.get("/v1/items/pair/together?filter=price<=3").items();
    assert_eq!(sorted(listed), ["i0", "i3"]);
    app.get("/v1/items/unknown/together")
        .refused(404, &["unknown"]);
}

#[test]
fn a_basket_is_left_out_of_its_list_and_its_last_known_item_is_the_subject() {
    let app = shop();
    let listed = |body| sorted(app.post("/v1/together", body).items());
    let cheaper = "price < @item.price";
    assert_eq!(
        listed(json!({"items": ["i0", "pair", "i5", "unknown"], "filter": cheaper})),
        ["i3", "i4"]
    );
    assert_eq!(
        listed(json!({"items": ["i5", "pair", "i4"], "filter": cheaper})),
        ["i0", "i3"]
    );
    let visitor = json!({"items": ["i0"], "events": [{"item": "i8"}], "candidates": ["i8", "i9"]});
    assert_eq!(listed(visitor), ["i9"]);
}

#[test]
fn a_basket_with_no_known_item_gets_the_popular_list_for_that_request() {
    let app = shop();
    let popular = app.get("/v1/popular?user=ada&n=3&filter=price>2");
    assert_eq!(popular.items(), ["i6", "i7", "i8"]);
    for items in [json!([]), json!(["unknown"])] {
        let body = json!({"items": items, "user": "ada", "n": 3, "filter": "price>2"});
        assert_eq!(app.post("/v1/together", body).ok(), popular.ok());
    }
    let nothing = TestApp::start().post("/v1/together", json!({"items": ["i0"]}));
    assert!(nothing.items().is_empty());
}

#[test]
fn a_user_has_what_they_had_left_out_of_every_list() {
    let app = shop();
    let filter = "price >= 3 AND price <= 6";
    let cases: [(&str, Value, &[&str]); 6] = [
        (
            "user=stranger",
            json!({"user": "stranger"}),
            &["i3", "i4", "i5", "i6"],
        ),
        ("user=ada", json!({"user": "ada"}), &["i6"]),
        (
            "user=ada&seen=include",
            json!({"user": "ada", "seen": "include"}),
            &["i3", "i4", "i6"],
        ),
        (
            "user=ada&seen=only",
            json!({"user": "ada", "seen": "only"}),
            &["i3", "i4"],
        ),
        (
            "user=ada&seen_type=purchase",
            json!({"user": "ada", "seen_types": ["purchase"]}),
            &["i4", "i6"],
        ),
        (
            "user=ada&include_rated=true",
            json!({"user": "ada", "include_rated": true}),
            &["i5", "i6"],
        ),
    ];
    for (query, mut body, expected) in cases {
        for path in WITHOUT_USER {
            let listed = app.get(&format!("{path}?filter={filter}&{query}")).items();
            assert_eq!(sorted(listed), expected, "{path}?{query}");
        }
        body["items"] = json!(["i0", "i9"]);
        body["filter"] = filter.into();
        assert_eq!(
            sorted(app.post("/v1/together", body).items()),
            expected,
            "{query}"
        );
    }
}

#[test]
fn diversity_reorders_every_list_and_pages_never_overlap() {
    let app = shop();
    app.train();
    let paths = WITHOUT_USER.map(|path| format!("{path}?user=ada&"));
    let personal = "/v1/users/ada/recommendations?".to_owned();
    for path in paths.into_iter().chain([personal]).map(Some).chain([None]) {
        let page = |diversity: f64, offset: usize, n: usize| {
            match &path {
            Some(path) => app.get(&format!("{path}diversity={diversity}&offset={offset}&n={n}")),
            None => app.post(
                "/v1/together",
                json!({"items": ["i0", "i6"], "user": "ada", "diversity": diversity, "offset": offset, "n": n}),
            ),
        }
        };
        let whole = [0.0, 1.0].map(|diversity| {
            let whole = page(diversity, 0, ITEMS).items();
            let pages = (0..ITEMS)
                .step_by(7)
                .map(|offset| page(diversity, offset, 7));
            assert_eq!(
                Vec::from_iter(pages.flat_map(|page| page.items())),
                whole,
                "{path:?}"
            );
            whole
        });
        assert_ne!(whole[0], whole[1], "{path:?}");
        assert_eq!(
            BTreeSet::from_iter(&whole[0]),
            BTreeSet::from_iter(&whole[1]),
            "{path:?}"
        );
    }
}

#[test]
fn a_wrong_basket_is_told_why() {
    let app = TestApp::builder().set("limits.batch_size", 3).start();
    let ask = |body| app.post("/v1/together", body);
    ask(json!({"items": [1, 2, 3], "explain": false})).ok();
    for (body, mentions) in [
        (
            json!({"items": [1, 2, 3, 4]}),
            &["items", "limits.batch_size"][..],
        ),
        (json!({"n": 3}), &["missing", "items"]),
        (json!({"items": "i0"}), &["items", "array"]),
        (json!({"items": ["i0", ""]}), &["items[1]"]),
        (json!({"items": [], "explain": true}), &["explain"]),
        (json!({"items": [], "rank_by": "rating"}), &["rank_by"]),
        (json!({"items": [], "colour": 1}), &["colour"]),
    ] {
        ask(body).refused(422, mentions);
    }
    app.post("/v1/recommendations", json!({"items": ["i0"]}))
        .refused(422, &["items", "/v1/together"]);
    app.get("/v1/popular?user=").refused(422, &["user"]);
    ask(json!({"items": [], "min_seq": 1000})).problem(503);
}

#[test]
fn a_token_names_only_its_own_user() {
    let app = locked().start();
    open_shop(&app);
    let browser = app.with_key(&user_token(TOKEN_SECRET, "ada"));
    for path in WITHOUT_USER {
        let own = format!("{path}?user=ada&context=device:phone");
        assert_eq!(browser.get(&own).ok(), app.get(&own).ok());
        // Without `user`, the list is nobody's, as it is for a key.
        assert!(browser.get(path).items().contains(&"i3".into()));
        for other in ["u1", "nobody"] {
            let refused = browser.get(&format!("{path}?user={other}"));
            refused.refused(403, &["token", other]);
        }
    }
    let basket = |user| json!({"items": ["i0"], "user": user, "context": {"device": "phone"}});
    browser.post("/v1/together", basket("ada")).ok();
    browser
        .post("/v1/together", basket("u1"))
        .refused(403, &["u1"]);
    let private = json!({"items": ["i0"], "filter": "price = @item.store"});
    browser
        .post("/v1/together", private)
        .refused(403, &["store"]);
}
