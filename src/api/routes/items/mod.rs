//! Reading the catalogue: one item, a search, and the tags.

pub mod changes;
pub mod export;
pub mod properties;
pub mod vectors;

use std::cmp::Reverse;
use std::num::NonZeroU64;
use std::sync::Arc;

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::fields::{Fields, ShownProperties, Visibility};
use super::filters::{FilterOptions, FilterQuery, warnings};
use crate::api::State;
use crate::api::access::Caller;
use crate::api::capacity::Effort;
use crate::api::extract::{ItemPath, Page, Query, page_size};
use crate::api::problem::{Code, Problem, Result};
use crate::api::reply::{self, encode};
use crate::data::{ALIASES, Dataset, Item, Vector};
use crate::recommend::SearchRequest;

/// About how long counting the tags takes, for each word and tag in the catalogue.
const NANOSECONDS_PER_TERM: u64 = 20;

pub fn no_such_item(item: &str) -> Problem {
    Code::NoSuchItem.because(format!(
        "the item {item:?} has no rating, event or catalogue entry; GET /v1/items?q= searches"
    ))
}

#[derive(Serialize, ToSchema)]
#[schema(as = Item, example = json!({
    "item": "dune", "title": "Dune", "tags": ["science fiction"], "available": true, "ratings": 12, "events": 340,
    "mean": 4.25, "properties": {"price": 9.99, "stock": {"DE": 3}},
}))]
pub struct ItemReply<'a> {
    item: &'a str,
    #[schema(required)]
    title: Option<&'a str>,
    #[schema(value_type = Vec<String>)]
    tags: &'a [Arc<str>],
    /// Whether lists may show it.
    available: bool,
    /// If it has any. A user token sees only those in `items.public_properties`.
    #[serde(skip_serializing_if = "ShownProperties::is_empty")]
    #[schema(required = false)]
    properties: ShownProperties<'a>,
    /// The id that it shares with its variants, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    group: Option<&'a str>,
    /// Its other ids, if it has any. A user token does not see them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    aliases: Vec<&'a str>,
    /// Its vector as 32-bit floats, if it has one. Only `GET /v1/items/{item}` shows it, and not to a user token.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<f32>>, nullable = false)]
    vector: Option<Vector>,
    /// Present if the vector is left out because the database does not answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<String>,
    /// How many ratings it has.
    ratings: u64,
    /// How many events it has, if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<u64>, nullable = false)]
    events: Option<NonZeroU64>,
    /// The mean of its ratings, if it has any.
    #[schema(required)]
    mean: Option<f64>,
}

impl<'a> ItemReply<'a> {
    fn new(item: Item<'a>, fields: &Fields) -> ItemReply<'a> {
        let shows_aliases = fields.visibility().shows(ALIASES);
        ItemReply {
            item: item.id(),
            title: item.title(),
            tags: item.tags(),
            available: item.is_available(),
            properties: fields.of(item),
            group: item.group(),
            aliases: if shows_aliases {
                item.aliases()
            } else {
                Vec::new()
            },
            vector: None,
            warnings: Vec::new(),
            ratings: item.stored_ratings(),
            events: NonZeroU64::new(item.events()),
            mean: item.mean(),
        }
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct VectorQuery {
    /// `false` leaves out the item's vector, and so spares a read from the database.
    #[param(default = true)]
    vector: Option<bool>,
}

/// Get an item
///
/// An alias finds it too. `item` in the reply is its own id.
#[utoipa::path(
    get, path = "/v1/items/{item}", tag = "Items", params(ItemPath, VectorQuery),
    responses(
        (status = OK, description = "The item.", body = ItemReply),
        (status = NOT_FOUND, description = "It has no rating, event or catalogue entry."),
    ),
)]
pub async fn get_item(
    api: State,
    caller: Caller,
    ItemPath { item }: ItemPath,
    Query(query): Query<VectorQuery>,
) -> Result<Response> {
    let snapshot = api.service.snapshot()?;
    let found = snapshot
        .dataset
        .item_named(&item)
        .ok_or_else(|| no_such_item(&item))?;
    let fields = Fields::all(Visibility::of(&api, &caller));
    let mut shown = ItemReply::new(found, &fields);
    let wants_vector = query.vector != Some(false) && !matches!(caller, Caller::User(_));
    if wants_vector && found.vector().is_some() {
        match vectors::exact_vector(&api, &snapshot, found.key).await {
            Ok(vector) => shown.vector = vector,
            Err(warning) => shown.warnings.push(warning),
        }
    }
    Ok(reply::json(&shown))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Search {
    /// Words of a title, an id or an alias. Without it, all items match and the most rated come first.
    #[serde(default)]
    #[param(example = "dune")]
    q: String,
    /// Only items with one of these tags.
    #[serde(default)]
    tag: Vec<String>,
    /// How many to return.
    #[param(default = 20, maximum = 1000)]
    n: Option<usize>,
    /// How many to skip.
    #[serde(default)]
    offset: usize,
}

#[derive(Serialize, ToSchema)]
pub struct Items<'a> {
    /// Best match first.
    items: Vec<ItemReply<'a>>,
    /// How many match in all.
    total: usize,
    /// Present if the filter names a property that no item has.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<String>,
}

/// Search items
///
/// Finds unavailable items too, and every variant. Without `fields`, each has all its properties.
#[utoipa::path(
    get, path = "/v1/items", tag = "Items", params(Search, FilterQuery),
    responses((status = OK, description = "A page of matches.", body = Items)),
)]
pub async fn search_items(
    api: State,
    caller: Caller,
    Query(search): Query<Search>,
    Query(filtering): Query<FilterQuery>,
) -> Result<Response> {
    let options = FilterOptions::from(filtering);
    let request = SearchRequest {
        query: search.q,
        tags: search.tag,
        filter: options.filter(&mut options.reader(false))?,
        n: page_size(search.n, 20, api.limits())?,
        offset: search.offset,
    };
    let visibility = Visibility::of(&api, &caller);
    visibility.check(request.names())?;
    let fields = options.fields(visibility.clone())?;
    let fields = fields.unwrap_or(Fields::all(visibility));
    let snapshot = api.service.snapshot()?;
    let cost = snapshot.recommender().cost_of_search(&request);
    let answer = move || {
        let matches = snapshot.recommender().search(&request);
        let items = matches.items.into_iter();
        Ok(encode(&Items {
            items: items.map(|item| ItemReply::new(item, &fields)).collect(),
            total: matches.total,
            warnings: warnings(&snapshot.dataset, request.names(), request.filter.iter()),
        }))
    };
    api.capacity.reply(Effort::of(cost), answer).await
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"tags": [{"tag": "science fiction", "items": 87}], "total": 1}))]
pub struct Tags<'a> {
    /// The most used first.
    #[schema(inline)]
    tags: Vec<Tag<'a>>,
    /// How many there are in all.
    total: usize,
}

#[derive(Serialize, ToSchema)]
pub struct Tag<'a> {
    tag: &'a str,
    /// How many available items have it.
    items: usize,
}

/// List tags
#[utoipa::path(
    get, path = "/v1/tags", tag = "Items", params(Page),
    responses((status = OK, description = "A page of the tags on available items.", body = Tags)),
)]
pub async fn list_tags(api: State, Query(page): Query<Page>) -> Result<Response> {
    let n = page.size(api.limits())?;
    let snapshot = api.service.snapshot()?;
    let effort = Effort::of_each(
        snapshot.dataset.catalogue().term_count(),
        NANOSECONDS_PER_TERM,
    );
    api.capacity
        .reply(effort, move || {
            Ok(encode(&most_used(&snapshot.dataset, page.offset, n)))
        })
        .await
}

fn most_used(dataset: &Dataset, offset: usize, n: usize) -> Tags<'_> {
    let counted = dataset.catalogue().tags().map(|(tag, items)| Tag {
        tag,
        items: items.intersection_len(dataset.available_items()) as usize,
    });
    let mut tags: Vec<Tag> = counted.filter(|tag| tag.items > 0).collect();
    tags.sort_unstable_by_key(|tag| (Reverse(tag.items), tag.tag));
    Tags {
        total: tags.len(),
        tags: tags.into_iter().skip(offset).take(n).collect(),
    }
}
