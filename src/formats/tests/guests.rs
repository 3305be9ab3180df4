//! Orders that name no customer.

use super::events::{events, fault, log};
use super::*;

const KEEP: &str = "guests=keep";

fn users(file: &str) -> Vec<String> {
    let user = |line: &String| line.split('|').next().unwrap().to_owned();
    events(file, KEEP).iter().map(user).collect()
}

#[test]
fn a_guests_lines_share_their_orders_number_wherever_they_stand() {
    let file = "InvoiceNo,StockCode,Quantity,InvoiceDate,CustomerID\n\
        501,mug,1,2024-02-01,\n500,mug,6,2024-01-31,17850.0\nC502,rug,-1,2024-02-02,\n\
        501,lamp,1,2024-02-01,NaN\n,pot,1,2024-02-03,\n";
    let imported = log(file, KEEP);
    let expected = [
        "order:501|mug|purchase|2024-02-01T00:00:00Z",
        "17850|mug|purchase|2024-01-31T00:00:00Z",
        "order:C502|rug|return|2024-02-02T00:00:00Z",
        "order:501|lamp|purchase|2024-02-01T00:00:00Z",
    ];
    assert_eq!(event_lines(&imported.data), expected);
    assert!(says(&imported.format, "\"order:501\": 2. Their events: 3."));
    assert!(says(&imported.format, "nor an order's number: 1."));

    let skipped = log(file, "");
    assert_eq!((skipped.accepted, skipped.skipped), (1, 4));
    assert!(says(&skipped.format, "no customer: 4. With guests=keep"));
    let only_guests = "order_id,customer_id,sku\n1,,mug\n";
    assert!(fault(only_guests, "").message.contains("With guests=keep"));
}

#[test]
fn the_number_is_found_in_each_kind_of_export() {
    for file in [
        "Order #,Customer,SKU\n77,,mug\n1,ada,mug\n",
        "Receipt,Customer,SKU\n77,,mug\n1,ada,mug\n",
        "BillNo;Customer;Product;Qty\n77.0;Guest;mug;1\n1.0;ada;mug;1\n",
        "order_id,increment_id,customer_email,sku,qty_ordered\n5,77,,mug,1\n6,1,ada,mug,1\n",
        "order_id,customer_id,line_item_1\n77,0,product_id:mug\n1,ada,product_id:mug\n",
        "Name,Email,Lineitem sku,Id,Device ID,Receipt Number\n77,,mug,5,4,9\n1,ada,mug,6,,\n",
        "user,item,type,order_id\n,mug,purchase,77\nada,mug,view,\n",
        r#"[{"id":5,"number":"77","order_key":"k","transaction_id":"t","customer_id":0,"line_items":[{"id":3,"product_id":"mug"}]},
            {"id":6,"number":"1","order_key":"k","customer_id":"ada","line_items":[{"product_id":"mug"}]}]"#,
        r#"{"id":77,"customer_id":null,"items":[{"sku":"mug","quantity":1}]}
           {"id":1,"customer_id":"ada","items":[{"sku":"mug","quantity":1}]}"#,
    ] {
        assert_eq!(users(file), ["order:77", "ada"], "{file}");
    }
    let shopify = "Name,Email,Lineitem sku\n#1001,,mug\n#1001,,lamp\n";
    assert_eq!(users(shopify), ["order:#1001"; 2]);
}

#[test]
fn a_line_far_from_its_orders_first_has_its_customer_time_and_status() {
    let file = "order_id,customer_id,order_date,status,sku\n\
        1,,,,lamp\n2,,2024-02-01,paid,lamp\n1,ada,2024-01-31,refunded,mug\n2,,,,mug\n1,,2024-03-01,,rug\n";
    let imported = log(file, KEEP);
    let expected = [
        "ada|lamp|return|2024-01-31T00:00:00Z",
        "order:2|lamp|purchase|2024-02-01T00:00:00Z",
        "ada|mug|return|2024-01-31T00:00:00Z",
        "order:2|mug|purchase|2024-02-01T00:00:00Z",
        "order:1|rug|purchase|2024-03-01T00:00:00Z",
    ];
    assert_eq!(event_lines(&imported.data), expected);
    let counts = [("purchase".into(), 3), ("return".into(), 2)];
    assert_eq!(imported.format.types, Some(counts.into()));
}

#[test]
fn a_till_needs_no_column_of_customers() {
    let file = "Receipt No,Product,Date\n1,scone,2024-02-01\n2,tea,2024-02-01\n";
    assert_eq!(users(file), ["order:1", "order:2"]);
    assert!(says(&log(file, KEEP).format, "every order is a guest's"));
    assert_eq!(log(file, "guests=keep&columns=-,Product").accepted, 2);
    let late = r#"{"order_id":1,"sku":"mug"}"#.to_owned() + "\n";
    let late = late.repeat(150) + r#"{"order_id":2,"sku":"mug","customer_id":"ada"}"#;
    assert_eq!(users(&late)[149..], ["order:1", "ada"]);
}

#[test]
fn a_number_that_cannot_be_an_id_is_a_bad_row_only_for_a_guest() {
    for number in ["9".repeat(251), "\"a\tb\"".into(), "1.23457E+11".into()] {
        let file = format!("order_id,customer_id,sku\n{number},ada,mug\n1,bo,mug\n{number},,mug\n");
        let lines = fault(&file, KEEP).errors;
        assert_eq!(Vec::from_iter(lines.iter().map(|bad| bad.line)), [4]);
    }
}

#[test]
fn the_customer_0_is_a_guest_where_the_shop_says_so() {
    let woocommerce = "order_id,customer_id,line_item_1\n1,0,product_id:7\n2,5,product_id:7\n";
    assert_eq!(events(woocommerce, ""), ["5|7|purchase"]);
    let numbered_from_zero = "order_id,customer_id,sku\n1,0,mug\n";
    assert_eq!(events(numbered_from_zero, ""), ["0|mug|purchase"]);
}

#[test]
fn many_guests_stand_among_many_customers() {
    let line = |n: u32| match n % 3 {
        0 => format!("{n},,mug\n"),
        _ => format!("{n},c{n},mug\n"),
    };
    let file = "order_id,customer_id,sku\n".to_owned() + &String::from_iter((0..45_000).map(line));
    for (n, user) in users(&file).iter().enumerate() {
        let prefix = if n % 3 == 0 { "order:" } else { "c" };
        assert_eq!(*user, format!("{prefix}{n}"));
    }
}
