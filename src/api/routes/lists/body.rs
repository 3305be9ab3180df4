//! A list's options, as a JSON body.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::json;
use utoipa::openapi::Ref;
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{ArrayBuilder, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::context::{Context, JsonContext};
use super::options::{
    Boost, FilterBoost, HistoryQuery, MaxPer, RankBy, RankingQuery, Seen, SelectionQuery, TagMatch,
};
use super::template::ListTemplate;
use crate::api::Api;
use crate::api::access::Caller;
use crate::api::extract::{EventType, Id, JsonId, MinSeq, Object, Whole};
use crate::api::problem::{Code, Result};
use crate::api::routes::fields::Fields;
use crate::api::routes::filters::{FilterOptions, JsonParameter, json_parameters};
use crate::data::DEFAULT_TYPE;
use crate::recommend::ListRequest;

/// Every field is optional, and `{}` asks for the popular list.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"ratings": [{"item": "dune", "rating": 5}], "n": 5, "explain": true}))]
pub struct ListOptions {
    /// Whose stored ratings and events to use.
    user: Option<JsonId>,
    #[schema(inline)]
    context: Option<JsonContext>,
    /// Only [`Basket`] documents it, since only that route takes it.
    #[schema(ignore)]
    items: Option<Vec<JsonId>>,
    /// Ratings for this request alone, such as a visitor's. They are not stored.
    #[schema(value_type = Option<Vec<VisitorRating>>, max_items = 100_000)]
    ratings: Option<Vec<Object<VisitorRating>>>,
    /// Events for this request alone, oldest first, such as a visitor's session or basket. They are not stored.
    #[schema(value_type = Option<Vec<VisitorEvent>>, max_items = 100_000)]
    events: Option<Vec<Object<VisitorEvent>>>,
    /// Rank only these items.
    #[schema(max_items = 100_000)]
    candidates: Option<Vec<JsonId>>,
    /// How many items to return.
    #[schema(value_type = Option<usize>, default = 10, maximum = 1000)]
    n: Option<Whole>,
    /// How many to skip.
    #[schema(value_type = Option<usize>, maximum = 100_000)]
    offset: Option<Whole>,
    /// Only items with these tags: any of them, unless `tag_match` is `all`.
    tags: Option<Vec<String>>,
    tag_match: Option<TagMatch>,
    /// No items with one of these tags.
    exclude_tags: Option<Vec<String>>,
    /// Items to leave out.
    #[schema(max_items = 100_000)]
    exclude: Option<Vec<JsonId>>,
    /// Each multiplies the chance of the items with a tag.
    boosts: Option<Vec<Boost>>,
    /// Only items that match, such as `price < $most AND stock.DE > 0`. At most 4 KiB.
    #[schema(min_length = 1, max_length = 4096)]
    filter: Option<String>,
    /// The value of each `$NAME` in the filters.
    params: Option<BTreeMap<String, JsonParameter>>,
    /// Each multiplies the chance of the items that match a filter.
    #[schema(value_type = Option<Vec<BoostWhere>>, max_items = 32)]
    boosts_where: Option<Vec<Object<BoostWhere>>>,
    /// By name, the most items with one value, over all pages. `group` is 1 unless it is given.
    #[schema(value_type = Option<BTreeMap<String, usize>>)]
    max_per: Option<BTreeMap<String, Whole>>,
    /// The properties to show of each item, or `["*"]` for all.
    fields: Option<Vec<String>>,
    /// Let items that the user has rated appear.
    include_rated: Option<bool>,
    seen: Option<Seen>,
    /// Only these types count as seen.
    seen_types: Option<Vec<EventType>>,
    rank_by: Option<RankBy>,
    /// Trades relevance for items that are unlike each other.
    #[schema(minimum = 0, maximum = 1)]
    diversity: Option<f64>,
    /// Give each item's `because`.
    explain: Option<bool>,
    /// The same as the query parameter.
    #[schema(value_type = Option<u64>)]
    pub min_seq: Option<MinSeq>,
}

/// A basket's ids. Its schema is that of the whole body: a list's options, with `items`.
pub struct Basket(pub Vec<String>);

impl PartialSchema for Basket {
    fn schema() -> RefOr<Schema> {
        let mut schema = ListOptions::schema();
        if let RefOr::T(Schema::Object(body)) = &mut schema {
            let items = ArrayBuilder::new()
                .items(Ref::from_schema_name(JsonId::name()))
                .max_items(Some(100_000))
                .description(Some("The basket, in the order in which it was filled."));
            body.properties.insert("items".into(), items.into());
            body.properties
                .retain(|name, _| name != "rank_by" && name != "explain");
            body.required = vec!["items".into()];
            body.description = Some("A basket, and a list's options.".into());
            body.example = Some(json!({"items": ["dune", "solaris"], "n": 4}));
        }
        schema
    }
}

impl ToSchema for Basket {
    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        ListOptions::schemas(schemas);
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VisitorRating {
    item: JsonId,
    #[schema(minimum = -1e9, maximum = 1e9)]
    rating: f64,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VisitorEvent {
    item: JsonId,
    #[serde(rename = "type")]
    kind: Option<EventType>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BoostWhere {
    #[schema(min_length = 1, max_length = 4096, example = "price < 5")]
    filter: String,
    /// Below 1, it buries.
    #[schema(exclusive_minimum = 0, maximum = 1e9)]
    factor: f64,
}

fn checked_boosts(boosts: Vec<Object<BoostWhere>>) -> Result<Vec<FilterBoost>> {
    let check = |(index, Object(BoostWhere { filter, factor }))| {
        let fault =
            |why| Code::InvalidField.because(format!("boosts_where[{index}].factor: {why}"));
        FilterBoost::new(filter, factor).map_err(fault)
    };
    boosts.into_iter().enumerate().map(check).collect()
}

fn checked_caps(max_per: BTreeMap<String, Whole>) -> Result<Vec<MaxPer>> {
    let fault = |why| Code::InvalidField.because(format!("max_per: {why}"));
    let check = |(name, Whole(most))| MaxPer::new(name, most).map_err(fault);
    max_per.into_iter().map(check).collect()
}

impl ListOptions {
    /// Also refuses the options that only a personal list has.
    pub fn take_basket(&mut self) -> Result<Basket> {
        let only_personal = |name| {
            Code::InvalidField.because(format!(
                "{name}: only POST /v1/recommendations takes it; leave it out"
            ))
        };
        if self.explain == Some(true) {
            return Err(only_personal("explain"));
        }
        if matches!(self.rank_by, Some(RankBy::Rating)) {
            return Err(only_personal("rank_by"));
        }
        let items = self.items.take().ok_or_else(|| {
            Code::InvalidField.because("the body: missing field `items`; give the basket's ids")
        })?;
        Ok(Basket(items.into_iter().map(|id| id.0).collect()))
    }

    /// Takes out the options that say nothing of who will see the list.
    pub fn take_template(&mut self) -> Result<ListTemplate> {
        let ids = |ids: Vec<JsonId>| ids.into_iter().map(|id| id.0);
        let selection = SelectionQuery {
            n: self.n.map(|n| n.0),
            offset: self.offset.map_or(0, |offset| offset.0),
            tag: self.tags.take().unwrap_or_default(),
            tag_match: self.tag_match.take().unwrap_or_default(),
            exclude_tag: self.exclude_tags.take().unwrap_or_default(),
            exclude: ids(self.exclude.take().unwrap_or_default())
                .map(Id)
                .collect(),
            boost: self.boosts.take().unwrap_or_default(),
            boost_where: checked_boosts(self.boosts_where.take().unwrap_or_default())?,
            max_per: checked_caps(self.max_per.take().unwrap_or_default())?,
            diversity: self.diversity.unwrap_or(0.0),
        };
        Ok(ListTemplate {
            selection,
            filtering: FilterOptions {
                filter: self.filter.take(),
                parameters: json_parameters(self.params.take()),
                fields: self.fields.take(),
                fault: Code::InvalidField,
            },
            candidates: self.candidates.take().map(|given| ids(given).collect()),
            history: HistoryQuery {
                include_rated: self.include_rated.unwrap_or(false),
                seen: self.seen.take().unwrap_or_default(),
                seen_type: self.seen_types.take().unwrap_or_default(),
            },
            ranking: RankingQuery {
                rank_by: self.rank_by.take().unwrap_or_default(),
                explain: self.explain.unwrap_or(false),
            },
        })
    }

    /// Also returns what the reply shows of each item. `has_subject` says whether the list has an `@item`.
    pub fn checked(
        mut self,
        api: &Api,
        caller: &Caller,
        has_subject: bool,
    ) -> Result<(ListRequest, Option<Fields>)> {
        if self.items.is_some() {
            return Err(Code::InvalidField.because(
                "items: unknown field; send a basket to POST /v1/together, or rank items as candidates",
            ));
        }
        if let Some(user) = &self.user {
            caller.may_act_for(&user.0)?;
        }
        let template = self.take_template()?;
        let context = Context::from_json(self.context.unwrap_or_default())?;
        let (mut request, fields) = template.checked(api, caller, context, has_subject)?;
        request.user = self.user.map(|id| id.0);
        for (index, Object(given)) in self.ratings.into_iter().flatten().enumerate() {
            let fault =
                |error| Code::InvalidField.because(format!("ratings[{index}].rating: {error}"));
            api.scale().check(given.rating).map_err(fault)?;
            request.ratings.push((given.item.0, given.rating));
        }
        request.events = visitor_events(self.events);
        Ok((request, fields))
    }
}

/// Each event's item and folded type.
pub fn visitor_events(given: Option<Vec<Object<VisitorEvent>>>) -> Vec<(String, String)> {
    let read = |Object(VisitorEvent { item, kind })| {
        (item.0, kind.map_or(DEFAULT_TYPE.into(), |kind| kind.0))
    };
    given.into_iter().flatten().map(read).collect()
}
