//! Ids in paths. They are read from the raw URL, because the router lets a stray `%` pass.

use std::borrow::Cow;

use axum::extract::FromRequestParts;
use axum::http::Uri;
use axum::http::request::Parts;
use percent_encoding::percent_decode_str;
use utoipa::IntoParams;

use super::{EventType, Id};
use crate::api::access::Caller;
use crate::api::problem::{Code, Problem, Result};

pub(super) fn percent_decode(text: &str) -> Result<Cow<'_, str>> {
    let is_escape = |rest: &str| {
        rest.as_bytes()
            .get(..2)
            .is_some_and(|pair| pair.iter().all(u8::is_ascii_hexdigit))
    };
    if !text.split('%').skip(1).all(is_escape) {
        let detail = format!(
            "{text:?} has a % without two hexadecimal digits after it; write a percent sign as %25"
        );
        return Err(Code::MalformedUrl.because(detail));
    }
    percent_decode_str(text).decode_utf8().map_err(|_| {
        Code::MalformedUrl.because(format!(
            "{text:?} does not decode to UTF-8; percent-encode the text's UTF-8 bytes"
        ))
    })
}

/// After `/v1/`, a path alternates between the name of a collection and an id in it.
fn segment_in<'a>(uri: &'a Uri, collections: &[&str]) -> &'a str {
    let mut segments = uri.path().split('/').skip(2);
    while let (Some(collection), Some(id)) = (segments.next(), segments.next()) {
        if collections.contains(&collection) {
            return id;
        }
    }
    ""
}

fn id_in(uri: &Uri, name: &str, collections: &[&str]) -> Result<String> {
    let id = Id::try_from(percent_decode(segment_in(uri, collections))?.into_owned());
    id.map(|id| id.0)
        .map_err(|fault| Code::InvalidParameter.because(format!("{name} in the path: {fault}")))
}

/// A user whom the caller may act for.
#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub struct UserPath {
    /// The user's id.
    #[param(value_type = Id, inline, example = "ada")]
    pub user: String,
}

impl<S: Sync> FromRequestParts<S> for UserPath {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<UserPath> {
        let user = id_in(&parts.uri, "user", &["users"])?;
        Caller::from_request_parts(parts, state)
            .await?
            .may_act_for(&user)?;
        Ok(UserPath { user })
    }
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub struct ItemPath {
    /// The item's id.
    #[param(value_type = Id, inline, example = "dune")]
    pub item: String,
}

impl<S: Sync> FromRequestParts<S> for ItemPath {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<ItemPath> {
        Ok(ItemPath {
            item: id_in(&parts.uri, "item", &["items", "ratings", "events"])?,
        })
    }
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub struct TypePath {
    /// The type's name, in any case.
    #[param(rename = "type", value_type = EventType, inline, example = "test")]
    pub kind: String,
}

impl<S: Sync> FromRequestParts<S> for TypePath {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<TypePath> {
        let name = percent_decode(segment_in(&parts.uri, &["event-types"]))?;
        let EventType(kind) = EventType::try_from(name.into_owned()).map_err(|fault| {
            Code::InvalidParameter.because(format!("type in the path: {fault}"))
        })?;
        Ok(TypePath { kind })
    }
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub struct NamePath {
    /// The name of the placement or the experiment.
    #[param(value_type = Id, inline, example = "home")]
    pub name: String,
}

impl<S: Sync> FromRequestParts<S> for NamePath {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<NamePath> {
        Ok(NamePath {
            name: id_in(&parts.uri, "name", &["placements", "experiments"])?,
        })
    }
}

/// The number of a job or model. What is not a number names none, so it gets the code for `missing`.
pub fn number_in_path(uri: &Uri, collection: &str, missing: Code) -> Result<u64> {
    let text = percent_decode(segment_in(uri, &[collection]))?;
    let number = text
        .parse::<i64>()
        .ok()
        .and_then(|number| u64::try_from(number).ok());
    number.ok_or_else(|| {
        missing.because(format!(
            "{text:?} is not a number that GET /v1/{collection} lists"
        ))
    })
}
