//! The catalogue.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::num::NonZeroU64;
use std::sync::Arc;

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::openapi::schema::{ArrayBuilder, ObjectBuilder, SchemaType, Type};
use utoipa::{IntoParams, ToSchema};

use crate::api::State;
use crate::api::capacity::Effort;
use crate::api::extract::{ArrayLimit, ItemPath, JsonBody, Page, Query, page_size};
use crate::api::problem::{Code, Problem, Result};
use crate::api::reply::{self, Written, encode};
use crate::data::{Dataset, Details, Item};
use crate::formats::check_details;
use crate::store::Write;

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
 "mean": 4.25,
}))]
pub struct ItemReply<'a> {
    item: &'a str,
    #[schema(required)]
    title: Option<&'a str>,
    #[schema(value_type = Vec<String>)]
    tags: &'a [Arc<str>],
    /// Whether lists may show it.
    available: bool,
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

impl<'a> From<Item<'a>> for ItemReply<'a> {
    fn from(item: Item<'a>) -> ItemReply<'a> {
        ItemReply {
            item: item.id(),
            title: item.title(),
            tags: item.tags(),
            available: item.is_available(),
            ratings: item.stored_ratings(),
            events: NonZeroU64::new(item.events()),
            mean: item.mean(),
        }
    }
}

/// Get an item
#[utoipa::path(
    get, path = "/v1/items/{item}", tag = "Items", params(ItemPath),
    responses(
        (status = OK, description = "The item.", body = ItemReply),
        (status = NOT_FOUND, description = "It has no rating, event or catalogue entry."),
    ),
)]
pub async fn get_item(api: State, ItemPath { item }: ItemPath) -> Result<Response> {
    let dataset = &api.service.snapshot()?.dataset;
    let found = dataset
        .item_by_id(&item)
        .ok_or_else(|| no_such_item(&item))?;
    Ok(reply::json(&ItemReply::from(found)))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Search {
    /// Words of a title, or an id. Without it, all items match and the most rated come first.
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
}

/// Search items
///
/// Finds unavailable items too.
#[utoipa::path(
    get, path = "/v1/items", tag = "Items", params(Search),
    responses((status = OK, description = "A page of matches.", body = Items)),
)]
pub async fn search_items(api: State, Query(search): Query<Search>) -> Result<Response> {
    let n = page_size(search.n, 20, api.limits())?;
    let snapshot = api.service.snapshot()?;
    let cost = snapshot
        .recommender()
        .cost_of_search(&search.q, &search.tag, n);
    let answer = move || {
        let matches = snapshot
            .recommender()
            .search(&search.q, &search.tag, n, search.offset);
        Ok(encode(&Items {
            items: matches.items.into_iter().map(ItemReply::from).collect(),
            total: matches.total,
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

/// What the catalogue says about an item.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"title": "Dune", "tags": ["science fiction"]}))]
pub struct ItemDetails {
    /// At most 1,024 bytes.
    #[schema(max_length = 1024, pattern = r"^[^\x00]*$")]
    title: Option<String>,
    #[schema(schema_with = tags_schema)]
    tags: Option<Vec<String>>,
    /// `false` keeps the item out of lists.
    #[schema(default = true)]
    available: Option<bool>,
}

fn tags_schema() -> ArrayBuilder {
    let tag = ObjectBuilder::new()
        .schema_type(Type::String)
        .min_length(Some(1))
        .max_length(Some(256));
    ArrayBuilder::new()
        .schema_type(SchemaType::from_iter([Type::Array, Type::Null]))
        .items(tag.pattern(Some(r"^[^\x00]+$")))
        .max_items(Some(100))
        .description(Some("At most 256 bytes each."))
}

/// Catalogue an item
///
/// Replaces its whole entry: a field that is left out returns to its default. Ratings and events stay.
#[utoipa::path(
    put, path = "/v1/items/{item}", tag = "Items", params(ItemPath), request_body = ItemDetails,
    responses((status = OK, description = "Stored.", body = Written)),
)]
pub async fn put_item(api: State, ItemPath { item }: ItemPath, body: JsonBody) -> Result<Written> {
    let (
        ItemDetails {
            title,
            tags,
            available,
        },
        _room,
    ) = body.object(&api, ArrayLimit::tags(api.limits())).await?;
    let mut details = Details {
        title,
        tags: tags.unwrap_or_default(),
        available: available.unwrap_or(true),
        ..Details::default()
    };
    check_details(&details, &api.limits().details())
        .map_err(|fault| Code::InvalidField.because(fault))?;
    let mut seen = HashSet::new();
    details.tags.retain(|tag| seen.insert(tag.clone()));
    Ok(Written {
        seq: api
            .service
            .write(Write::Describe(vec![(
                item,
                crate::data::ItemEdit::Replace(details),
            )]))
            .await?,
    })
}

/// Delete an item
///
/// Its ratings and events go with it. To hide it and keep them, put it with `"available": false`.
#[utoipa::path(
    delete, path = "/v1/items/{item}", tag = "Items", params(ItemPath),
    responses((status = OK, description = "It is gone, or was never there.", body = Written)),
)]
pub async fn delete_item(api: State, ItemPath { item }: ItemPath) -> Result<Written> {
    Ok(Written {
        seq: api.service.write(Write::DeleteItem(item)).await?,
    })
}
