//! What the lines of orders cost, and the values of a log.

use super::events::log;
use super::*;

/// Each event's value, or `-` for none, and then where they came from.
#[track_caller]
fn values(file: &str, query: &str) -> String {
    let Imported { data, format, .. } = log(file, query);
    let text = |place| data.value(place).map_or("-".into(), |it| it.to_string());
    let mut words = Vec::from_iter((0..data.rows.len()).map(text));
    words.extend(format.columns.get("value").map(|it| format!("from {it}")));
    words.join(" ")
}

/// One order with a line for each entry of `lines`.
fn order(columns: &str, lines: &[&str]) -> String {
    let line = |(at, cells)| format!("1;ada;item{at};{cells}\n");
    let lines = String::from_iter(lines.iter().enumerate().map(line));
    format!("order_id;customer_id;sku;{columns}\n{lines}")
}

#[test]
fn a_line_costs_its_quantity_times_its_price() {
    let lines = [
        "6;2.55",
        "-2;2.55",
        "(2);£2.55",
        "-2;-2.55",
        "1;-£3",
        "1;3.10-",
        "-5;0",
        "2;5,-",
    ];
    let file = order("Quantity;UnitPrice", &lines);
    assert_eq!(
        values(&file, ""),
        "15.3 -5.1 -5.1 -5.1 -3 -3.1 0 10 from Quantity × UnitPrice"
    );
    assert_eq!(log(&file, "").format.preview[0]["value"], "15.3");
    assert_eq!(values(&order("Price", &["4"]), ""), "4 from Price");
}

#[test]
fn a_bad_amount_loses_only_the_value() {
    let lines = ["1;free", "1;", ";2", "1e200;1e200", "1;inf", "1;2"];
    let file = order("qty;price", &lines);
    assert_eq!(values(&file, ""), "- - - - - 2 from qty × price");
    let format = log(&file, "").format;
    assert!(says(&format, "is empty: 2.") && says(&format, "as on line 2: 3."));
    let json = r#"{"order_id":1,"user":1,"sku":"a","line_total":{"eur":5},"line_total":"\ud800"}"#;
    assert_eq!(values(json, ""), "-");
}

#[test]
fn the_files_other_amounts_settle_the_decimal_mark() {
    let totals = |cells: &[&str], query| values(&order("line_total", cells), query);
    assert_eq!(totals(&["1.299", "€4,95"], ""), "1299 4.95 from line_total");
    assert_eq!(
        totals(&["1,299", "4.95 USD"], ""),
        "1299 4.95 from line_total"
    );
    assert_eq!(totals(&["1.299"], "decimal=point"), "1.299 from line_total");
    let guessed = log(&order("line_total", &["1.299"]), "");
    assert!(says(&guessed.format, "read with a decimal comma"));
}

#[test]
fn an_orders_total_is_never_a_lines() {
    for (columns, lines, expected) in [
        ("total", ["9", "9"], "- -"),
        ("total", ["9", ""], "- -"),
        ("total", ["4", "5"], "4 5 from total"),
        ("amount", ["4", "5"], "4 5 from amount"),
        ("order_total", ["4", "5"], "- -"),
        (
            "qty;price;total",
            ["2;2;9", "1;5;9"],
            "4 5 from qty × price",
        ),
        ("qty;price;total", ["2;2;3", "1;5;4"], "3 4 from total"),
        ("amount;price", ["2;7", "1;5"], "7 5 from price"),
        (
            "qty;price;discount",
            ["2;2;0.1", "1;5;0.1"],
            "4 5 from qty × price",
        ),
        (
            "qty;price;row_total",
            ["2;2;3", "1;5;"],
            "3 5 from row_total, or else qty × price",
        ),
    ] {
        assert_eq!(values(&order(columns, &lines), ""), expected, "{columns}");
    }
    let repeated = log(&order("total", &["9", "9"]), "");
    assert!(says(&repeated.format, "name it line_total"));
}

#[test]
fn each_shop_has_its_own_columns() {
    for (file, source) in [
        (
            "Name,Email,Subtotal,Total,Discount Amount,Lineitem quantity,Lineitem price,Lineitem sku,Lineitem discount\n\
             #1,a@example.test,13,18,1,2,2.50,mug,1.00\n#1,,,,,1,9.00,lamp,0\n",
            "Lineitem quantity × Lineitem price − Lineitem discount",
        ),
        (
            "order_id,customer_id,total,line_item_1,line_item_2\n\
             1,7,18,product_id:0|total:1;product_id:1|sub_total:5|total:4.00,product_id:2|total:9\n",
            "line_item_1",
        ),
        (
            "order_id,customer_id,total,Product Item 1 id,Product Item 1 Total,Product Item 2 id,Product Item 2 Total,\
             Product Item 3 id,Product Item 3 Total\n1,7,18,1,4,,,2,9\n",
            "Product Item 1 Total",
        ),
        (
            "Order Number,Email (Billing),Order Total Amount,SKU,Quantity,Item Cost\n1,a@b.test,18,mug,2,2\n1,a@b.test,18,lamp,1,9\n",
            "Quantity × Item Cost",
        ),
        (
            "increment_id,customer_email,grand_total,sku,qty_ordered,price,discount_amount\n\
             1,a@b.test,18,mug,2.0000,2.5000,1\n1,a@b.test,18,lamp,1.0000,9,\n",
            "qty_ordered × price − discount_amount",
        ),
        (
            "amazon-order-id,buyer-email,sku,quantity-purchased,item-price,purchase-date\n\
             1,a@b.test,mug,2,4,2024-01-31\n1,a@b.test,lamp,1,9,2024-01-31\n",
            "item-price",
        ),
        (
            r#"{"id":1,"customer_id":7,"total":"18","line_items":[{"product_id":1,"total":"4.00"},{"product_id":2,"total":"9"}]}"#,
            "line_items.total",
        ),
        (
            r#"{"event_name":"purchase","user_pseudo_id":"1.2","value":18,"items":[{"item_id":"A","price":2,"quantity":2},{"item_id":"B","price":9,"quantity":1}]}"#,
            "items.quantity × items.price",
        ),
    ] {
        assert_eq!(values(file, ""), format!("4 9 from {source}"));
    }
}

#[test]
fn a_logs_value_is_taken_exactly() {
    let tiny = 1e-300.to_string();
    let file = format!(
        "user,item,type,timestamp,value\n\"'=1\",a,view,,\n1,a,buy,,0.30000000000000004\n1,b,buy,,-1.234\n1,c,read,,{tiny}\n"
    );
    assert_eq!(
        values(&file, ""),
        format!("- 0.30000000000000004 -1.234 {tiny} from value")
    );
    let imported = log(&file, "");
    assert_eq!(imported.data.users.get(0), "=1");
    assert!(imported.format.notes.is_empty());

    let plain = "{\"user\":1,\"item\":2,\"type\":\"view\"}\n".repeat(150);
    let late = plain + r#"{"user":1,"item":2,"type":"buy","value":1.234}"#;
    assert!(values(&late, "").ends_with("- 1.234 from value"));
}

#[test]
fn a_price_in_a_log_counts_only_for_a_sale_with_a_quantity() {
    assert_eq!(values("user,item,type,price\n1,2,purchase,3\n", ""), "-");
    let file = "user,item,type,price,quantity\n1,2,view,3,1\n1,2,purchase,3,2\n";
    assert_eq!(values(file, ""), "- 6 from quantity × price");
}
