//! What a browser can learn through a placement.

use serde_json::json;

use super::{ids, in_seconds, open_shop, save};
use crate::api::{TOKEN_SECRET, locked};
use crate::app::user_token;

#[test]
fn a_token_gets_a_list_by_private_properties_and_cannot_work_them_out() {
    let app = locked().set("auth.token_requests_per_second", 1000).start();
    open_shop(&app);
    app.patch("/v1/users/ada", json!({"properties": {"budget": 9}}))
        .ok();
    let options = json!({
        "filter": "cost > $floor AND cost < @user.budget AND price != $skip AND NOT secret EXISTS",
        "params": {"floor": 5}, "fields": ["price", "cost"],
    });
    let saved = save(&app, "home", json!({"list": "popular", "options": options}));
    let warnings = saved["warnings"].to_string();
    for words in [
        "the field cost",
        "the parameter floor",
        "budget as context",
        "property secret",
    ] {
        assert!(warnings.contains(words), "{warnings}");
    }

    let browser = app.with_key(&user_token(TOKEN_SECRET, "ada"));
    let path = "/v1/placements/home/list?user=ada&param=skip:7";
    let reply = browser.get(&format!("{path}&context=device:phone"));
    assert_eq!(ids(&reply.ok()), ["i6", "i8"]);
    assert!(!reply.text().contains("cost") && !reply.text().contains("secret"));
    assert_eq!(
        app.get(path).ok()["items"][0]["properties"],
        json!({"price": 6, "cost": 6})
    );
    for probe in ["param=floor:7", "context=budget:7"] {
        browser
            .get(&format!("{path}&{probe}"))
            .refused(403, &["items.public_properties"]);
        assert_eq!(app.get(&format!("{path}&{probe}")).items().len(), 1);
    }
    let cheap = json!({"list": "popular", "options": {"filter": "price < $most AND cost < 7.5"}});
    save(&app, "cheap", cheap);
    let refusal = browser
        .get("/v1/placements/cheap/list?param=most:1&param=most:2")
        .problem(422);
    assert!(
        refusal.contains("only one") && !refusal.contains("cost"),
        "{refusal}"
    );
    let page = json!({"placements": ["home"], "params": {"floor": 7}});
    browser.post("/v1/pages", page).refused(403, &["floor"]);
    browser
        .get(&format!("{path}&variant=a"))
        .refused(422, &["variant"]);

    save(
        &app,
        "all",
        json!({"list": "popular", "options": {"fields": ["*"]}}),
    );
    let first = &browser.get("/v1/placements/all/list").ok()["items"][0];
    assert_eq!(first["properties"], json!({"price": 0, "brand": "Acme"}));
}

#[test]
fn a_token_cannot_date_a_click_back_to_take_credit_for_a_past_purchase() {
    let app = locked().start();
    open_shop(&app);
    let bought = json!({"user": "ada", "item": "i1", "type": "purchase", "value": 500, "timestamp": in_seconds(-200_000)});
    app.post("/v1/events", bought).ok();
    let browser = app.with_key(&user_token(TOKEN_SECRET, "ada"));
    let list = browser.get("/v1/popular").ok()["list"].clone();
    let click = |item: &str, seconds| json!({"user": "ada", "item": item, "list": list, "timestamp": in_seconds(seconds)});
    browser
        .post(
            "/v1/events",
            json!([click("i1", -210_000), click("i2", -5)]),
        )
        .ok();
    let row = &app.get("/v1/reports").ok()["placements"][0];
    assert_eq!((&row["clicks"], &row["purchases"]), (&json!(1), &json!(0)));
}
