//! The fields of each kind of file, and the names under which people keep them.

use std::collections::BTreeMap;

use super::names::{Names, simplify};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Ratings,
    Events,
    Items,
}

#[derive(Debug)]
pub struct Schema {
    pub kind: Kind,
    pub fields: [Field; 4],
    /// How many of the first fields a file must have.
    pub required: usize,
    /// The form of the `columns` option.
    pub usage: &'static str,
}

#[derive(Debug)]
pub struct Field {
    pub name: &'static str,
    pub(super) names: Names,
}

pub(super) const ADDRESSES: &str = "email emailaddress mail @email @mail @emailaddress authoremail \
                                    commentauthoremail billingemail";
/// What a tracker calls someone who has not signed in.
pub(super) const ANONYMOUS_IDS: &str = "userpseudoid pseudoid anonymousid anonid visitorid \
                                        fullvisitorid cookieid cookie deviceid distinctid";
pub(super) const SESSIONS: &str = "sessionid session usersession sessionkey";

pub static RATINGS: Schema = Schema {
    kind: Kind::Ratings,
    fields: [
        Field::new(
            "user",
            &[
                "userid",
                "@id id@ uid",
                "@ @s @idx @key @no @uuid",
                "@number @code @guid @ref @hash",
                ADDRESSES,
                "reviewer",
                "username authorid",
                "@name",
            ],
        ),
        Field::new(
            "item",
            &[
                "itemid",
                "#id id# iid asin commentpostid",
                "# #s #idx #key #no #code #uuid sku isbn parentasin",
                "#handle #slug const tconst imdbid letterboxduri",
                "#sku #number #ref variantsku stockcode",
                "#name #title artistid",
                "#url #link handle",
                "title artist",
            ],
        ),
        Field::new(
            "rating",
            &[
                "rating",
                "ratings stars star starrating overall @rating #rating reviewrating ratingvalue \
                 myrating yourrating",
                "score rate @score reviewscore reviewoverall grade vote bewertung",
                "value preference",
            ],
        ),
        Field::new(
            "timestamp",
            &[
                "timestamp",
                "unixreviewtime unixtime unixtimestamp timestampms epoch ts tstamp datetime ratedat \
                 ratedon ratingtimestamp",
                "time date ratingdate ratingtime daterated reviewdate reviewtime reviewedat \
                 eventtime datum commentdategmt",
                "updatedat updated updatedon modifiedat modified lastmodified dateupdated",
                "datecreatedgmt commentdate",
                "createdat created createdon createddate datecreated dateadded insertedat",
            ],
        ),
    ],
    required: 3,
    usage: "USER,ITEM,RATING[,TIME]",
};

pub static EVENTS: Schema = Schema {
    kind: Kind::Events,
    fields: [
        Field::new(
            "user",
            &[
                "userid",
                "@id id@ uid",
                "@ @idx @key @no @uuid @number @code @guid @ref @hash customeruser customeruserid",
                ADDRESSES,
                ANONYMOUS_IDS,
                "username",
                SESSIONS,
                "@name",
            ],
        ),
        Field::new(
            "item",
            &[
                "itemproductid lineitemproductid productitem1id",
                "itemid",
                "#id id# #sid iid aid asin stockcode clickarticleid",
                "#handle #slug handle",
                "sku #sku lineitemsku variantsku isbn",
                "# #idx #key #no #code #uuid #number #ref",
                "lineitem1 lineitems",
                "#name #title lineitemname",
                "artistid brandid postid pageid #url",
                "title artist",
            ],
        ),
        Field::new(
            "type",
            &[
                "~type",
                "eventname event behavior behaviour interaction",
                "type action activity kind feedback",
            ],
        ),
        Field::new(
            "timestamp",
            &[
                "timestamp",
                "~timestamp unixtime unixtimestamp timestampms timestampmicros epoch ts tstamp \
                 orderpurchasetimestamp",
                "~time ~datetime datetime occurredat orderedat purchasedat viewedat",
                "time date ~date datum tdat",
                "datecreatedgmt",
                "createdat created createdon createddate datecreated dateadded insertedat sentat",
                "paidat paiddate datepaid processedat receivedat updatedat",
            ],
        ),
    ],
    required: 2,
    usage: "USER,ITEM[,TYPE[,TIME]]",
};

pub static ITEMS: Schema = Schema {
    kind: Kind::Items,
    fields: [
        Field::new(
            "item",
            &[
                "#id id# iid id item",
                "asin sku isbn parentasin #code #key",
                "#",
                "stockcode #sku const tconst",
                "handle urlhandle #handle slug #slug",
            ],
        ),
        Field::new(
            "title",
            &[
                "title",
                "#title #name primarytitle",
                "name",
                "originaltitle label posttitle",
            ],
        ),
        Field::new(
            "tags",
            &[
                "tags",
                "genres genre tag",
                "categories category",
                "keywords labels",
                "producttype",
                "googleproductcategory productcategory",
            ],
        ),
        Field::new(
            "available",
            &[
                "available isavailable availability",
                "instock active isactive enabled",
                "stockstatus",
            ],
        ),
    ],
    required: 1,
    usage: "ITEM,TITLE[,TAGS[,AVAILABLE]]",
};

impl Field {
    const fn new(name: &'static str, groups: &'static [&'static str]) -> Field {
        Field {
            name,
            names: Names::new(groups),
        }
    }

    /// Whether a column of this name may hold the field.
    pub fn is_called(&self, name: &str) -> bool {
        self.names.has(&simplify(name))
    }
}

impl Schema {
    /// A row's values under the names of their fields.
    pub fn label(&self, values: [Option<String>; 4]) -> BTreeMap<&'static str, String> {
        self.fields
            .iter()
            .zip(values)
            .filter_map(|(field, value)| Some((field.name, value?)))
            .collect()
    }

    pub fn knows(&self, name: &str) -> bool {
        let simple = simplify(name);
        self.fields.iter().any(|field| field.names.has(&simple))
    }
}
