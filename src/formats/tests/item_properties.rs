//! A catalogue's other columns become properties.

use std::sync::Arc;

use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use serde_json::{Value, json};

use super::*;

/// The values that a CSV's column gets from these cells.
#[track_caller]
fn column(name: &str, cells: &[&str]) -> Value {
    let rows = cells.iter().enumerate();
    let rows: String = rows
        .map(|(id, cell)| format!("{id},T,\"{cell}\"\n"))
        .collect();
    let items = properties_of(format!("id,title,{name}\n{rows}"), "");
    let items = items.as_array().unwrap().iter();
    items.map(|properties| properties[name].clone()).collect()
}

#[track_caller]
fn format_of(file: impl AsRef<[u8]>, query: &str) -> Format {
    catalogue(file, &options(query)).format
}

#[test]
fn every_format_gives_the_same_properties() {
    for file in [
        "id,title,Price,Brand Name,stock.DE,isNew\n1,A,4.95,Acme,3,TRUE\n2,B,1200,,0,false\n",
        "id;title;price;brand-name;Stock.DE;is_new\n1;A;4,95;Acme;3;WAHR\n2;B;1.200;NULL;0;FALSCH\n",
        r#"[{"id":1,"title":"A","price":4.95,"brandName":"Acme","stock":{"DE":3},"is_new":true},
            {"id":2,"title":"B","price":"1200.00","brandName":null,"stock":{"DE":0},"is_new":false}]"#,
        r#"INSERT INTO goods (id, title, price, brand_name, stock, is_new) VALUES
            (1, 'A', 4.95, 'Acme', '{"DE": 3}', true), (2, 'B', 1200, NULL, '{"DE": 0}', false);"#,
        "COPY goods (id, title, price, brand_name, stock, is_new) FROM stdin;\n\
            1\tA\t4.95\tAcme\t{\"DE\": 3}\tt\n2\tB\t1200\t\\N\t{\"DE\": 0}\tf\n\\.\n",
        "<rss><item><id>1</id><title>A</title><price>4.95</price><brand_name>Acme</brand_name>\
            <stock.DE>3</stock.DE><is_new>true</is_new></item><item><id>2</id><title>B</title>\
            <price>1,200.00</price><stock.DE>0</stock.DE><is_new>false</is_new></item></rss>",
    ] {
        let expected = json!([
            {"price": 4.95, "brand_name": "Acme", "stock": {"DE": 3}, "is_new": true},
            {"price": 1200, "stock": {"DE": 0}, "is_new": false},
        ]);
        assert_eq!(properties_of(file, ""), expected, "{file}");
        assert_eq!(properties_of(file, "properties=none"), json!([{}, {}]));
        assert_eq!(
            properties_of(file, "properties=Brand Name,stock")[0],
            json!({"brand_name": "Acme", "stock": {"DE": 3}})
        );
    }
}

#[test]
fn a_column_has_one_type() {
    for cells in [
        &["10115", "007"][..],
        &["1", "9007199254740993"],
        &["38", "40", "XL"],
        &["12E3", "5"],
        &["+4930123456", "5"],
        &["1.23457E+11", "5"],
        &["yes", "no"],
        &["10-12-14"],
    ] {
        assert_eq!(column("x", cells), json!(cells));
    }
    assert_eq!(column("zip", &["10115"]), json!(["10115"]));
    assert_eq!(
        column("x", &["-1.5", "n/a", "1e-05"]),
        json!([-1.5, null, 0.00001])
    );
    assert_eq!(column("sizes", &["S|M", "38"]), json!([["S", "M"], ["38"]]));
    assert_eq!(
        column("x", &["['a', 'b']", "[]"]),
        json!([["a", "b"], null])
    );
    let mut mostly_numbers = vec!["5"; 20];
    mostly_numbers[3] = "heavy";
    let weights = column("weight", &mostly_numbers);
    assert_eq!([&weights[0], &weights[3]], [&json!(5), &Value::Null]);
    let json =
        r#"[{"id":1,"title":"A","x":"5","y":6,"z":["a",7]},{"id":2,"title":"B","y":"7","z":"b"}]"#;
    assert_eq!(
        properties_of(json, ""),
        json!([{"x": "5", "y": 6, "z": ["a", "7"]}, {"y": 7, "z": ["b"]}])
    );
}

#[test]
fn prices_become_numbers_with_their_currency() {
    let file = "id\ttitle\tprice\n1\tA\t15.00 USD\n2\tB\t€1.299,50\n3\tC\t$7\n4\tD\t5,- EUR\n5\tE\task us\n";
    let expected = json!([
        {"price": 15, "currency": "USD"}, {"price": 1299.5, "currency": "EUR"}, {"price": 7},
        {"price": 5, "currency": "EUR"}, {},
    ]);
    assert_eq!(properties_of(file, ""), expected);
    assert!(says(
        &format_of(file, ""),
        "are numbers: 1, the first on line 6, in \"price\""
    ));
    assert_eq!(
        column("price", &["４．９５", "１２００円"]),
        json!([4.95, 1200])
    );
    assert_eq!(column("price", &["$$", "$"]), json!(["$$", "$"]));

    let unclear = "id,title,price\n1,A,\"1,299\"\n";
    assert_eq!(properties_of(unclear, "")[0]["price"], 1299);
    assert!(says(&format_of(unclear, ""), "the option decimal"));
    assert_eq!(properties_of(unclear, "decimal=comma")[0]["price"], 1.299);
}

#[test]
fn dates_become_times_unless_their_order_is_unknown() {
    assert_eq!(
        column(
            "published",
            &[
                "03/04/2024",
                "13/04/2024",
                "2024-05-01",
                "1 Jun 2024 10:00 +0200"
            ]
        ),
        json!([
            "2024-04-03",
            "2024-04-13",
            "2024-05-01",
            "2024-06-01T08:00:00Z"
        ])
    );
    assert_eq!(
        column("published", &["45355", "1709553600"]),
        json!(["2024-03-04", "2024-03-04T12:00:00Z"])
    );
    assert_eq!(column("published", &["2019"]), json!([2019]));
    let unclear = "id,title,published\n1,A,03/04/2024\n";
    assert_eq!(properties_of(unclear, "")[0]["published"], "03/04/2024");
    assert!(says(&format_of(unclear, ""), "dates=day_first"));
    assert_eq!(
        properties_of(unclear, "dates=month_first")[0]["published"],
        "2024-03-04"
    );
}

#[test]
fn a_cost_never_gets_a_public_name() {
    let file = "Handle,Title,Variant SKU,Cost per item,Price (cost),Price (product.metafields.custom.paid)\nmug,Mug,M,1,2,3\n";
    assert_eq!(
        properties_of(file, ""),
        json!([{"cost_per_item": 1, "price_cost": 2, "metafields": {"custom": {"paid": 3}}, "url": "/products/mug"}])
    );
}

#[test]
fn no_property_lies_under_an_items_own_field() {
    let file = "id,title,title.de,tags.EN,properties.group.x\n1,Mug,Tasse,cup,a\n";
    assert_eq!(
        properties_of(file, ""),
        json!([{"title_de": "Tasse", "tags_en": "cup"}])
    );
    let file = r#"{"id":1,"title":"A","properties":{"id.x":1,"aliases":{"y":2},"n":3}}"#;
    assert_eq!(properties_of(file, ""), json!([{"n": 3}]));
}

#[test]
fn what_does_not_fit_is_left_out_with_a_note() {
    let mut small = options("");
    small.limits.details.properties = 3;
    small.limits.details.property_bytes = 10;
    let file = "sku,name,???,Price,price,stock,stock.DE,story,a,b,c\n1,A,x,4,5,6,7,far too long a text,\0,1,2\n";
    let imported = catalogue(file, &small);
    assert_eq!(
        json!(imported.data[0].1.properties),
        json!({"price": 4, "stock": 6, "b": 1})
    );
    for words in [
        "\"???\"",
        "price too",
        "names under it",
        "not text",
        "limits.properties",
    ] {
        assert!(
            says(&imported.format, words),
            "{words}: {:?}",
            imported.format.notes
        );
    }
    let long = catalogue("id,title,story,x\n1,A,far too long a text,ok\n", &small);
    assert_eq!(json!(long.data[0].1.properties), json!({"x": "ok"}));
    assert!(says(&long.format, "limits.property_bytes"));

    let json = r#"{"id":1,"title":"A","x":1,"x":2,"half":"\ud800","parts":[{"a":1}],"group":[1]}"#;
    assert_eq!(properties_of(json, ""), json!([{"x": 2}]));
    assert!(says(
        &format_of(json, "properties=x,y"),
        "no row has: \"y\""
    ));
}

#[test]
fn a_key_may_first_occur_late() {
    let early: String = (0..150)
        .map(|id| format!("{{\"id\":{id},\"title\":\"A\"}}\n"))
        .collect();
    let file = early + r#"{"id":"z","title":"Z","price":3,"group":"g","aliases":["a",7]}"#;
    assert_eq!(properties_of(&file, "")[150], json!({"price": 3}));
    assert_eq!(ties_of(&file, "")[150], "z <g> a+7");
}

#[test]
fn groups_and_aliases_are_no_properties() {
    let file = "id,title,Group,Aliases\n1,A,7.0,A-1|A-2|A-1\n2,B,,\"B-1, B-2\"\n3,C,..,\n";
    assert_eq!(
        ties_of(file, "properties=none"),
        ["1 <7> A-1+A-2", "2 <> B-1+B-2", "3 <> "]
    );
    assert_eq!(properties_of(file, ""), json!([{}, {}, {}]));
    assert!(says(&format_of(file, ""), "cannot be ids: 1"));
}

#[test]
fn a_repeated_row_with_only_properties_clears_no_title() {
    let file = "id,title,price,colour\n1,A,4,\n1,,5,red\n";
    assert_eq!(items(file, ""), ["1 <A> "]);
    assert_eq!(
        properties_of(file, ""),
        json!([{"price": 4, "colour": "red"}])
    );
}

#[test]
fn a_table_of_ids_alone_is_read_only_if_that_is_meant() {
    let stock = "sku,stock\nA,3\n";
    let error = read_items(stock.as_bytes(), &options("")).unwrap_err();
    assert!(error.message.contains("merge=true"), "{error}");
    assert_eq!(properties_of(stock, "merge=true"), json!([{"stock": 3}]));
    let dump = "INSERT INTO orders (id, total) VALUES (9, 1);\nINSERT INTO goods (id, title) VALUES (1, 'A');";
    assert_eq!(items(dump, "merge=true"), ["1 <A> "]);
    assert_eq!(items(dump, "merge=true&table=orders"), ["9 <none> "]);
}

#[test]
fn a_picture_or_a_long_text_in_parquet_refuses_nothing() {
    let schema = "message goods { required binary id; required binary title; required binary picture; required binary story; }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut file = Vec::new();
    let mut writer = SerializedFileWriter::new(&mut file, schema, Arc::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let long = [b'x'; 3000];
    let columns: [[&[u8]; 3]; 4] = [
        [b"1", b"2", b"3"],
        [b"A", b"B", b"C"],
        [&[0xff; 3000], b"\x89PNG\0", b"\x89PNG\0"],
        [b"one", &long, b"three"],
    ];
    for values in columns {
        let mut column = group.next_column().unwrap().unwrap();
        let values = values.map(|bytes| ByteArray::from(bytes.to_vec()));
        column
            .typed::<ByteArrayType>()
            .write_batch(&values, None, None)
            .unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    writer.close().unwrap();

    let mut small = options("");
    small.limits.line_bytes = 1024;
    let imported = catalogue(&file, &small);
    let read = imported
        .data
        .iter()
        .map(|(_, details)| json!(details.properties));
    assert_eq!(
        Value::from_iter(read),
        json!([{"story": "one"}, {}, {"story": "three"}])
    );
    assert!(says(&imported.format, "\"picture\" was left out"));
}
