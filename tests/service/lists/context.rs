//! A request's `context`, and `@user` in filters.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::product_page::{WITHOUT_USER, open_shop, sorted};
use crate::api::{TOKEN_SECRET, locked};
use crate::app::{Client, TestApp, segment, user_token};

/// Leaves `i6` to `i11`, of which `i6` and `i9` are in English, and `i7` and `i10` in Portuguese.
const MIDDLE: &str = "price >= 6 AND price < 12";

fn describe_users(app: &Client) {
    let describe = |user, properties| {
        let patch = json!({"properties": properties});
        app.patch(&format!("/v1/users/{user}"), patch).ok()
    };
    describe(
        "ada",
        json!({"language": "en", "budget": 4, "home": {"store": "1"}}),
    );
    describe("u0", json!({"language": "pt", "budget": "high"}));
    describe("u1", json!({"language": ["pt", "de"]}));
}

/// What every kind of list holds for a user, which must be the same items.
#[track_caller]
fn selected(app: &Client, user: &str, filter: &str, context: &[(&str, &str)]) -> Vec<String> {
    let filter = format!("{MIDDLE} AND {filter}");
    let mut query = format!("filter={}", segment(&filter));
    query.extend(
        context
            .iter()
            .map(|(name, value)| format!("&context={name}:{value}")),
    );
    let personal = sorted(app.list_for(user, &format!("?{query}")));
    for path in WITHOUT_USER {
        let listed = app.get(&format!("{path}?user={user}&{query}")).items();
        assert_eq!(sorted(listed), personal, "{path}");
    }
    if context.is_empty() {
        let basket = json!({"items": ["i0", "i1"], "user": user, "filter": filter});
        assert_eq!(sorted(app.post("/v1/together", basket).items()), personal);
    }
    personal
}

fn shop() -> TestApp {
    let app = TestApp::start();
    open_shop(&app);
    describe_users(&app);
    app
}

#[test]
fn each_user_gets_the_items_that_their_own_properties_select() {
    let app = shop();
    let in_their_language = |user| selected(&app, user, "language = @user.language", &[]);
    // The second round is answered from the cached sets.
    for _ in 0..2 {
        assert_eq!(in_their_language("ada"), ["i6", "i9"]);
        assert_eq!(in_their_language("u0"), ["i10", "i7"]);
        assert_eq!(in_their_language("u1"), ["i10", "i11", "i7", "i8"]);
        assert!(in_their_language("stranger").is_empty());
    }
    app.patch("/v1/users/ada", json!({"properties": {"language": "de"}}))
        .ok();
    assert_eq!(in_their_language("ada"), ["i11", "i8"]);

    let affordable = "price <= @user.budget * 1.5 + 1";
    assert_eq!(selected(&app, "ada", affordable, &[]), ["i6", "i7"]);
    for user in ["u0", "u1"] {
        assert!(selected(&app, user, affordable, &[]).is_empty());
        assert_eq!(
            selected(&app, user, &format!("NOT {affordable}"), &[]).len(),
            6
        );
    }
}

#[test]
fn the_context_wins_over_what_is_stored_and_a_query_value_has_no_type() {
    let app = shop();
    let for_ada = |filter, context| selected(&app, "ada", filter, context);
    let both = "language = @user.language AND price <= @user.budget * 2";
    assert_eq!(for_ada(both, &[]), ["i6"]);
    assert_eq!(for_ada(both, &[("language", "pt")]), ["i7"]);
    assert_eq!(for_ada(both, &[("budget", "4.5")]), ["i6", "i9"]);
    assert_eq!(
        for_ada(both, &[("language", "pt"), ("language", "de")]),
        ["i7", "i8"]
    );

    // A store is a text, and a price is a number.
    assert_eq!(
        for_ada("store = @user.x", &[("x", "0")]),
        ["i10", "i6", "i8"]
    );
    assert_eq!(for_ada("price = @user.x", &[("x", "10")]), ["i10"]);
    assert_eq!(
        for_ada("store = @user.home.store", &[]),
        ["i11", "i7", "i9"]
    );
    assert!(for_ada("store = @user.home.store", &[("home", "none")]).is_empty());

    // Unlike an item, a user has no fields of their own that would take these names.
    assert_eq!(for_ada("id = @user.id", &[("id", "i8")]), ["i8"]);
    assert_eq!(
        for_ada("id = @user.group.id", &[("group.id", "i8")]),
        ["i8"]
    );

    let for_visitor = |filter: &str, context: Value| {
        let body = json!({"filter": format!("{MIDDLE} AND {filter}"), "context": context});
        sorted(app.post("/v1/recommendations", body).items())
    };
    let context = json!({"language": ["en", "pt"], "budget": 4});
    assert_eq!(for_visitor(both, context), ["i6", "i7"]);
    let at_home = |store| {
        for_visitor(
            "store = @user.home.store",
            json!({"home": {"store": store}}),
        )
    };
    assert_eq!(at_home(json!("0")), ["i10", "i6", "i8"]);
    assert!(at_home(json!(0)).is_empty());
}

#[test]
fn an_export_filters_and_boosts_for_each_user_by_their_own_properties() {
    let app = shop();
    let export = |query: &str| -> BTreeMap<String, Vec<String>> {
        let path = format!("/v1/recommendations/export?format=jsonl&{query}");
        let list = |line: &str| {
            let line: Value = serde_json::from_str(line).unwrap();
            let id = |entry: &Value| entry["item"].as_str().unwrap().to_owned();
            let ids = line["items"].as_array().unwrap().iter().map(id).collect();
            (line["user"].as_str().unwrap().to_owned(), ids)
        };
        app.get(&path).text().lines().map(list).collect()
    };
    let filter = format!("filter={MIDDLE} AND language = @user.language");
    let lists = export(&filter);
    assert_eq!(lists["ada"], ["i6", "i9"]);
    assert_eq!(lists["u0"], ["i7", "i10"]);
    assert!(lists["u2"].is_empty());
    let lists = export(&format!("{filter}&context=language:de"));
    for user in ["ada", "u0", "u2"] {
        assert_eq!(lists[user], ["i8", "i11"]);
    }
    let lists = export(&format!(
        "n=2&filter={MIDDLE}&boost_where=language = @user.language:1000"
    ));
    assert_eq!(lists["ada"], ["i6", "i9"]);
    assert_eq!(lists["u0"], ["i7", "i10"]);
    assert_eq!(lists["u2"], ["i6", "i7"]);
}

#[test]
fn a_token_may_not_name_the_user_and_no_reply_says_what_users_have() {
    let app = locked().start();
    open_shop(&app);
    describe_users(&app);
    let browser = app.with_key(&user_token(TOKEN_SECRET, "ada"));
    let lists = WITHOUT_USER.map(|path| format!("{path}?user=ada&"));
    for list in lists
        .into_iter()
        .chain(["/v1/users/ada/recommendations?".into()])
    {
        let refusals = [
            "filter=price < @user.budget",
            "filter=price < @user.unheard_of",
            "filter=price < @user.budget&context=budget:5",
            "boost_where=NOT price IN [1, @user.budget]:2",
        ];
        let refusals = refusals.map(|query| {
            let path = format!("{list}{query}");
            assert_eq!(app.get(&path).ok().get("warnings"), None, "{path}");
            browser.get(&path).problem(403)
        });
        assert!(refusals[0].contains("@user"), "{}", refusals[0]);
        assert!(refusals.iter().all(|detail| *detail == refusals[0]));
    }
    let body =
        json!({"items": [], "boosts_where": [{"filter": "price < @user.budget", "factor": 2}]});
    browser.post("/v1/together", body).refused(403, &["@user"]);
}

#[test]
fn a_search_has_no_user() {
    let app = TestApp::start();
    app.get("/v1/items?filter=language = @user.language")
        .refused(422, &["only a list has an @user"]);
    app.get("/v1/items?context=language:pt")
        .refused(422, &["context"]);
}

#[test]
fn a_context_is_bounded_and_a_wrong_one_is_told_why() {
    let app = TestApp::start();
    let in_query = |pairs: &str| app.get(&format!("/v1/popular?context={pairs}"));
    let in_json = |context| app.post("/v1/together", json!({"items": [], "context": context}));
    let names = |count: usize| (0..count).map(|number| format!("p{number}"));
    let with_values = |count| {
        let pairs = Vec::from_iter(names(count).map(|name| format!("{name}:x")));
        [
            in_query(&pairs.join("&context=")),
            in_json(names(count).map(|name| (name, 1)).collect()),
            in_json(json!({"likes": Vec::from_iter(names(count))})),
        ]
    };
    let with_bytes = |bytes| {
        let text = "x".repeat(bytes);
        [
            in_query(&format!("referrer:{text}")),
            in_json(json!({"referrer": [text]})),
        ]
    };
    for reply in with_values(64).into_iter().chain(with_bytes(2048)) {
        reply.ok();
    }
    for reply in with_values(65) {
        reply.refused(422, &["context", "65", "64"]);
    }
    for reply in with_bytes(2049) {
        reply.refused(422, &["referrer", "2048"]);
    }

    in_query("referrer:https://example.com/a&context=empty:").ok();
    in_json(json!({"country": null, "group": "trade"})).ok();
    in_query("country").refused(422, &["context", "NAME:VALUE"]);
    in_query("a b:1").refused(422, &["context", "\"a b\""]);
    in_query("a:1&context=a.b:2").refused(422, &["context", "a.b"]);
    in_json(json!({"a": 1, "a.b": 2})).refused(422, &["context", "a.b"]);
    in_json(json!({"sizes": [1]})).refused(422, &["context.sizes"]);
    in_json(json!(["country:DE"])).refused(422, &["context", "an object"]);
}
