//! What the exports of shops, trackers and review sites mean by their columns.

use super::heading::Heading;
use super::names::{Names, is_event_word};
use super::plan::{Columns, Origin, Side};
use super::schema::{ADDRESSES, ANONYMOUS_IDS, EVENTS, Kind, SESSIONS};
use crate::formats::ReadOptions;
use crate::formats::error::Excerpt;

static ADDRESS: Names = Names::new(&[ADDRESSES]);
static OTHER_USER: Names = Names::new(&[ADDRESSES, ANONYMOUS_IDS, SESSIONS]);
static TRACKER: Names = Names::new(&["userpseudoid anonymousid eventname"]);
static ORDER: Names = Names::new(&[
    "orderid",
    "ordernumber orderno order ordername",
    "invoiceno invoice invoiceid invoicenumber transactionid receiptno",
]);
static ORDER_DATE: Names =
    Names::new(&["orderdate invoicedate purchasedate orderedat purchasedat transactiondate"]);
static QUANTITY: Names = Names::new(&["quantity qty lineitemquantity itemquantity productqty"]);
static ORDER_STATUS: Names = Names::new(&["orderstatus financialstatus", "status"]);
static SHOPIFY_PRODUCT: Names =
    Names::new(&["urlhandle variantsku variantprice option1name body bodyhtml"]);
static TAG_LIST: Names = Names::new(&["tags genres categories keywords labels"]);
static REVIEW_STATE: Names = Names::new(&["commentapproved curated state", "status"]);
static SKU: Names = Names::new(&["sku #sku lineitemsku variantsku"]);
static ITEM_NAME: Names = Names::new(&["lineitemname #name #title"]);

/// The column of a field in an export where the best name would mislead.
pub fn fixed_column(kind: Kind, field: &str, heading: &Heading) -> Option<usize> {
    let filled = |name| heading.column(name).filter(|&at| !heading.is_empty(at));
    match (kind, field) {
        // Shopify's product export has no product id, so its review apps fit it only by the handle.
        (Kind::Ratings, "item") if is_shopify_reviews(heading) => filled("producthandle"),
        // It is empty until someone signs in, and the anonymous id stands in row by row.
        (Kind::Events, "user") if heading.has("userpseudoid") => heading.column("userid"),
        // Beside a product's id, an order's `item_id` counts its lines.
        (Kind::Events, "item")
            if heading.find(&ORDER).is_some() && filled("productid").is_some() =>
        {
            heading.column("productid")
        }
        (Kind::Events, "item") => heading.column("lineitemsku"),
        (Kind::Items, "tags") if heading.has("productcat") => heading.column("productcat"),
        (Kind::Items, "tags") => shopify_handle(heading).and(heading.column("tags")),
        (Kind::Items, "item") if !heading.has("id") => shopify_handle(heading),
        _ => None,
    }
}

/// Adds what the file's other columns say about its fields.
pub fn adapt(columns: &mut Columns, kind: Kind, heading: &Heading, options: &ReadOptions) {
    match kind {
        Kind::Ratings if heading.has("myrating") && heading.has("bookid") => {
            columns.origin = Origin::Goodreads;
        }
        Kind::Events => adapt_events(columns, heading, options),
        Kind::Items => adapt_catalogue(columns, heading, options),
        Kind::Ratings if is_shop_reviews(heading) => {
            columns.origin = Origin::ShopReviews;
            columns.add(Side::Approved, heading.find(&REVIEW_STATE));
            columns.add(Side::ReplyTo, heading.column("commentparent"));
        }
        Kind::Ratings => {}
    }
    if kind != Kind::Items && options.columns.is_none() {
        add_other_user(columns, kind, heading);
    }
}

fn is_shop_reviews(heading: &Heading) -> bool {
    let is_wordpress = heading.has("commentpostid");
    let is_woocommerce_api = heading.has_all(&["productid", "reviewer", "revieweremail", "review"]);
    let is_review_app =
        heading.has_all(&["productid", "displayname", "reviewcontent", "reviewscore"]);
    is_wordpress || is_woocommerce_api || is_review_app || is_shopify_reviews(heading)
}

fn is_shopify_reviews(heading: &Heading) -> bool {
    heading.has("producthandle") && heading.find(&ADDRESS).is_some() && !heading.has("userid")
}

fn add_other_user(columns: &mut Columns, kind: Kind, heading: &Heading) {
    let Some(user) = columns.fields[0] else {
        return;
    };
    let names = match kind {
        Kind::Events => &OTHER_USER,
        _ => &ADDRESS,
    };
    // Of two addresses neither is the lesser, so only a later group stands in for an earlier one.
    let own_rank = names.rank(&heading.simple[user]);
    let ranked = heading.simple.iter().enumerate();
    let other = ranked
        .map(|(column, name)| (names.rank(name), column))
        .filter(|&(rank, _)| rank > own_rank)
        .min_by_key(|&(rank, column)| (heading.is_empty(column), rank));
    let Some((_, other)) = other else {
        return;
    };
    let has_guests = columns.origin.is_orders() || heading.has("commentpostid");
    let side = if has_guests && ADDRESS.has(&heading.simple[other]) {
        Side::GuestAddress
    } else {
        Side::OtherUser
    };
    columns.sides.push((side, other));
}

fn adapt_events(columns: &mut Columns, heading: &Heading, options: &ReadOptions) {
    let is_shopify = heading.has("lineitemname") || heading.has("lineitemsku");
    let order = match heading.find(&ORDER) {
        None if is_shopify => heading.column("name"),
        order => order,
    };
    let quantity = heading.find(&QUANTITY);
    let has_lines = heading
        .names
        .iter()
        .any(|name| name.starts_with("line_item"));
    let is_orders = is_shopify
        || has_lines
        || heading.has("stockcode")
        || order.or(quantity).or(heading.find(&ORDER_DATE)).is_some();
    // In a list of orders, a column such as "Type" is about the product or the sale.
    if let Some(kind) = columns.fields[2].filter(|_| is_orders && options.columns.is_none())
        && is_about_the_sale(&heading.simple[kind])
        && !heading.values(kind).any(is_event_word)
    {
        columns.fields[2] = None;
    }
    if heading.find(&TRACKER).is_some() {
        columns.origin = Origin::Tracker;
    } else if heading.has("feedbacktype") {
        columns.origin = Origin::Gorse;
    } else if is_orders && columns.fields[2].is_none() {
        columns.origin = Origin::Orders;
        columns.add(Side::Order, order);
        columns.add(Side::Quantity, quantity);
        columns.add(Side::OrderStatus, heading.find(&ORDER_STATUS));
        columns.add(Side::CancelledAt, heading.column("cancelledat"));
        add_products(columns, heading, options);
    }
    if columns.fields[3].is_none() && options.columns.is_some() {
        let unread = heading.find(&EVENTS.fields[3].names);
        columns.notes.extend(unread.map(|column| {
            let name = Excerpt(&heading.names[column]);
            format!("To read the times in {name}, name it fourth in the option columns.")
        }));
    }
}

fn is_about_the_sale(name: &str) -> bool {
    matches!(
        name,
        "type" | "kind" | "ordertype" | "saletype" | "invoicetype"
    )
}

fn add_products(columns: &mut Columns, heading: &Heading, options: &ReadOptions) {
    let Some(item) = columns.fields[1] else {
        return;
    };
    let name = heading.simple[item].as_str();
    let (before, after) = match name {
        "productitem1id" => ("productitem", "id"),
        "lineitem1" | "lineitems" => {
            columns.origin = Origin::PackedOrders;
            ("lineitem", "")
        }
        _ => {
            if options.columns.is_none() && (SKU.has(name) || ITEM_NAME.has(name)) {
                columns.add(Side::ItemName, heading.find(&ITEM_NAME));
            }
            return;
        }
    };
    for (column, name) in heading.simple.iter().enumerate() {
        let number = name
            .strip_prefix(before)
            .and_then(|rest| rest.strip_suffix(after));
        if number.is_some_and(|number| number.parse().is_ok_and(|number: u32| number > 1)) {
            columns.sides.push((Side::NextItem, column));
        }
    }
}

fn shopify_handle(heading: &Heading) -> Option<usize> {
    heading.find(&SHOPIFY_PRODUCT)?;
    heading.column("handle").or(heading.column("urlhandle"))
}

fn adapt_catalogue(columns: &mut Columns, heading: &Heading, options: &ReadOptions) {
    let [item, _, tags, _] = columns.fields;
    let handle = shopify_handle(heading);
    // Its own export, its API, and the plugins that export WordPress's posts.
    let is_woocommerce = heading.has_all(&["type", "sku", "name", "published"])
        || heading.has_all(&["type", "sku", "name", "catalogvisibility"])
        || heading.has_all(&["posttitle", "poststatus"]);
    // In the singular, "Shoes, Bags & Hats" is the name of one category.
    columns.has_tag_lists = tags.is_some_and(|tags| {
        TAG_LIST.has(&heading.simple[tags]) && !heading.values(tags).any(|cell| cell.contains('|'))
    });
    if handle != item {
        columns.add(Side::Product, handle);
    }
    if options.columns.is_some() || (handle.is_none() && !is_woocommerce) {
        return;
    }
    for name in [
        "published",
        "publishedononlinestore",
        "status",
        "poststatus",
        "visibilityincatalog",
        "catalogvisibility",
    ] {
        columns.add(Side::Published, heading.column(name));
    }
    if is_woocommerce {
        columns.add(Side::ProductKind, heading.column("type"));
        for name in ["tags", "categories", "producttag"] {
            columns.add(
                Side::MoreTags,
                heading.column(name).filter(|&at| Some(at) != tags),
            );
        }
    }
    columns.notes.push(
        "Import the shop's orders after this file: their lines then get these ids by their titles, \
         and not their SKUs."
            .into(),
    );
}
