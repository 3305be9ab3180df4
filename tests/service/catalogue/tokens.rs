//! A cost price never reaches a browser.

use serde_json::json;

use super::open_shop;
use crate::api::{TOKEN_SECRET, locked};
use crate::app::user_token;

#[test]
fn a_token_reads_and_names_only_public_properties() {
    let app = locked()
        .set("items.public_properties", "price,stock.DE")
        .set("auth.token_requests_per_second", 1000)
        .start();
    open_shop(&app);
    let browser = app.with_key(&user_token(TOKEN_SECRET, "ada"));
    let public = json!({"price": 3, "stock": {"DE": 5}});
    let mug = browser.get("/v1/items/mug").ok();
    assert_eq!((&mug["properties"], mug.get("aliases")), (&public, None));
    for path in [
        "/v1/items?q=mug",
        "/v1/popular?filter=price=3 AND tags=drink&fields=*",
    ] {
        assert_eq!(browser.get(path).ok()["items"][0]["properties"], public);
    }

    let lists = [
        "/v1/popular",
        "/v1/users/ada/recommendations",
        "/v1/items/pot/similar",
        "/v1/items/pot/together",
    ];
    for name in ["cost", "stock", "stock.FR", "aliases", "unheard_of"] {
        let mut paths = vec![
            format!("/v1/items?filter={name}>0"),
            format!("/v1/items?fields={name}"),
            format!("/v1/items/pot/similar?filter=price>@item.{name}"),
        ];
        for list in lists {
            paths.extend([
                format!("{list}?filter=price>0 OR NOT {name} EXISTS"),
                format!("{list}?boost_where={name}>1:2"),
                format!("{list}?max_per={name}:1"),
                format!("{list}?fields=*,{name}"),
            ]);
        }
        for path in paths {
            browser
                .get(&path)
                .refused(403, &[name, "items.public_properties"]);
            app.get(&path).ok();
        }
        browser
            .post("/v1/recommendations", json!({"fields": [name]}))
            .problem(403);
    }
}

#[test]
fn what_a_feed_puts_under_a_default_name_stays_private() {
    let app = locked()
        .set("items.public_properties", "price,price.DE,brand,stock")
        .start();
    let properties =
        json!({"price": {"DE": 5, "cost": 1}, "brand": {"discount": 0.4}, "stock": {"FR": 2}});
    app.put("/v1/items/mug", json!({"properties": properties}))
        .ok();
    let browser = app.with_key(&user_token(TOKEN_SECRET, "ada"));
    for fields in ["*", "price,brand,stock"] {
        let found = browser.get(&format!("/v1/items?fields={fields}")).ok();
        assert_eq!(
            found["items"][0]["properties"],
            json!({"price": {"DE": 5}, "stock": {"FR": 2}})
        );
    }
    browser
        .get("/v1/items?filter=price.cost>0")
        .refused(403, &["price.cost"]);

    let warnings = |filter| app.get(&format!("/v1/items?filter={filter}")).ok()["warnings"].clone();
    assert!(
        warnings("stock>0")[0]
            .as_str()
            .unwrap()
            .contains("stock.FR")
    );
    assert!(warnings("stock EXISTS").is_null());
}
