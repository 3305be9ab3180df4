//! What posting ratings and posting events have in common.

use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use utoipa::ToSchema;
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{
    ArrayBuilder, KnownFormat, ObjectBuilder, OneOfBuilder, Ref, Schema, SchemaFormat, Type,
};

use crate::api::Api;
use crate::api::extract::{ArrayLimit, JsonBody, Object};
use crate::api::problem::Result;
use crate::data::Timestamp;
use crate::formats::json_timestamp;

/// A body that is one row, or an array of them.
pub fn one_or_many<Row: DeserializeOwned>(
    api: &Api,
    body: &JsonBody,
) -> Result<impl Iterator<Item = Row> + use<Row>> {
    let limit = ArrayLimit::batch(api.limits());
    let rows: Vec<Object<Row>> = if body.is_array() {
        body.parse(limit)?
    } else {
        vec![body.parse(limit)?]
    };
    Ok(rows.into_iter().map(|row| row.0))
}

pub fn one_or_many_schema<Row: ToSchema>() -> RefOr<Schema> {
    let one = || Ref::from_schema_name(Row::name());
    OneOfBuilder::new()
        .item(one())
        .item(ArrayBuilder::new().items(one()).max_items(Some(100_000)))
        .into()
}

/// What stands before a field's name in an error about this row.
pub fn place_of(body: &JsonBody, index: usize) -> String {
    if body.is_array() {
        format!("[{index}].")
    } else {
        String::new()
    }
}

pub fn read_timestamp<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Timestamp>, D::Error> {
    json_timestamp(<&RawValue>::deserialize(deserializer)?)
        .map(Some)
        .map_err(D::Error::custom)
}

pub fn timestamp_schema() -> OneOfBuilder {
    let of_type = |kind| ObjectBuilder::new().schema_type(kind);
    OneOfBuilder::new()
        .item(of_type(Type::String).format(Some(SchemaFormat::KnownFormat(KnownFormat::DateTime))))
        .item(of_type(Type::Number))
        .item(of_type(Type::Null))
        .description(Some(
            "RFC 3339 (UTC if it has no zone), or Unix time in seconds (above 1e11, in milliseconds). \
             If it is missing or in the future, it is now; only an event may be five minutes ahead.",
        ))
}
