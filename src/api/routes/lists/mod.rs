//! Personal and popular lists, and similar users. The lists about an item are in `product_page`.

mod body;
pub mod bulk;
mod context;
mod list;
mod options;
pub mod placement;
pub mod product_page;
mod query;
mod reply;
mod template;

use std::sync::Arc;

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use self::body::ListOptions;
use self::list::List;
use self::options::{Period, RankingQuery, popular_counting};
use self::query::{ListQuery, UserQuery};
use self::reply::ListReply;
use super::fields::Fields;
use crate::api::access::Caller;
use crate::api::capacity::Effort;
use crate::api::extract::{ArrayLimit, EventType, JsonBody, Query, UserPath, limited, page_size};
use crate::api::problem::Result;
use crate::api::reply::encode;
use crate::api::{Api, State};
use crate::recommend::{ListRequest, PopularRequest};
use crate::service::Snapshot;

/// Recommend items to a user
///
/// An unknown user gets the popular list.
#[utoipa::path(
    get, path = "/v1/users/{user}/recommendations", tag = "Recommendations",
    params(UserPath, ListQuery, RankingQuery),
    responses((status = OK, description = "The list.", body = List)),
)]
pub async fn recommend_for_user(
    api: State,
    UserPath { user }: UserPath,
    query: ListQuery,
    Query(ranking): Query<RankingQuery>,
) -> Result<Response> {
    let (mut request, fields) = query.checked(&api, Some(user), false)?;
    ranking.apply_to(&mut request);
    answer(&api, api.service.snapshot()?, request, fields).await
}

/// Recommend items to a visitor, or rank candidates
///
/// Stores nothing.
#[utoipa::path(
    post, path = "/v1/recommendations", tag = "Recommendations", request_body = ListOptions,
    responses((status = OK, description = "The list.", body = List)),
)]
pub async fn recommend(api: State, caller: Caller, body: JsonBody) -> Result<Response> {
    let (options, _room) = body
        .object::<ListOptions>(&api, ArrayLimit::batch(api.limits()))
        .await?;
    let min_seq = options.min_seq.unwrap_or_default().0;
    let (request, fields) = options.checked(&api, &caller, false)?;
    answer(&api, api.service.wait_for(min_seq).await?, request, fields).await
}

async fn answer(
    api: &Api,
    snapshot: Arc<Snapshot>,
    request: ListRequest,
    fields: Option<Fields>,
) -> Result<Response> {
    let cost = snapshot.recommender().cost_of_list(&request);
    let reply = ListReply::new(snapshot, &request.selection, fields);
    reply
        .send(api, cost, move |recommender| {
            Ok(recommender.recommend(&request))
        })
        .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PopularQuery {
    /// Counted back from the newest rating or event. Without it, the mix of periods that predicts best.
    #[param(inline)]
    period: Option<Period>,
    /// Count only events of this type, and list only items that have one.
    #[serde(rename = "type")]
    #[param(inline)]
    kind: Option<EventType>,
}

/// List popular items
///
/// A person counts once for an item.
#[utoipa::path(
    get, path = "/v1/popular", tag = "Recommendations", params(PopularQuery, UserQuery, ListQuery),
    responses((status = OK, description = "The list.", body = List)),
)]
pub async fn popular_items(
    api: State,
    Query(counting): Query<PopularQuery>,
    Query(user): Query<UserQuery>,
    query: ListQuery,
) -> Result<Response> {
    let (list, fields) = query.checked(&api, user.id(), false)?;
    let request = PopularRequest {
        counting: popular_counting(counting.period, counting.kind),
        list,
    };
    let snapshot = api.service.snapshot()?;
    let cost = snapshot.recommender().cost_of_list(&request.list);
    let reply = ListReply::new(snapshot, &request.list.selection, fields);
    reply
        .send(&api, cost, move |recommender| {
            Ok(recommender.popular(&request))
        })
        .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct UsersQuery {
    /// How many users to return.
    #[param(default = 10, maximum = 1000)]
    n: Option<usize>,
    /// How many to skip.
    #[serde(default)]
    #[param(maximum = 100_000)]
    offset: usize,
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"users": [{"user": "grace", "score": 0.62}], "model": 3}))]
pub struct SimilarUsers<'a> {
    /// The likest first, and at most 300 in all. Empty for an unknown user.
    #[schema(inline)]
    users: Vec<SimilarUser<'a>>,
    /// The version that answered. Null before the first model.
    #[schema(required)]
    model: Option<u64>,
}

#[derive(Serialize, ToSchema)]
pub struct SimilarUser<'a> {
    user: &'a str,
    /// Above 0, and 1 for someone who chose just the same.
    score: f64,
}

/// List similar users
///
/// It names other people, so a user token may never ask.
#[utoipa::path(
    get, path = "/v1/users/{user}/similar", tag = "Recommendations", params(UserPath, UsersQuery),
    responses((status = OK, description = "A page of users.", body = SimilarUsers)),
)]
pub async fn similar_users(
    api: State,
    UserPath { user }: UserPath,
    Query(page): Query<UsersQuery>,
) -> Result<Response> {
    let n = page_size(page.n, 10, api.limits())?;
    let offset = limited("offset", page.offset, api.limits().offset)?;
    let snapshot = api.service.snapshot()?;
    let answer = move || {
        let found = snapshot.recommender().similar_users(&user, n, offset);
        let users = found
            .into_iter()
            .map(|(user, score)| SimilarUser { user, score })
            .collect();
        Ok(encode(&SimilarUsers {
            users,
            model: snapshot.version(),
        }))
    };
    // It reads a bounded part of a few hundred histories, whatever the data.
    api.capacity.reply(Effort::Medium, answer).await
}
