//! The properties and the variants in shops' exports.

use serde_json::json;

use super::*;

const SHOPIFY: &str = "Handle,Title,Body (HTML),Vendor,Tags,Published,Option1 Value,Variant SKU,\
    Variant Inventory Tracker,Variant Inventory Qty,Variant Price,Cost per item,Image Src\n\
    cup,Cup,<p>Th<b>in</b> &amp; white</p><p>China<style>p{}</style></p>,Acme,Tea,TRUE,L,C-L,shopify,4,9.00,5,c1.jpg\n\
    cup,,,,,,S,'007,shopify,-1,7.50,4,c2.jpg\ncup,,,,,,,,,,,,c3.jpg\n\
    card,Card,,Acme,,TRUE,,G,,0,20.00,,\n";

#[test]
fn a_shopify_product_has_its_lowest_price_all_its_stock_and_its_skus() {
    let expected = json!([
        {
            "description": "Thin & white China", "brand": "Acme", "option1_value": ["L", "S"], "stock": 4,
            "price": 7.5, "cost_per_item": 4, "image": "c1.jpg", "url": "/products/cup",
        },
        {"brand": "Acme", "price": 20, "url": "/products/card"},
    ]);
    let new = SHOPIFY
        .replace("Handle,", "URL handle,")
        .replace("Body (HTML)", "Description")
        .replace("Variant Inventory Qty", "Inventory quantity")
        .replace("Image Src", "Product image URL")
        .replace("Variant ", "");
    for file in [SHOPIFY, &new] {
        assert_eq!(properties_of(file, ""), expected);
        assert_eq!(ties_of(file, ""), ["cup <> C-L+007", "card <> G"]);
    }
}

#[test]
fn shopifys_variants_can_be_items_in_one_group() {
    let query = "columns=Variant SKU,Title,Tags&properties=price,brand,stock";
    assert_eq!(
        ties_of(SHOPIFY, query),
        ["C-L <cup> ", "'007 <cup> ", "G <card> "]
    );
    assert_eq!(
        properties_of(SHOPIFY, query)[1],
        json!({"price": 7.5, "brand": "Acme", "stock": -1})
    );
}

#[test]
fn shopifys_api_lists_the_variants_within_their_product() {
    let file = r#"{"products":[{"id":9007199254740993,"title":"Cup","handle":"cup","body_html":"<p>Thin</p>",
        "published_at":"2024-05-01T10:00:00+02:00","image":{"src":"c.jpg"},"variants":[
        {"id":11,"sku":"C-L","price":"9.00","inventory_quantity":4,"inventory_management":"shopify"},
        {"id":12,"sku":"","price":"7.50","inventory_quantity":2,"inventory_management":"shopify"}]}]}"#;
    assert_eq!(ties_of(file, ""), ["9007199254740993 <> cup+11+C-L+12"]);
    let expected = json!([{
        "description": "Thin", "published": "2024-05-01T10:00:00+02:00", "image": "c.jpg", "price": 7.5,
        "stock": 6, "url": "/products/cup",
    }]);
    assert_eq!(properties_of(file, ""), expected);
}

#[test]
fn a_custom_field_of_shopify_is_no_known_column() {
    let file = "Handle,Title,Variant SKU,Availability (product.metafields.custom.ships)\nmug,Mug,M,In 2 weeks\n";
    assert_eq!(items(file, ""), ["mug <Mug> "]);
}

#[test]
fn woocommerces_variations_add_to_their_product() {
    let file = "ID,Type,SKU,Name,Published,Description,Date sale price starts,Stock,Sale price,Regular price,Images,Parent\n\
        11,variation,CUP-S,Cup - S,1,,,2,\"3,50\",\"5,00\",,CUP\n\
        10,variable,CUP,Cup,1,Thin\\nwhite,,,,,\"a.jpg, b.jpg\",\n\
        12,variation,,Cup - L,1,,,5,,\"4,00\",,id:10\n\
        13,variation,CUP-X,Cup - X,0,,,9,,\"1,00\",,CUP\n\
        14,simple,,Pot,2,,2999-01-01 0:00:00,,\"6,00\",\"8,00\",,\n\
        15,variation,,Lost,1,,,,,,,id:99\n";
    assert_eq!(items(file, ""), ["10 <Cup> ", "14 <Pot>  hidden"]);
    assert_eq!(
        ties_of(file, ""),
        ["10 <> CUP+CUP-S+11+12+CUP-X+13", "14 <> "]
    );
    let expected = json!([
        {"description": "Thin white", "image": "a.jpg", "price": 3.5, "sale_price": 3.5, "regular_price": 5, "stock": 7},
        {"price": 8, "sale_price": 6, "regular_price": 8},
    ]);
    assert_eq!(properties_of(file, ""), expected);
    let imported = catalogue(file, &options(""));
    assert_eq!((imported.accepted, imported.skipped), (5, 1));
    assert_eq!(ties_of(file, "columns=ID,Name")[0], "11 <10> CUP-S");
}

#[test]
fn magentos_variants_are_items_in_the_group_of_their_product() {
    let file = "sku,store_view_code,product_type,categories,name,product_online,visibility,price,qty,is_in_stock,\
        additional_attributes,configurable_variations\n\
        C-S,,simple,Coats,Coat-S,1,Not Visible Individually,40,2.0000,1,,\n\
        C-M,,simple,Coats,Coat-M,1,Not Visible Individually,45,3.0000,1,,\n\
        C,,configurable,Coats,Coat,1,\"Catalog, Search\",,0.0000,1,\"eco=Yes,manufacturer=Acme\",\"sku=C-S,size=S|sku=C-M,size=M\"\n\
        C,de,configurable,,Mantel,,,,,,,\n\
        OFF,,simple,Bags,Off,2,Catalog,15,1,1,,\nOUT,,simple,Bags,Out,1,Catalog,18,0,0,,\n";
    let expected = [
        "C-S <Coat-S> Coats hidden",
        "C-M <Coat-M> Coats hidden",
        "C <Coat> Coats",
        "OFF <Off> Bags hidden",
        "OUT <Out> Bags hidden",
    ];
    assert_eq!(items(file, ""), expected);
    assert_eq!(ties_of(file, "")[..3], ["C-S <C> ", "C-M <C> ", "C <> "]);
    assert_eq!(
        properties_of(file, "")[2],
        json!({"price": 40, "stock": 5, "brand": "Acme"})
    );
}

#[test]
fn a_merchant_feed_names_each_variants_group() {
    let file = r#"<rss xmlns:g="http://base.google.com/ns/1.0"><channel><item><g:id>1</g:id><title>Cup</title>
        <link>https://shop.example/cup</link><g:image_link>https://shop.example/c.jpg</g:image_link>
        <description>&lt;p&gt;Thin&lt;/p&gt;</description><g:price>15.00 USD</g:price><g:brand>Acme</g:brand>
        <g:cost_of_goods_sold>9.00 USD</g:cost_of_goods_sold><g:gtin>4006381333931</g:gtin>
        <g:item_group_id>cup</g:item_group_id></item></channel></rss>"#;
    assert_eq!(ties_of(file, ""), ["1 <cup> "]);
    let expected = json!([{
        "url": "https://shop.example/cup", "image": "https://shop.example/c.jpg", "description": "Thin", "price": 15,
        "currency": "USD", "brand": "Acme", "cost_of_goods_sold": 9, "gtin": "4006381333931",
    }]);
    assert_eq!(properties_of(file, ""), expected);
}

#[test]
fn groups_as_large_as_categories_get_a_note() {
    let is_noted = |items: usize| {
        let rows = (0..items).map(|item| format!("{item},Item,g{}\n", item % 2));
        let file = "id,title,group\n".to_string() + &String::from_iter(rows);
        let format = catalogue(file, &options("")).format;
        says(&format, "one item of each group")
    };
    assert_eq!([is_noted(40), is_noted(41)], [false, true]);
}
