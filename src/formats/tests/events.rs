use super::*;
use crate::data::{Dataset, Details, Rules};
use crate::formats::{Stored, read_events};

const LOG: [&str; 2] = [
    "1|10|view|2024-01-31T12:00:00Z",
    "2|20|purchase|2024-02-01T08:30:00Z",
];

#[track_caller]
fn log_with(file: &str, options: &ReadOptions) -> Imported<EventBatch> {
    read_events(file.as_bytes(), options).unwrap_or_else(|error| panic!("{error}\nin {file:.300}"))
}

#[track_caller]
pub fn log(file: &str, query: &str) -> Imported<EventBatch> {
    log_with(file, &options(query))
}

#[track_caller]
pub fn events(file: &str, query: &str) -> Vec<String> {
    event_lines(&log(file, query).data)
}

#[track_caller]
pub fn fault(file: &str, query: &str) -> ReadError {
    read_events(file.as_bytes(), &options(query)).expect_err(file)
}

#[test]
fn logs_of_recommenders_and_public_shops() {
    for file in [
        "user,item,type,timestamp\n1,10,view,2024-01-31T12:00:00Z\n2,20,purchase,2024-02-01T08:30:00Z\n",
        r#"{"user":"1","item":"10","timestamp":1706702400}
           {"user":"2","item":"20","type":"purchase","timestamp":"2024-02-01T08:30:00Z"}"#,
        // AWS Personalize
        "USER_ID,ITEM_ID,TIMESTAMP,EVENT_TYPE,EVENT_VALUE,IMPRESSION\n1,10,1706702400,View,,10|11\n2,20,1706776200,Purchase,9.5,\n",
        // Gorse
        "feedback_type,user_id,item_id,time_stamp\r\nview,1,10,2024-01-31 12:00:00 +0000 UTC\r\npurchase,2,20,2024-02-01 09:30:00 +0100 CET\r\n",
        "view,1,10,2024-01-31T12:00:00Z\npurchase,2,20,2024-02-01T08:30:00Z\n",
        r#"{"FeedbackType":"view","UserId":"1","ItemId":"10","Value":0,"Timestamp":"2024-01-31T12:00:00Z","Comment":""}
           {"FeedbackType":"purchase","UserId":"2","ItemId":"20","Value":1,"Timestamp":"2024-02-01T08:30:00Z","Comment":""}"#,
        // Retailrocket, REES46, Taobao, Deskdrop and OTTO
        "timestamp,visitorid,event,itemid,transactionid\n1706702400000,1,view,10,\n1706776200000,2,purchase,20,77\n",
        "event_time,event_type,product_id,category_id,brand,price,user_id,user_session\n\
         2024-01-31 12:00:00 UTC,view,10,5,acme,1.50,1,a-b\n2024-02-01 08:30:00 UTC,purchase,20,5,,2.00,2,c-d\n",
        "1,10,555,view,1706702400\n2,20,556,purchase,1706776200\n",
        "timestamp,eventType,contentId,personId,sessionId\n1706702400,VIEW,10,1,8\n1706776200,PURCHASE,20,2,9\n",
        r#"{"session":1,"events":[{"aid":10,"ts":1706702400000,"type":"view"}]}
           {"session":2,"events":[{"aid":20,"ts":1706776200000,"type":"purchase"}]}"#,
        r#"{"events":[{"user":1,"item":10,"timestamp":1706702400},{"user":2,"item":20,"type":"purchase","timestamp":1706776200}]}"#,
        "Date;Time;Customer;Product;Action\n31.01.2024;12:00;1;10;view\n01.02.2024;08:30;2;20;purchase\n",
        "1 10 view 2024-01-31 12:00:00\n2 20 purchase 2024-02-01 08:30:00\n",
        "INSERT INTO log (user_id, sku, kind, created_at) VALUES (1, 10, NULL, 1706702400), (2, 20, 'purchase', 1706776200);",
    ] {
        assert_eq!(events(file, ""), LOG, "{file}");
    }
}

#[test]
fn logs_that_lack_a_type_or_a_time() {
    let clicks = "7,2024-01-31T12:00:00.250Z,214000001,0\n";
    assert_eq!(
        events(clicks, ""),
        ["7|214000001|view|2024-01-31T12:00:00.25Z"]
    );
    let buys = "7,2024-01-31T12:00:00Z,214000001,1250,1\n";
    assert_eq!(
        events(buys, ""),
        ["7|214000001|purchase|2024-01-31T12:00:00Z"]
    );
    let hourly = "user_id,item_id,behavior_type,user_geohash,time\n1,10,4,,2024-01-31 12\n";
    assert_eq!(events(hourly, ""), ["1|10|4|2024-01-31T12:00:00Z"]);
    assert_eq!(
        events("SessionId\tItemId\n1\t10\n", "type=Play"),
        ["1|10|play"]
    );
    assert_eq!(events("u1,i1\nu2,i2\n", ""), ["u1|i1|view", "u2|i2|view"]);
    assert_eq!(events("a,b,c\n1,10,5\n", "columns=b,a"), ["10|1|view"]);
    assert_eq!(events("sku,action\n10,like\n", "user=ada"), ["ada|10|like"]);
    let unset =
        "feedback_type,user_id,item_id,time_stamp\nstar,1,10,0001-01-01 00:00:00 +0000 UTC\n";
    assert_eq!(events(unset, ""), ["1|10|star"]);
    assert!(says(&log("user,item\n1,10\n", "").format, "dated now"));
}

#[test]
fn google_analytics_names_an_item_in_few_of_its_events() {
    let event = |name: &str, user: &str, items: &str| {
        format!(
            r#"{{"event_date":"20240131","event_timestamp":"1706702400000123","event_name":"{name}","event_params":[{{"key":"ga_session_id","value":{{"int_value":"5"}}}}],{user}"user_pseudo_id":"11.170","items":[{items}]}}"#
        ) + "\n"
    };
    let nested = event("session_start", "", "").repeat(150)
        + &event("view_item", "", r#"{"item_id":"A","item_name":"Mug"}"#)
        + &event("view_promotion", "", r#"{"item_id":"(not set)"}"#)
        + &event(
            "purchase",
            r#""user_id":"ada","#,
            r#"{"item_id":"A"},{"item_id":"B"}"#,
        );
    let flat = "event_date,event_timestamp,event_name,user_id,user_pseudo_id,items.item_id\n"
        .to_owned()
        + &"20240131,1706702400000123,session_start,,11.170,\n".repeat(150)
        + "20240131,1706702400000123,view_item,,11.170,A\n\
           20240131,1706702400000123,view_promotion,,11.170,(not set)\n\
           20240131,1706702400000123,purchase,ada,11.170,A\n\
           20240131,1706702400000123,purchase,ada,11.170,B\n";
    for file in [nested, flat] {
        let imported = log(&file, "");
        let expected = ["11.170|A|view_item", "ada|A|purchase", "ada|B|purchase"];
        assert_eq!(
            event_lines(&imported.data),
            expected.map(|event| format!("{event}|2024-01-31T12:00:00.000123Z"))
        );
        assert_eq!((imported.accepted, imported.skipped), (3, 151));
        assert!(says(&imported.format, "name no item: 151"));
        assert!(says(&imported.format, "\"user_pseudo_id\": 1."));
    }
    assert!(
        fault(&event("session_start", "", ""), "")
            .message
            .contains("name no item")
    );
}

#[test]
fn invoices_with_missing_customers_and_returns() {
    let file = "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country\n\
        500,10A,\"MUG, BLUE\",6,1/31/2024 12:00,2.55,17.0,France\n\
        501,20,LAMP,1,2/1/2024 8:00,9.00,,France\n\
        C502,10A,\"MUG, BLUE\",-2,2/1/2024 8:30,2.55,17.0,France\n";
    let imported = log(file, "");
    assert_eq!(
        event_lines(&imported.data),
        [
            "17|10A|purchase|2024-01-31T12:00:00Z",
            "17|10A|return|2024-02-01T08:30:00Z"
        ]
    );
    assert_eq!((imported.skipped, imported.errors.len()), (1, 0));
    assert!(says(&imported.format, "name no customer: 1"));
    for quantity in ["(2)", "2-"] {
        assert!(events(&file.replace("-2", quantity), "")[1].contains("|return|"));
    }
    assert!(events(file, "type=order")[0].contains("|order|"));
}

const SHOPIFY: &str = "Name,Email,Financial Status,Paid at,Created at,Lineitem quantity,Lineitem name,Lineitem sku,Billing Name,Cancelled at,Id\n\
    #1001,ann@example.test,paid,,2024-01-31 07:00:00 -0500,1,Blue Mug - Large,BM-L,Ann B,,81\n\
    #1001,,,,,2,Red Lamp,,,,\n\
    #1002,,paid,,2024-01-31 08:00:00 -0500,1,Red Lamp,,,,82\n\
    #1003,cy@example.test,refunded,,2024-02-01 03:30:00 -0500,1,Rug,RUG,Cy D,2024-02-02 01:00:00 -0500,83\n\
    #1003,cy@example.test,,,2024-02-01 03:30:00 -0500,1,Blue Mug - Small,BM-S,,,\n";

#[test]
fn the_later_lines_of_an_order_belong_to_its_first() {
    let imported = log(SHOPIFY, "");
    assert_eq!(
        event_lines(&imported.data),
        [
            "ann@example.test|BM-L|purchase|2024-01-31T12:00:00Z",
            "ann@example.test|Red Lamp|purchase|2024-01-31T12:00:00Z",
            "cy@example.test|RUG|cancellation|2024-02-01T08:30:00Z",
            "cy@example.test|BM-S|cancellation|2024-02-01T08:30:00Z",
        ]
    );
    assert!(says(&imported.format, "product export before its orders"));
}

#[test]
fn ordered_products_get_the_ids_of_the_catalogue() {
    let mut dataset = Dataset::default().edit();
    let products = [
        ("mug", "Blue Mug"),
        ("lamp", "Red Lamp"),
        ("rug-1", "Rug"),
        ("rug-2", "Rug"),
    ];
    for (key, (id, title)) in (0..).zip(products) {
        dataset.declare_item(key, id);
        let title = Some(title.into());
        dataset.describe(
            key,
            Details {
                title,
                tags: Vec::new(),
                ..Details::default()
            },
        );
    }
    let dataset = dataset.finish();
    let mut options = options("");
    options.stored = Stored::new(move || dataset.clone());
    let batch = log_with(SHOPIFY, &options).data;
    assert_eq!(Vec::from_iter(batch.items.iter()), ["mug", "lamp", "RUG"]);
    let strangers = log_with("user,item\n1,10\n", &options).format;
    assert!(says(&strangers, "None of these items is in the catalogue"));
}

#[test]
fn woocommerce_orders_in_the_layouts_of_its_exporters() {
    for file in [
        "order_id,order_date,status,customer_id,customer_email,line_item_1,line_item_2\n\
         90,2024-01-31 12:00:00,completed,7,ann@example.test,name:Mug|product_id:10|quantity:1,name:Lamp|product_id:20|sku:L\n\
         91,2024-02-01 08:30:00,wc-refunded,0,cy@example.test,name:Mug|product_id:10,\n",
        "order_id,order_date,status,customer_id,billing_email,Product Item 1 Name,Product Item 1 id,Product Item 2 Name,Product Item 2 id\n\
         90,2024-01-31 12:00:00,completed,7,ann@example.test,Mug,10,Lamp,20\n\
         91,2024-02-01 08:30:00,refunded,0,cy@example.test,Mug,10,,\n",
        "order_id,order_date,status,customer_id,billing_email,item_id,item_product_id,item_name\n\
         90,2024-01-31 12:00:00,completed,7,ann@example.test,1,10,Mug\n,,,,,2,20,Lamp\n\
         91,2024-02-01 08:30:00,refunded,0,cy@example.test,3,10,Mug\n",
        "Order Number,Order Status,Order Date,Customer User ID,Email (Billing),Type,SKU,Item #,Item Name,Quantity (- Refund)\n\
         90,Completed,2024-01-31 12:00,7,ann@example.test,simple,10,1,Mug,1\n90,,,,,simple,20,2,Lamp,1\n\
         91,Refunded,2024-02-01 08:30,0,cy@example.test,simple,10,1,Mug,0\n",
    ] {
        let expected = [
            "7|10|purchase|2024-01-31T12:00:00Z",
            "7|20|purchase|2024-01-31T12:00:00Z",
            "cy@example.test|10|return|2024-02-01T08:30:00Z",
        ];
        assert_eq!(events(file, ""), expected, "{file}");
    }
}

#[test]
fn an_export_gets_back_its_guarded_ids_and_types() {
    let file = "user,item,type,timestamp\n\"'=1\",\"'-5\",\"'+1\",2024-01-31T12:00:00Z\n";
    assert_eq!(events(file, ""), ["=1|-5|+1|2024-01-31T12:00:00Z"]);
}

#[test]
fn a_log_sent_as_ratings_is_told_where_to_go() {
    for file in [
        "timestamp,visitorid,event,itemid,transactionid\n1706702400000,1,view,10,\n",
        "user,item,rating\n1,10,view\n",
        "1,10,555,pv,1706702400\n",
        "7,2024-01-31T12:00:00Z,214000001,1250,1\n",
        "ada,mug,view\nbo,lamp,purchase\n",
        "1,10,1706702400\n",
        "1,10\n",
        SHOPIFY,
        r#"{"FeedbackType":"star","UserId":"1","ItemId":"10","Value":0}"#,
        r#"{"event_name":"view_item","user_pseudo_id":"1.2","items":[{"item_id":"A"}]}"#,
    ] {
        let message = refusal(file, &options("")).message;
        assert!(
            message.contains("POST /v1/events/import") && message.contains("--events"),
            "{file}: {message}"
        );
    }
}

#[test]
fn ratings_sent_as_events_do_not_become_types() {
    let named = "userId,movieId,rating,timestamp\n1,10,4,1706702400\n";
    for file in [named, "1::10::4::1706702400\n", "1,10,4.5\n"] {
        assert!(
            fault(file, "").message.contains("/v1/ratings/import"),
            "{file}"
        );
        assert!(
            events(file, "type=watch")[0].starts_with("1|10|watch"),
            "{file}"
        );
    }
    assert_eq!(fault("[[1,10,4]]", "").kind, ReadErrorKind::Ambiguous);
    assert!(says(
        &log(named, "columns=1,2,3").format,
        "If they are ratings"
    ));
}

#[test]
fn bad_rows_and_types_are_named() {
    let long = format!("1,10,{}", "x".repeat(65));
    for (row, words) in [
        (",10,view", "user id is empty"),
        ("1,,view", "item id is empty"),
        ("1,10", "this row has 2"),
        ("1,10,\"a\tb\"", "control character"),
        (&long, "65 characters"),
    ] {
        let file = format!("user,item,type\n2,20,Buy\n{row}\n");
        let error = fault(&file, "");
        assert!(
            error.errors[0].line == 3 && error.message.contains(words),
            "{error}"
        );
        let imported = log(&file, "on_error=skip");
        assert_eq!(event_lines(&imported.data), ["2|20|buy"]);
        assert_eq!(imported.format.types, Some([("buy".into(), 1)].into()));
    }
    assert!(
        fault(r#"{"user":1,"item":2,"type":["a"]}"#, "")
            .message
            .contains("must be a string")
    );
    let types = |count| {
        (0..count).fold("user,item,type\n".to_owned(), |file, n| {
            format!("{file}1,10,t{n}\n1,10,T{n}\n")
        })
    };
    assert_eq!(log(&types(64), "").data.types.len(), 64);
    assert!(
        fault(&types(65), "on_error=skip")
            .message
            .starts_with("line 130: \"t64\" is one type too many")
    );
}

#[test]
fn a_customer_a_stock_code_and_a_date_are_a_purchase() {
    let file = "Customer,Stock Code,Date\n2,20,2024-02-01 08:30\n";
    assert_eq!(events(file, ""), LOG[1..]);
}

#[test]
fn only_an_order_that_did_not_go_through_is_no_purchase() {
    let shop = |status| format!("order_id,customer_id,sku,status\n1,7,mug,{status}\n");
    let magento = |status| format!("increment_id,customer_id,sku,status\n1,7,mug,{status}\n");
    let cases = [
        (
            "cancellation",
            "Cancelled canceled wc-failed voided expired declined trash auto-draft",
        ),
        ("return", "wc-refunded Refunded returned"),
        (
            "purchase",
            "paid pending authorized partially_refunded wc-on-hold processing closed",
        ),
    ];
    for (kind, statuses) in cases {
        for status in statuses.split(' ') {
            assert_eq!(
                events(&shop(status), ""),
                [format!("7|mug|{kind}")],
                "{status}"
            );
        }
    }
    assert_eq!(events(&magento("closed"), ""), ["7|mug|return"]);
    assert_eq!(events(&magento("complete"), ""), ["7|mug|purchase"]);
    let own = "order_id,user_id,sku,status,payment_status,cancelled_at\n\
        1,7,mug,Returned,,\n1,7,rug,Complete,,\n2,7,pot,Complete,failed,\n3,7,pan,Complete,paid,0000-00-00 00:00:00\n";
    let expected = [
        "7|mug|return",
        "7|rug|purchase",
        "7|pot|cancellation",
        "7|pan|purchase",
    ];
    assert_eq!(events(own, ""), expected);
}

#[test]
fn the_settings_say_which_types_have_room_and_which_need_a_note() {
    let mut options = options("");
    options.named_types = vec!["impression".into(), "purchase".into(), "refund".into()];
    options.rules = Rules {
        shown_types: vec!["impression".into()],
        purchase_types: vec!["purchase".into()],
        undo_types: vec!["refund".into()],
        ..Rules::default()
    };
    let with_types = |types: &str| {
        let rows = types.split(' ').map(|kind| format!("1,2,{kind}\n"));
        log_with(
            &format!("user,item,type\n{}", String::from_iter(rows)),
            &options,
        )
    };
    let junk = String::from_iter((0..64).map(|n| format!("t{n} ")));
    let full = with_types(&format!("purchase {junk}refund"));
    assert_eq!(full.data.types.len(), 66);

    assert!(!says(
        &with_types("impression purchase refund").format,
        "setting"
    ));
    assert!(!says(&with_types("buy view").format, "setting"));
    assert!(says(
        &with_types("view_item_list").format,
        "events.shown_types"
    ));
    assert!(says(
        &with_types("buy refund").format,
        "events.purchase_types"
    ));
}
