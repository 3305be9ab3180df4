//! Predicted ratings.

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::api::State;
use crate::api::access::Caller;
use crate::api::capacity::Effort;
use crate::api::extract::{ArrayLimit, Id, JsonBody, JsonId, MinSeq, Object, Query};
use crate::api::problem::Result;
use crate::api::reply::encode;
use crate::recommend;
use crate::service::Snapshot;

fn effort<'a>(snapshot: &Snapshot, users: impl ExactSizeIterator<Item = &'a str>) -> Effort {
    Effort::of(snapshot.recommender().cost_of_predictions(users))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PairQuery {
    /// The user's id.
    #[param(inline, example = "ada")]
    user: Id,
    /// The item's id.
    #[param(inline, example = "dune")]
    item: Id,
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "user": "ada", "item": "dune", "rating": 4.31, "stddev": 0.74, "known_user": true, "known_item": true, "model": 3,
}))]
pub struct Prediction<'a> {
    user: &'a str,
    item: &'a str,
    /// Always inside the scale. Null only while the service has no ratings at all.
    #[schema(required)]
    rating: Option<f64>,
    /// How far the user's real rating is expected to lie from `rating`.
    #[schema(required)]
    stddev: Option<f64>,
    /// Whether the user has a stored rating.
    known_user: bool,
    /// Whether the item has a stored rating.
    known_item: bool,
    /// The version that answered. Null before the first model, when answers come from damped means.
    #[schema(required)]
    model: Option<u64>,
}

impl<'a> Prediction<'a> {
    fn new(
        (user, item): (&'a str, &'a str),
        answer: recommend::Prediction,
        model: Option<u64>,
    ) -> Prediction<'a> {
        let recommend::Prediction {
            rating,
            stddev,
            known_user,
            known_item,
        } = answer;
        Prediction {
            user,
            item,
            rating,
            stddev,
            known_user,
            known_item,
            model,
        }
    }
}

/// Predict a rating
///
/// An unknown user or item is no error: the answer rests on what is known, and says so.
#[utoipa::path(
    get, path = "/v1/predictions", tag = "Recommendations", params(PairQuery),
    responses((status = OK, description = "The prediction.", body = Prediction)),
)]
pub async fn predict(
    api: State,
    caller: Caller,
    Query(pair): Query<PairQuery>,
) -> Result<Response> {
    caller.may_act_for(&pair.user.0)?;
    let snapshot = api.service.snapshot()?;
    let effort = effort(&snapshot, [&*pair.user.0].into_iter());
    let answer = move || {
        let user = &*pair.user.0;
        let item = &*pair.item.0;
        let answer = snapshot.recommender().predict(user, item);
        Ok(encode(&Prediction::new(
            (user, item),
            answer,
            snapshot.version(),
        )))
    };
    api.capacity.reply(effort, answer).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"pairs": [{"user": "ada", "item": "dune"}, {"user": "ada", "item": 42}]}))]
pub struct Pairs {
    #[schema(value_type = Vec<Pair>, max_items = 100_000)]
    pairs: Vec<Object<Pair>>,
    /// The same as the query parameter.
    #[schema(value_type = Option<u64>)]
    min_seq: Option<MinSeq>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Pair {
    user: JsonId,
    item: JsonId,
}

#[derive(Serialize, ToSchema)]
pub struct Predictions<'a> {
    /// In the order of the pairs.
    predictions: Vec<Prediction<'a>>,
    /// The one version that answered all of them.
    #[schema(required, example = 3)]
    model: Option<u64>,
}

/// Predict many ratings
#[utoipa::path(
    post, path = "/v1/predictions", tag = "Recommendations", request_body = Pairs,
    responses((status = OK, description = "The predictions.", body = Predictions)),
)]
pub async fn predict_many(api: State, caller: Caller, body: JsonBody) -> Result<Response> {
    let (Pairs { pairs, min_seq }, room) =
        body.object(&api, ArrayLimit::batch(api.limits())).await?;
    pairs
        .iter()
        .try_for_each(|Object(pair)| caller.may_act_for(&pair.user.0))?;
    let snapshot = api.service.wait_for(min_seq.unwrap_or_default().0).await?;
    let effort = effort(&snapshot, pairs.iter().map(|Object(pair)| &*pair.user.0));
    let answer = move || {
        let _room = room;
        let model = snapshot.version();
        let pairs: Vec<(&str, &str)> = pairs
            .iter()
            .map(|Object(pair)| (&*pair.user.0, &*pair.item.0))
            .collect();
        let answers = snapshot.recommender().predict_many(&pairs);
        let predictions = pairs
            .into_iter()
            .zip(answers)
            .map(|(pair, answer)| Prediction::new(pair, answer, model));
        Ok(encode(&Predictions {
            predictions: predictions.collect(),
            model,
        }))
    };
    api.capacity.reply(effort, answer).await
}
