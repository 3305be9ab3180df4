//! A shop's recurring files: the nightly feed, the stock file, and the export.

use serde_json::{Value, json};

use crate::app::TestApp;

const IMPORT: &str = "/v1/items/import";

fn import(app: &TestApp, query: &str, file: impl AsRef<[u8]>) -> Value {
    app.post_bytes(&format!("{IMPORT}?{query}"), file).ok()
}

fn item(app: &TestApp, id: &str) -> Value {
    app.get(&format!("/v1/items/{id}")).ok()
}

#[test]
fn a_stock_file_changes_only_the_stock_also_by_alias() {
    const ITEMS: u32 = 50_000;
    let app = TestApp::start();
    let products = (0..ITEMS).map(|id| format!("{id},Cup {id},Tea,4.5,1,no,SKU-{id}\n"));
    let header = "id,title,tags,price,stock,available,aliases\n".to_owned();
    import(&app, "", header + &products.collect::<String>());
    let stock: String = (0..ITEMS)
        .map(|id| format!("SKU-{id},{}\n", id % 7))
        .collect();
    assert_eq!(
        import(&app, "merge=true", format!("sku,stock\n{stock}"))["accepted"],
        ITEMS
    );
    assert_eq!(app.status()["items"], ITEMS);
    let cup = item(&app, "49998");
    assert_eq!(
        json!([
            cup["title"],
            cup["tags"],
            cup["available"],
            cup["properties"],
            cup["aliases"]
        ]),
        json!(["Cup 49998", ["Tea"], false, {"price": 4.5, "stock": 4}, ["SKU-49998"]])
    );
}

#[test]
fn the_skus_of_one_product_add_up_in_a_stock_file_and_find_it_in_orders() {
    let app = TestApp::start();
    import(
        &app,
        "",
        "Handle,Title,Variant SKU,Variant Price\ncup,Cup,C-S,4\ncup,,C-L,5\n",
    );
    import(&app, "merge=true", "sku,stock\nC-S,3\nC-L,0\n");
    app.import_events("Name,Email,Lineitem quantity,Lineitem name,Lineitem sku\n#1,ada@example.com,1,Its old name,C-L\n");
    let cup = item(&app, "cup");
    assert_eq!(
        [
            &cup["properties"]["stock"],
            &cup["events"],
            &app.status()["items"]
        ],
        [3, 1, 1]
    );
}

#[test]
fn a_merge_keeps_a_propertys_type_and_stays_within_the_limits() {
    let app = TestApp::builder().set("limits.properties", 2).start();
    import(&app, "", "id,title,size,price\n1,A,XL,4\n");
    let report = import(&app, "merge=true", "id,size,colour\n1,38,red\n");
    assert_eq!(
        item(&app, "1")["properties"],
        json!({"size": "38", "price": 4})
    );
    assert!(
        report["format"]["notes"]
            .to_string()
            .contains("limits.properties"),
        "{report}"
    );
}

#[test]
fn a_feed_hides_what_it_lacks_and_keeps_its_history() {
    let app = TestApp::start();
    import(&app, "", "id,title,price\na,A,1\nb,B,2\nc,C,3\n");
    app.record("ada", "c", "purchase");
    app.record("ada", "postage", "purchase");

    for query in ["missing=hide", "missing=hide&dry_run=true"] {
        app.post_bytes(&format!("{IMPORT}?{query}"), "id,title\na,Changed\n")
            .refused(422, &["3 of the 4", "force=true"]);
    }
    let forced = import(
        &app,
        "missing=hide&force=true&dry_run=true",
        "id,title\na,Changed\n",
    );
    assert_eq!(forced["hidden"], 3);
    assert_eq!(item(&app, "a")["title"], "A");
    assert_eq!(item(&app, "c")["available"], true);

    // The row of b is bad, but the file does not lack it.
    let feed = "id,title,available\na,A,yes\nb,B,soon\n";
    assert_eq!(
        import(&app, "missing=hide&on_error=skip", feed)["hidden"],
        2
    );
    let gone = item(&app, "c");
    assert_eq!(
        json!([
            gone["available"],
            gone["title"],
            gone["properties"],
            gone["events"]
        ]),
        json!([false, "C", {"price": 3}, 1])
    );
    assert_eq!(item(&app, "b")["available"], true);
    assert_eq!(
        import(&app, "missing=hide", "id,title\na,A\nb,B\nc,C\n")["hidden"],
        0
    );
    assert_eq!(item(&app, "c")["available"], true);
}

#[test]
fn the_catalogues_export_imports_to_the_same_state() {
    let source = TestApp::start();
    let entries = json!([
        {
            "item": "export", "title": " =1+1\r\n", "tags": ["a|b", " c"], "available": false, "group": "007",
            "aliases": ["7.0"], "properties": {"size": "5", "stock": {"DE": 5}, "Sizes": ["S"], "none": []},
        },
        {"item": "Total", "properties": {"size": 5, "new": true}},
    ]);
    source.patch("/v1/items", entries).ok();
    for format in ["csv", "jsonl"] {
        let copy = TestApp::start();
        import(
            &copy,
            "",
            source
                .get(&format!("/v1/catalogue/export?format={format}"))
                .body,
        );
        for id in ["export", "Total"] {
            assert_eq!(item(&copy, id), item(&source, id), "{format}");
        }
    }
}
