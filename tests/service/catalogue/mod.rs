//! Properties, variants and aliases, and the lists that obey them.

mod aliases;
mod filters;
mod groups;
mod learning;
mod patches;
mod tokens;
mod user_properties;
mod vectors;

use serde_json::json;

use crate::app::Client;

/// A kitchen shop. The cutlery comes in three colours, and every order has postage, which the catalogue lacks.
fn open_shop(app: &Client) {
    let cutlery = |colour: &str, price: f64, stock: u32| {
        json!({
            "item": format!("cutlery-{colour}"), "title": format!("Cutlery, {colour}"), "group": "cutlery",
            "properties": {"price": price, "brand": "Acme", "stock": {"DE": stock}, "cost": 1},
        })
    };
    let items = json!([
        cutlery("red", 4.5, 0), cutlery("blue", 4.5, 3), cutlery("gold", 12.0, 1),
        {"item": "mug", "title": "=Mug", "tags": ["drink"], "aliases": ["MUG-1", 9007199254740993_u64],
         "properties": {"price": 3, "brand": "O'Neill", "stock": {"DE": 5, "FR": 0}, "cost": 1}},
        {"item": "pot", "tags": ["drink"], "properties": {"price": 20, "brand": "Acme", "published": "2020-01-01"}},
        {"item": "tray", "properties": {"price": "ask", "sizes": ["S", "5"]}},
    ]);
    app.patch("/v1/items", items).ok();
    let buyers = [("postage", 12), ("mug", 7), ("pot", 2), ("tray", 1)];
    let mut orders = String::from("user,item,type\n");
    for (item, count) in buyers {
        orders.extend((0..count).map(|user| format!("u{user},{item},purchase\n")));
    }
    let colours = [
        "red", "red", "red", "red", "blue", "blue", "blue", "gold", "gold",
    ];
    orders.extend(
        (1..)
            .zip(colours)
            .map(|(user, it)| format!("u{user},cutlery-{it},purchase\n")),
    );
    app.import_events(orders);
}
