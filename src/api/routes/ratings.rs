//! Posting ratings.

use axum::response::Response;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;
use utoipa::ToSchema;
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{
    ArrayBuilder, KnownFormat, ObjectBuilder, OneOfBuilder, Ref, Schema, SchemaFormat, Type,
};

use crate::api::access::Caller;
use crate::api::extract::{ArrayLimit, JsonBody, JsonId, Object};
use crate::api::problem::{Code, Result};
use crate::api::{Api, State, reply};
use crate::formats::json_timestamp;
use crate::ratings::{Batch, Timestamp};
use crate::store::Write;

/// What a user thinks of an item. Each user and item have one rating: the one with the newest timestamp.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewRating {
    user: JsonId,
    item: JsonId,
    /// From `ratings.min` to `ratings.max`, where those are set.
    #[schema(minimum = -1e9, maximum = 1e9)]
    rating: f64,
    #[serde(default, deserialize_with = "read_timestamp")]
    #[schema(schema_with = timestamp_schema)]
    timestamp: Option<Timestamp>,
}

fn read_timestamp<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Timestamp>, D::Error> {
    json_timestamp(<&RawValue>::deserialize(deserializer)?).map(Some).map_err(D::Error::custom)
}

fn timestamp_schema() -> OneOfBuilder {
    let of_type = |kind| ObjectBuilder::new().schema_type(kind);
    OneOfBuilder::new()
        .item(of_type(Type::String).format(Some(SchemaFormat::KnownFormat(KnownFormat::DateTime))))
        .item(of_type(Type::Number))
        .item(of_type(Type::Null))
        .description(Some(
            "RFC 3339 (UTC if it has no zone), or Unix time in seconds (above 1e11, in milliseconds). \
             If it is missing or in the future, it is now.",
        ))
}

/// The body of a post, for the document alone: the handler picks the form by the first byte.
pub struct NewRatings;

impl utoipa::PartialSchema for NewRatings {
    fn schema() -> RefOr<Schema> {
        let one = || Ref::from_schema_name(NewRating::name());
        OneOfBuilder::new().item(one()).item(ArrayBuilder::new().items(one()).max_items(Some(100_000))).into()
    }
}

impl ToSchema for NewRatings {
    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        schemas.push((NewRating::name().into(), <NewRating as utoipa::PartialSchema>::schema()));
    }
}

/// The ratings are on disk.
#[derive(Serialize, ToSchema)]
#[schema(example = json!({"accepted": 1, "seq": 42}))]
pub struct Accepted {
    /// How many were sent, counting any that a newer one supersedes.
    accepted: usize,
    /// Pass it as `min_seq` to read this write from any replica.
    seq: u64,
}

/// Rate items
///
/// Takes one rating or an array, and stores all of them or none. It is safe to repeat.
#[utoipa::path(
    post, path = "/v1/ratings", tag = "Ratings",
    request_body(content = NewRatings, example = json!({"user": "ada", "item": "dune", "rating": 4.5})),
    responses((status = OK, description = "Stored.", body = Accepted)),
)]
pub async fn rate(api: State, caller: Caller, body: JsonBody) -> Result<Response> {
    // The body stays counted while its batch, which is about as large, waits for the disk.
    let (shared, sent) = (api.0.clone(), body.clone());
    let batch = api.capacity.run(body.effort(), move || read_batch(&shared, &caller, &sent)).await?;
    let accepted = batch.rows.len();
    let seq = api.service.write(Write::Rate(batch)).await?;
    Ok(reply::json(&Accepted { accepted, seq }))
}

fn read_batch(api: &Api, caller: &Caller, body: &JsonBody) -> Result<Batch> {
    let limit = ArrayLimit::batch(api.limits());
    let ratings: Vec<Object<NewRating>> =
        if body.is_array() { body.parse(limit)? } else { vec![body.parse(limit)?] };
    let mut batch = Batch::default();
    for (index, Object(NewRating { user, item, rating, timestamp })) in ratings.into_iter().enumerate() {
        caller.may_act_for(&user.0)?;
        api.scale().check(rating).map_err(|error| {
            let place = if body.is_array() { format!("[{index}].") } else { String::new() };
            Code::InvalidField.because(format!("{place}rating: {error}"))
        })?;
        batch.push(&user.0, &item.0, rating, timestamp.unwrap_or(Timestamp::UNSET));
    }
    Ok(batch)
}
