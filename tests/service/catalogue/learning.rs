//! What lists learn from the catalogue, and what they must not.

use serde_json::{Value, json};

use crate::app::TestApp;

const AISLES: usize = 8;
const PRODUCTS: usize = 10;
const SIZES: [&str; 3] = ["S", "M", "L"];

/// Each customer keeps to one aisle and one size. No title or tag tells the aisles apart.
fn open_shop(app: &TestApp, properties_of: impl Fn(usize) -> Value) {
    let mut items = Vec::new();
    for (aisle, product) in (0..AISLES * PRODUCTS).map(|it| (it / PRODUCTS, it % PRODUCTS)) {
        let group = format!("{aisle}-{product}");
        items.extend(SIZES.map(|size| {
            json!({"item": format!("{group}-{size}"), "group": group, "properties": properties_of(aisle)})
        }));
    }
    app.patch("/v1/items", json!(items)).ok();
    let mut orders = String::from("user,item,type,timestamp\n");
    for user in 0..480 {
        for step in 0..5 {
            let (aisle, size) = (user % AISLES, SIZES[user % 3]);
            let product = (user / AISLES + step * [1, 3, 7][user / 160]) % PRODUCTS;
            let time = 1_700_000_000 + user * 600 + step * 60;
            orders += &format!("u{user},{aisle}-{product}-{size},purchase,{time}\n");
        }
    }
    app.import_events(orders);
}

fn after_buying(app: &TestApp, item: &str, more: Value) -> Value {
    let mut body = json!({"events": [{"item": item, "type": "purchase"}], "explain": true, "n": 5});
    body.as_object_mut()
        .unwrap()
        .extend(more.as_object().unwrap().clone());
    app.post("/v1/recommendations", body).ok()
}

#[test]
fn a_new_variant_has_all_that_is_known_of_its_group() {
    let app = TestApp::start();
    open_shop(&app, |aisle| json!({"floor": aisle % 3}));
    app.train();
    app.patch("/v1/items/3-4-XL", json!({"group": "3-4"})).ok();
    let list = after_buying(&app, "3-4-XL", json!({}));
    assert_eq!(list["source"], "personal");
    for entry in list["items"].as_array().unwrap() {
        let group = entry["group"].as_str().unwrap();
        assert!(group.starts_with("3-") && group != "3-4", "{list}");
        assert_eq!(entry["because"][0]["item"], "3-4-XL");
    }
    let similar = |id: &str| app.get(&format!("/v1/items/{id}/similar")).ok();
    assert_eq!(similar("3-4-XL"), similar("3-4-M"));

    // It takes the place of its sold-out siblings.
    let place = |id: &str| {
        app.list_for("u3", "?n=80&seen=include")
            .iter()
            .position(|it| it.starts_with(id))
    };
    let before = place("3-4-").unwrap();
    let sold_out = SIZES.map(|size| json!({"item": format!("3-4-{size}"), "available": false}));
    app.patch("/v1/items", json!(sold_out)).ok();
    assert_eq!(place("3-4-XL"), Some(before));

    let capped = |query: &str| app.list_for("u3", &format!("?max_per=floor:12&{query}"));
    let pages = (0..8).flat_map(|page| capped(&format!("n=5&offset={}", 5 * page)));
    assert_eq!(pages.collect::<Vec<_>>(), capped("n=100"));
    assert!((36..=37).contains(&capped("n=100").len()));
}

#[test]
fn a_description_a_brand_or_a_category_helps_a_new_item_and_a_state_does_not() {
    for name in ["description", "brand", "category", "stock_state"] {
        let app = TestApp::start();
        let properties = |aisle: usize| json!({name: format!("word{aisle}")});
        open_shop(&app, properties);
        app.train();
        let new_items = Vec::from_iter((0..AISLES).map(|aisle| format!("new-{aisle}")));
        for (aisle, id) in new_items.iter().enumerate() {
            app.patch(
                &format!("/v1/items/{id}"),
                json!({"properties": properties(aisle)}),
            )
            .ok();
        }
        let list = after_buying(&app, "5-1-M", json!({"candidates": new_items}));
        let first = &list["items"][0];
        let is_helped = first["item"] == "new-5" && first["because"][0]["item"] == "5-1-M";
        assert_eq!(is_helped, name != "stock_state", "{name}: {list}");
    }
}

#[test]
fn stock_and_prices_teach_nothing() {
    let lists_after_training = |is_sold_out: bool| {
        let app = TestApp::start();
        open_shop(
            &app,
            |aisle| json!({"price": aisle * usize::from(is_sold_out)}),
        );
        let set_aisle = |available: bool| {
            let ids =
                (0..PRODUCTS).flat_map(|product| SIZES.map(|size| format!("2-{product}-{size}")));
            let patches = Vec::from_iter(ids.map(|id| json!({"item": id, "available": available})));
            app.patch("/v1/items", json!(patches)).ok();
        };
        set_aisle(!is_sold_out);
        app.train();
        set_aisle(true);
        app.get("/v1/recommendations/export").text()
    };
    assert!(lists_after_training(true) == lists_after_training(false));
}
