//! Shops' product exports and feeds.

use super::*;

#[test]
fn shopify_has_a_row_for_each_variant_and_picture() {
    let old = "Handle,Title,Body (HTML),Type,Tags,Published,Option1 Name,Variant SKU,Status\n\
        cup,Tea Cup,\"<p>Thin,\nwhite</p>\",Cup,\"Table, Tea\",TRUE,Size,C-1,active\ncup,,,,,,,C-2,\ncup,,,,,,,,\n\
        pot,Tea Pot,,Pot,Tea,TRUE,Title,P-1,draft\npot,,,,,,,P-2,\n";
    let new = old
        .replacen("Handle", "URL handle", 1)
        .replace("Variant SKU", "SKU");
    for file in [old, &new] {
        assert_eq!(
            items(file, ""),
            ["cup <Tea Cup> Table+Tea", "pot <Tea Pot> Tea hidden"]
        );
    }
    let by_variant = items(old, "columns=Variant SKU,Title,Tags");
    assert_eq!(
        by_variant[..2],
        ["C-1 <Tea Cup> Table+Tea", "C-2 <Tea Cup> Table+Tea"]
    );
    let imported = read_items(old.as_bytes(), &options("")).unwrap();
    assert_eq!(imported.accepted + imported.skipped, 5);
}

#[test]
fn woocommerce_has_categories_tags_and_variations() {
    let file = "\u{feff}ID,Type,SKU,Name,Published,\"Visibility in catalog\",\"In stock?\",Categories,Tags,Parent\n\
        10,variable,CUP,Tea Cup,1,visible,backorder,\"Home > Table, Cups\\, Mugs\",Tea,\n\
        11,\"variation, virtual\",CUP-S,Tea Cup - Small,1,visible,1,,,CUP\n\
        12,simple,,Tea Pot,'-1,visible,1,Home,,\n13,simple,,Tray,1,visible,0,,,\n";
    let expected = [
        "10 <Tea Cup> Home > Table+Cups, Mugs+Tea",
        "12 <Tea Pot> Home hidden",
        "13 <Tray>  hidden",
    ];
    assert_eq!(items(file, ""), expected);
}

#[test]
fn drafts_and_tags_are_also_found_in_what_apis_and_plugins_export() {
    let posts = "post_title,ID,post_status,stock_status,tax:product_type,tax:product_cat,tax:product_tag\n\
        Tea Cup,10,publish,instock,simple,Table,Tea\nTea Pot,12,pending,instock,simple,,\n";
    let woocommerce = r#"[
        {"id":10,"name":"Tea Cup","type":"simple","status":"publish","catalog_visibility":"visible","sku":"",
         "categories":[{"id":9,"name":"Table"}],"tags":[{"id":1,"name":"Tea"}]},
        {"id":12,"name":"Tea Pot","type":"simple","status":"draft","catalog_visibility":"visible","sku":"",
         "categories":[],"tags":[]}]"#;
    let shopify = r#"{"products":[
        {"id":10,"title":"Tea Cup","handle":"cup","body_html":"","tags":"Table, Tea","status":"active"},
        {"id":12,"title":"Tea Pot","handle":"pot","body_html":"","tags":"","status":"draft"}]}"#;
    for file in [woocommerce, shopify] {
        assert_eq!(
            items(file, ""),
            ["10 <Tea Cup> Table+Tea", "12 <Tea Pot>  hidden"]
        );
    }
    assert_eq!(
        items(posts, ""),
        ["10 <Tea Cup> Tea+Table", "12 <Tea Pot>  hidden"]
    );
}

const RSS: &str = r#"<?xml version="1.0"?>
<rss xmlns:g="http://base.google.com/ns/1.0" version="2.0"><channel><title>Shop</title>
<item><g:id>1</g:id><title>Cup &amp; Saucer</title><g:availability>preorder</g:availability>
  <g:product_type><![CDATA[Home > Cups, Mugs]]></g:product_type><g:shipping><g:price>1</g:price></g:shipping></item>
<item><g:id>2</g:id><g:title>Pot</g:title><g:availability>out_of_stock</g:availability></item>
</channel></rss>"#;

#[test]
fn a_merchant_feed_is_text_rss_or_atom() {
    let text = "id\ttitle\tavailability\tproduct_type\n1\tCup & Saucer\tbackorder\tHome > Cups, Mugs\n2\tPot\tout of stock\t\n";
    let atom = RSS
        .replace("rss", "feed")
        .replace("item>", "entry>")
        .replace("<g:id>2", "<id>urn:2</id><g:id>2");
    for file in [
        text,
        &text.replacen("id\ttitle", "g:id\tg:title", 1),
        RSS,
        &atom,
    ] {
        assert_eq!(
            items(file, ""),
            ["1 <Cup & Saucer> Home > Cups, Mugs", "2 <Pot>  hidden"],
            "{file}"
        );
    }
    let cut = read_items(
        RSS.trim_end_matches("</rss>").as_bytes(),
        &options("on_error=skip"),
    );
    assert!(cut.unwrap_err().message.contains("cut off"));
}
