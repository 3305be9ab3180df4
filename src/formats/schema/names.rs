//! How a column's name is compared with the known ones.

use std::borrow::Cow;
use std::sync::OnceLock;

use foldhash::{HashMap, HashMapExt};

pub const EVENT_HINT: &str = "if it is a log of views or purchases, send it to POST /v1/events/import, \
                              or with --events";
pub const RATINGS_HINT: &str = "send ratings to POST /v1/ratings/import, or without --events; \
                                to count each row as an event whatever its rating, give type=NAME";
pub const MATRIX_HINT: &str = "one rating a row is needed, so a matrix with a column for each item \
                               must be reshaped first";
pub const NAMELESS_PROPERTIES: &str = "the file does not name its columns, so the users' properties would have no names; \
                                       add a header such as user,country";

/// The keys under which an event or an order lists its items.
pub const NESTED_LISTS: [&str; 5] = ["items", "line_items", "lineItems", "products", "events"];

/// What each sign in a pattern stands for: a noun for a user, for an item, or for an event.
const NOUNS: [(char, &str); 3] = [
    (
        '@',
        "user customer cust reviewer member client visitor account person rater reader profile \
         student player shopper buyer listener viewer usuario utilisateur benutzer",
    ),
    (
        '#',
        "item product prod movie film book article song track video game business anime joke recipe \
         content show place restaurant hotel course album app beer wine listing produkt",
    ),
    (
        '~',
        "event action activity interaction behavior behaviour feedback click view visit order \
         purchase invoice transaction sale",
    ),
];

/// Lists of names that several others include.
const SHARED: [(&str, &str); 9] = [
    (
        "$address",
        "email emailaddress mail @email @mail @emailaddress authoremail commentauthoremail billingemail",
    ),
    // These are what a tracker calls someone who has not signed in.
    (
        "$anonymous",
        "userpseudoid pseudoid anonymousid anonid visitorid fullvisitorid cookieid cookie deviceid distinctid",
    ),
    ("$session", "sessionid session usersession sessionkey"),
    (
        "$order",
        "orderid, ordernumber orderno order ordername, invoiceno invoice invoiceid invoicenumber transactionid receiptno",
    ),
    // These are rarer names of an order's number.
    (
        "$receipt",
        "ordernr ordernum orderref orderreference ordercode invoicenr invoicenum receipt receiptid receiptnumber receiptnr \
         billno billid billnumber basket basketid ticketno ticketnumber transaction transactionno transactionnumber saleid \
         salesorder salesorderid salesordernumber purchaseid amazonorderid bestellnummer bestellnr bestellid belegnummer",
    ),
    (
        "$price",
        "unitprice lineitemprice priceperunit priceeach, #price saleprice sellingprice price",
    ),
    // These may be a line's or a whole order's.
    (
        "$total",
        "value, total totalprice totalamount totalvalue totalsales netsales netamount sales salesamount revenue, subtotal",
    ),
    (
        "$units",
        "$quantity, qtyordered quantityordered orderedquantity orderqty orderquantity quantitypurchased quantitysold itemqty \
         productquantity units unitssold menge",
    ),
    (
        "$quantity",
        "quantity qty lineitemquantity itemquantity productqty",
    ),
];

/// The names under which people keep one thing, such as `"userid, @id uid, $address"`.
///
/// Each is spelled as [`simplify`] leaves it. Spaces separate names that fit equally well, and the names after a comma
/// fit less well than those before it. `@`, `#` and `~` stand for [`NOUNS`], and `$` starts one of the [`SHARED`] lists.
#[derive(Debug, serde::Deserialize)]
#[serde(transparent)]
pub struct Names {
    patterns: Cow<'static, str>,
    #[serde(skip)]
    ranks: OnceLock<HashMap<String, usize>>,
}

impl Names {
    pub const fn new(patterns: &'static str) -> Names {
        Names {
            patterns: Cow::Borrowed(patterns),
            ranks: OnceLock::new(),
        }
    }

    /// How well a simplified name fits, with 0 the best.
    pub fn rank(&self, simple: &str) -> Option<usize> {
        let ranks = self.ranks.get_or_init(|| self.spell_out());
        ranks.get(simple).copied()
    }

    pub fn has(&self, simple: &str) -> bool {
        self.rank(simple).is_some()
    }

    /// A name that is written out keeps its own rank, whichever pattern it also fits.
    fn spell_out(&self) -> HashMap<String, usize> {
        let mut ranks = HashMap::new();
        let mut patterns = self.patterns.to_string();
        for (list, names) in SHARED {
            patterns = patterns.replace(list, names);
        }
        for (rank, group) in patterns.split(',').enumerate() {
            for pattern in group.split_whitespace() {
                let Some((sign, nouns)) = NOUNS.iter().find(|(sign, _)| pattern.contains(*sign))
                else {
                    ranks.insert(pattern.to_owned(), rank);
                    continue;
                };
                for noun in nouns.split_whitespace() {
                    ranks.entry(pattern.replace(*sign, noun)).or_insert(rank);
                }
            }
        }
        ranks
    }
}

/// Drops case, punctuation, a table's name in front, and a unit or type behind.
pub fn simplify(name: &str) -> String {
    const LONGEST_NAME: usize = 64;
    // A merchant labels Shopify's custom fields freely, so none of them is a known column.
    if name.len() > LONGEST_NAME || name.contains(".metafields.") {
        return String::new();
    }
    // Product feeds and exports of taxonomies put a namespace in front.
    let name = name
        .strip_prefix("g:")
        .or(name.strip_prefix("tax:"))
        .unwrap_or(name);
    let mut name = name.split(['(', '（', ':']).next().unwrap_or(name);
    if let Some((table, column)) = name.split_once('.')
        && (table == "ratings" || NESTED_LISTS.contains(&table))
        && column != "id"
    {
        name = column;
    }
    letters_and_digits(name)
}

/// Drops only case, punctuation and a feed's namespace.
pub fn letters_and_digits(name: &str) -> String {
    let name = name.strip_prefix("g:").unwrap_or(name);
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Whether a cell is one of the usual types of event.
pub fn is_event_word(cell: &str) -> bool {
    static WORDS: Names = Names::new(
        "view views viewed pv pageview viewitem detail impression click clicks clicked cart carts \
         addtocart addcart removefromcart buy bought purchase purchased order orders transaction \
         checkout fav favorite favourite wishlist bookmark like star share comment follow read \
         watch play listen download dismiss dislike return",
    );
    WORDS.has(&simplify(cell))
}
