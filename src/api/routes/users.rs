//! One user's ratings.

use std::cmp::Reverse;

use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use crate::api::State;
use crate::api::capacity::Effort;
use crate::api::extract::{ItemPath, Page, Query, UserPath};
use crate::api::problem::Result;
use crate::api::reply::{Written, encode};
use crate::data::{Dataset, History, Timestamp};
use crate::store::Write;

/// About how long sorting and writing one of a user's ratings takes.
const NANOSECONDS_PER_RATING: u64 = 500;

#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "ratings": [{"item": "dune", "rating": 4.5, "timestamp": "2024-05-01T18:30:00Z", "title": "Dune"}],
    "total": 1,
}))]
pub struct UserRatings<'a> {
    /// Newest first.
    #[schema(inline)]
    ratings: Vec<StoredRating<'a>>,
    /// How many the user has in all.
    total: usize,
}

#[derive(Serialize, ToSchema)]
pub struct StoredRating<'a> {
    item: &'a str,
    rating: f64,
    #[schema(value_type = String, format = DateTime)]
    timestamp: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    title: Option<&'a str>,
}

/// List a user's ratings
///
/// An unknown user has none.
#[utoipa::path(
    get, path = "/v1/users/{user}/ratings", tag = "Ratings", params(UserPath, Page),
    responses((status = OK, description = "A page of ratings.", body = UserRatings)),
)]
pub async fn list_ratings(
    api: State,
    path: UserPath,
    Query(page): Query<Page>,
) -> Result<Response> {
    let n = page.size(api.limits())?;
    let snapshot = api.service.snapshot()?;
    let history = snapshot.dataset.history_of(&path.user);
    let effort = Effort::of_each(history.stored_rating_count(), NANOSECONDS_PER_RATING);
    api.capacity
        .reply(effort, move || {
            Ok(encode(&newest(
                &snapshot.dataset,
                snapshot.dataset.history_of(&path.user),
                page.offset,
                n,
            )))
        })
        .await
}

fn newest<'a>(dataset: &'a Dataset, history: History, offset: usize, n: usize) -> UserRatings<'a> {
    let mut ratings = history.stored_ratings();
    ratings.sort_by_key(|rating| Reverse(rating.time));
    let page = ratings
        .into_iter()
        .skip(offset)
        .take(n)
        .filter_map(|rating| {
            let item = dataset.item(rating.item)?;
            Some(StoredRating {
                item: item.id(),
                rating: rating.value,
                timestamp: rating.time,
                title: item.title(),
            })
        });
    UserRatings {
        ratings: page.collect(),
        total: history.stored_rating_count(),
    }
}

/// Delete a rating
#[utoipa::path(
    delete, path = "/v1/users/{user}/ratings/{item}", tag = "Ratings", params(UserPath, ItemPath),
    responses((status = OK, description = "It is gone, or was never there.", body = Written)),
)]
pub async fn delete_rating(
    api: State,
    UserPath { user }: UserPath,
    ItemPath { item }: ItemPath,
) -> Result<Written> {
    Ok(Written {
        seq: api.service.write(Write::Unrate { user, item }).await?,
    })
}

/// Erase a user
///
/// Their ratings, events, properties, id and factors leave every answer and export, also those of earlier models.
#[utoipa::path(
    delete, path = "/v1/users/{user}", tag = "Ratings", params(UserPath),
    responses((status = OK, description = "They are gone, or were never there.", body = Written)),
)]
pub async fn erase_user(api: State, UserPath { user }: UserPath) -> Result<Written> {
    Ok(Written {
        seq: api.service.write(Write::EraseUser(user)).await?,
    })
}
