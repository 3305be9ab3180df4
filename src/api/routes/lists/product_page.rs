//! The lists that are about an item or a basket: what is like it, and what goes with it.

use axum::response::Response;

use super::body::{Basket, ListOptions};
use super::list::List;
use super::query::{ListQuery, UserQuery};
use super::reply::ListReply;
use crate::api::State;
use crate::api::access::Caller;
use crate::api::extract::{ArrayLimit, ItemPath, JsonBody, Query};
use crate::api::problem::Result;
use crate::api::routes::items::no_such_item;
use crate::recommend::PopularRequest;

/// List similar items
///
/// The item may be named by an alias, or by the id of its group. A filter reads its values as `@item.NAME`.
#[utoipa::path(
    get, path = "/v1/items/{item}/similar", tag = "Recommendations", params(ItemPath, UserQuery, ListQuery),
    responses(
        (status = OK, description = "The list, which never holds the item itself or its variants.", body = List),
        (status = NOT_FOUND, description = "The item has no rating, event or catalogue entry."),
    ),
)]
pub async fn similar_items(
    api: State,
    ItemPath { item }: ItemPath,
    Query(user): Query<UserQuery>,
    query: ListQuery,
) -> Result<Response> {
    let (request, fields) = query.checked(&api, user.id(), true)?;
    let snapshot = api.service.snapshot()?;
    let cost = snapshot.recommender().cost_of_similar(&item, &request);
    let reply = ListReply::new(snapshot, &request.selection, fields);
    reply
        .send(&api, cost, move |recommender| {
            let list = recommender.similar(&item, &request);
            list.ok_or_else(|| no_such_item(&item))
        })
        .await
}

/// List what goes with an item
///
/// What is bought with it, or read in the same sitting. The item may be named by an alias, or by the id of its
/// group. A filter reads its values as `@item.NAME`.
#[utoipa::path(
    get, path = "/v1/items/{item}/together", tag = "Recommendations", params(ItemPath, UserQuery, ListQuery),
    responses(
        (status = OK, description = "The list, which never holds the item itself or its variants.", body = List),
        (status = NOT_FOUND, description = "The item has no rating, event or catalogue entry."),
    ),
)]
pub async fn together_with_item(
    api: State,
    ItemPath { item }: ItemPath,
    Query(user): Query<UserQuery>,
    query: ListQuery,
) -> Result<Response> {
    let (request, fields) = query.checked(&api, user.id(), true)?;
    let basket = [item];
    let snapshot = api.service.snapshot()?;
    let cost = snapshot.recommender().cost_of_together(&basket, &request);
    let reply = ListReply::new(snapshot, &request.selection, fields);
    reply
        .send(&api, cost, move |recommender| {
            let list = recommender.together(&basket, &request);
            list.ok_or_else(|| no_such_item(&basket[0]))
        })
        .await
}

/// List what goes with a basket
///
/// Unknown ids are ignored, and a basket with no known item gets the popular list. A filter reads the values of the
/// last known item as `@item.NAME`. Stores nothing.
#[utoipa::path(
    post, path = "/v1/together", tag = "Recommendations", request_body = Basket,
    responses((status = OK, description = "The list, which never holds the basket's items or their variants.", body = List)),
)]
pub async fn together_with_basket(api: State, caller: Caller, body: JsonBody) -> Result<Response> {
    let (mut options, _room) = body
        .object::<ListOptions>(&api, ArrayLimit::batch(api.limits()))
        .await?;
    let min_seq = options.min_seq.unwrap_or_default().0;
    let Basket(basket) = options.take_basket()?;
    let (request, fields) = options.checked(&api, &caller, true)?;
    let snapshot = api.service.wait_for(min_seq).await?;
    let cost = snapshot.recommender().cost_of_together(&basket, &request);
    let reply = ListReply::new(snapshot, &request.selection, fields);
    reply
        .send(&api, cost, move |recommender| {
            let list = recommender.together(&basket, &request);
            Ok(list.unwrap_or_else(|| {
                recommender.popular(&PopularRequest {
                    list: request,
                    ..PopularRequest::default()
                })
            }))
        })
        .await
}
