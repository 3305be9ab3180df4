//! Recommendations, popular items, and similar items and users.

mod body;
pub mod bulk;
mod list;
mod options;

use std::sync::Arc;
use std::time::Duration;

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use self::body::ListOptions;
use self::list::List;
use self::options::{RankingQuery, SelectionQuery};
use super::fields::Fields;
use super::filters::{FilterQuery, warnings};
use super::items::no_such_item;
use crate::api::access::Caller;
use crate::api::capacity::Effort;
use crate::api::extract::{
    ArrayLimit, EventType, ItemPath, JsonBody, Query, UserPath, limited, page_size,
};
use crate::api::problem::Result;
use crate::api::reply::encode;
use crate::api::{Api, State};
use crate::data::Horizon;
use crate::recommend::{self, ListRequest, PopularRequest, Recommender, Selection};
use crate::service::Snapshot;

/// About how long writing one item's properties takes.
const COST_OF_FIELDS: Duration = Duration::from_micros(5);

/// Recommend items to a user
///
/// An unknown user gets the popular list.
#[utoipa::path(
    get, path = "/v1/users/{user}/recommendations", tag = "Recommendations",
    params(UserPath, SelectionQuery, FilterQuery, RankingQuery),
    responses((status = OK, description = "The list.", body = List)),
)]
pub async fn recommend_for_user(
    api: State,
    caller: Caller,
    UserPath { user }: UserPath,
    Query(selection): Query<SelectionQuery>,
    Query(filtering): Query<FilterQuery>,
    Query(ranking): Query<RankingQuery>,
) -> Result<Response> {
    let (selection, fields) = selection.checked(filtering, &api, &caller, false)?;
    let mut request = ranking.into_request(selection);
    request.user = Some(user);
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
    let (request, fields) = options.checked(&api, &caller)?;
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

/// All that goes into a list's reply beside the list.
struct ListReply {
    snapshot: Arc<Snapshot>,
    fields: Option<Fields>,
    warnings: Vec<String>,
    /// What the fields add to the list's cost.
    cost: Duration,
}

impl ListReply {
    fn new(snapshot: Arc<Snapshot>, selection: &Selection, fields: Option<Fields>) -> ListReply {
        let with_fields = fields.as_ref().map_or(0, |_| selection.n);
        ListReply {
            warnings: warnings(&snapshot.dataset, selection.names(), selection.filters()),
            cost: COST_OF_FIELDS.saturating_mul(with_fields as u32),
            snapshot,
            fields,
        }
    }

    /// Works out the list where its cost allows, and encodes it.
    async fn send(
        self,
        api: &Api,
        cost: Duration,
        find: impl FnOnce(Recommender) -> Result<recommend::List> + Send + 'static,
    ) -> Result<Response> {
        if recommend::has_orders_to_sort(&self.snapshot.dataset) {
            let snapshot = self.snapshot.clone();
            api.capacity
                .in_spare_time(move || recommend::sort_popular_orders(&snapshot.dataset));
        }
        let effort = Effort::of(cost + self.cost);
        let answer = move || {
            let list = find(self.snapshot.recommender())?;
            let list = List::new(list, &self.snapshot, self.fields.as_ref(), self.warnings);
            Ok(encode(&list))
        };
        api.capacity.reply(effort, answer).await
    }
}

/// List similar items
///
/// The item may be named by an alias, or by the id of its group. A filter reads its values as `@item.NAME`.
#[utoipa::path(
    get, path = "/v1/items/{item}/similar", tag = "Recommendations", params(ItemPath, SelectionQuery, FilterQuery),
    responses(
        (status = OK, description = "The list, which never holds the item itself or its variants.", body = List),
        (status = NOT_FOUND, description = "The item has no rating, event or catalogue entry."),
    ),
)]
pub async fn similar_items(
    api: State,
    caller: Caller,
    path: ItemPath,
    Query(selection): Query<SelectionQuery>,
    Query(filtering): Query<FilterQuery>,
) -> Result<Response> {
    let (selection, fields) = selection.checked(filtering, &api, &caller, true)?;
    let snapshot = api.service.snapshot()?;
    let cost = snapshot
        .recommender()
        .cost_of_selection(&selection, Some(&path.item));
    let reply = ListReply::new(snapshot, &selection, fields);
    reply
        .send(&api, cost, move |recommender| {
            let list = recommender.similar(&path.item, &selection.into());
            list.ok_or_else(|| no_such_item(&path.item))
        })
        .await
}

/// Counts fade, so that someone who came one period ago counts about a third.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Period {
    Hour,
    Day,
    Week,
    Month,
    All,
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
    get, path = "/v1/popular", tag = "Recommendations", params(PopularQuery, SelectionQuery, FilterQuery),
    responses((status = OK, description = "The list.", body = List)),
)]
pub async fn popular_items(
    api: State,
    caller: Caller,
    Query(query): Query<PopularQuery>,
    Query(selection): Query<SelectionQuery>,
    Query(filtering): Query<FilterQuery>,
) -> Result<Response> {
    let (selection, fields) = selection.checked(filtering, &api, &caller, false)?;
    let horizon = |period| match period {
        Period::Hour => Horizon::Hour,
        Period::Day => Horizon::Day,
        Period::Week => Horizon::Week,
        Period::Month => Horizon::Month,
        Period::All => Horizon::Ever,
    };
    let request = PopularRequest {
        period: query.period.map(horizon),
        kind: query.kind.map(|kind| kind.0),
        list: selection.into(),
    };
    let snapshot = api.service.snapshot()?;
    let cost = snapshot
        .recommender()
        .cost_of_selection(&request.list.selection, None);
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
