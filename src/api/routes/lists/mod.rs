//! Recommendations and similar items.

mod list;

use std::sync::Arc;

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::items::no_such_item;
use crate::api::access::Caller;
use crate::api::capacity::Effort;
use crate::api::extract::{
    ArrayLimit, Id, ItemPath, JsonBody, JsonId, MinSeq, Object, Query, UserPath, Whole, limited, page_size,
};
use crate::api::problem::{Code, Result};
use crate::api::reply::encode;
use crate::api::{Api, State};
use crate::recommend::{self, ListRequest, Selection};
use crate::service::Snapshot;
use list::List;

/// Up to these sizes a list takes well under a millisecond.
const LIGHT_CATALOGUE: usize = 50_000;
const LIGHT_ENTRIES: usize = 200;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SelectionQuery {
    /// How many items to return.
    #[param(default = 10, maximum = 1000)]
    n: Option<usize>,
    /// How many to skip. Pages never overlap.
    #[serde(default)]
    #[param(maximum = 100_000)]
    offset: usize,
    /// Only items with one of these tags.
    #[serde(default)]
    tag: Vec<String>,
    /// Items to leave out.
    #[serde(default)]
    #[param(inline)]
    exclude: Vec<Id>,
}

impl SelectionQuery {
    fn checked(self, api: &Api) -> Result<Selection> {
        ArrayLimit::batch(api.limits()).check("exclude", self.exclude.len())?;
        Ok(Selection {
            n: page_size(self.n, 10, api.limits())?,
            offset: limited("offset", self.offset, api.limits().offset)?,
            tags: self.tag,
            exclude: self.exclude.into_iter().map(|id| id.0).collect(),
            candidates: None,
        })
    }
}

fn effort(snapshot: &Snapshot, selection: &Selection, ratings: usize) -> Effort {
    let Selection { n, offset, tags, exclude, candidates } = selection;
    let entries = n + offset + tags.len() + exclude.len() + candidates.as_ref().map_or(0, Vec::len) + ratings;
    Effort::heavy_if(entries > LIGHT_ENTRIES || snapshot.dataset.item_count() > LIGHT_CATALOGUE)
}

/// `relevance` is how likely the user is to choose the item and like it. `rating` is the predicted rating alone.
#[derive(Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum RankBy {
    #[default]
    Relevance,
    Rating,
}

impl From<RankBy> for recommend::RankBy {
    fn from(rank_by: RankBy) -> recommend::RankBy {
        match rank_by {
            RankBy::Relevance => recommend::RankBy::Relevance,
            RankBy::Rating => recommend::RankBy::Rating,
        }
    }
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub struct RankingQuery {
    /// Let items that the user has rated appear.
    include_rated: bool,
    /// What orders the list.
    #[param(inline)]
    rank_by: RankBy,
    /// Give each item's `because`.
    explain: bool,
}

/// Recommend items to a user
///
/// An unknown user gets the popular list.
#[utoipa::path(
    get, path = "/v1/users/{user}/recommendations", tag = "Recommendations",
    params(UserPath, SelectionQuery, RankingQuery),
    responses((status = OK, description = "The list.", body = List)),
)]
pub async fn recommend_for_user(
    api: State,
    UserPath { user }: UserPath,
    Query(selection): Query<SelectionQuery>,
    Query(RankingQuery { include_rated, rank_by, explain }): Query<RankingQuery>,
) -> Result<Response> {
    let (user, selection, rank_by) = (Some(user), selection.checked(&api)?, rank_by.into());
    let request = ListRequest { user, ratings: Vec::new(), selection, include_rated, rank_by, explain };
    answer(&api, api.service.snapshot()?, request).await
}

/// Every field is optional, and `{}` asks for the popular list.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"ratings": [{"item": "dune", "rating": 5}], "n": 5, "explain": true}))]
pub struct ListOptions {
    /// Whose stored ratings to use.
    user: Option<JsonId>,
    /// Ratings for this request alone, such as a visitor's. They are not stored.
    #[schema(value_type = Option<Vec<VisitorRating>>, max_items = 100_000)]
    ratings: Option<Vec<Object<VisitorRating>>>,
    /// Rank only these items.
    #[schema(max_items = 100_000)]
    candidates: Option<Vec<JsonId>>,
    /// How many items to return.
    #[schema(value_type = Option<usize>, default = 10, maximum = 1000)]
    n: Option<Whole>,
    /// How many to skip.
    #[schema(value_type = Option<usize>, maximum = 100_000)]
    offset: Option<Whole>,
    /// Only items with one of these tags.
    tags: Option<Vec<String>>,
    /// Items to leave out.
    #[schema(max_items = 100_000)]
    exclude: Option<Vec<JsonId>>,
    /// Let items that the user has rated appear.
    include_rated: Option<bool>,
    rank_by: Option<RankBy>,
    /// Give each item's `because`.
    explain: Option<bool>,
    /// The same as the query parameter.
    #[schema(value_type = Option<u64>)]
    min_seq: Option<MinSeq>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VisitorRating {
    item: JsonId,
    #[schema(minimum = -1e9, maximum = 1e9)]
    rating: f64,
}

impl ListOptions {
    fn checked(self, api: &Api, caller: &Caller) -> Result<ListRequest> {
        self.user.iter().try_for_each(|user| caller.may_act_for(&user.0))?;
        let ratings = self.ratings.into_iter().flatten().enumerate().map(|(index, Object(given))| {
            let fault = |error| Code::InvalidField.because(format!("ratings[{index}].rating: {error}"));
            api.scale().check(given.rating).map(|()| (given.item.0, given.rating)).map_err(fault)
        });
        let exclude = self.exclude.into_iter().flatten().map(|id| Id(id.0)).collect();
        let (n, offset) = (self.n.map(|n| n.0), self.offset.map_or(0, |offset| offset.0));
        let selection =
            SelectionQuery { n, offset, tag: self.tags.unwrap_or_default(), exclude }.checked(api)?;
        let candidates = self.candidates.map(|ids| ids.into_iter().map(|id| id.0).collect());
        Ok(ListRequest {
            user: self.user.map(|id| id.0),
            ratings: ratings.collect::<Result<_>>()?,
            selection: Selection { candidates, ..selection },
            include_rated: self.include_rated.unwrap_or(false),
            rank_by: self.rank_by.unwrap_or_default().into(),
            explain: self.explain.unwrap_or(false),
        })
    }
}

/// Recommend items to a visitor, or rank candidates
///
/// Stores nothing.
#[utoipa::path(
    post, path = "/v1/recommendations", tag = "Recommendations", request_body = ListOptions,
    responses((status = OK, description = "The list.", body = List)),
)]
pub async fn recommend(api: State, caller: Caller, body: JsonBody) -> Result<Response> {
    let (options, _room) = body.object::<ListOptions>(&api, ArrayLimit::batch(api.limits())).await?;
    let min_seq = options.min_seq.unwrap_or_default().0;
    let request = options.checked(&api, &caller)?;
    answer(&api, api.service.wait_for(min_seq).await?, request).await
}

async fn answer(api: &Api, snapshot: Arc<Snapshot>, request: ListRequest) -> Result<Response> {
    let dataset = &snapshot.dataset;
    let user = request.user.as_deref().and_then(|id| dataset.user(dataset.user_key(id)?));
    // A stored rating costs far less than one that has to be looked up.
    let ratings = request.ratings.len() + user.map_or(0, |user| user.history.len() / 16);
    let (effort, scale) = (effort(&snapshot, &request.selection, ratings), api.scale());
    let list =
        move || Ok(encode(&List::new(snapshot.recommender(scale).recommend(&request), snapshot.version())));
    api.capacity.reply(effort, list).await
}

/// List similar items
#[utoipa::path(
    get, path = "/v1/items/{item}/similar", tag = "Recommendations", params(ItemPath, SelectionQuery),
    responses(
        (status = OK, description = "The list, which never holds the item itself.", body = List),
        (status = NOT_FOUND, description = "The item is neither rated nor catalogued."),
    ),
)]
pub async fn similar_items(
    api: State,
    path: ItemPath,
    Query(selection): Query<SelectionQuery>,
) -> Result<Response> {
    let selection = selection.checked(&api)?;
    let (snapshot, scale) = (api.service.snapshot()?, api.scale());
    let effort = effort(&snapshot, &selection, 0);
    let list = move || match snapshot.recommender(scale).similar(&path.item, &selection) {
        Some(list) => Ok(encode(&List::new(list, snapshot.version()))),
        None => Err(no_such_item(&path.item)),
    };
    api.capacity.reply(effort, list).await
}
