//! Successful replies.

use axum::body::Body;
use axum::http::HeaderValue;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

pub const REQUEST_ID: axum::http::HeaderName = axum::http::HeaderName::from_static("x-request-id");
pub const JSON: &str = "application/json";

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(512);
    serde_json::to_writer(&mut bytes, value).expect("wire types have text keys only");
    bytes
}

pub fn typed(content_type: &'static str, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    response
        .headers_mut()
        .insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}

pub fn json(value: &impl Serialize) -> Response {
    typed(JSON, encode(value))
}

/// A reply that browsers save as `name`.
pub fn download(name: &str, content_type: &'static str, body: impl Into<Body>) -> Response {
    (
        [(
            CONTENT_DISPOSITION,
            format!("attachment; filename=\"{name}\""),
        )],
        typed(content_type, body),
    )
        .into_response()
}

/// The write is on disk.
#[derive(Serialize, ToSchema)]
pub struct Written {
    /// Pass it as `min_seq` to read this write from any replica.
    #[schema(example = 42)]
    pub seq: u64,
}

impl IntoResponse for Written {
    fn into_response(self) -> Response {
        json(&self)
    }
}

/// The write is on disk.
#[derive(Serialize, ToSchema)]
pub struct Saved {
    /// Pass it as `min_seq` to read this write from any replica.
    #[schema(example = 42)]
    pub seq: u64,
    /// What is allowed, yet probably a slip, such as a property that no item has.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub warnings: Vec<String>,
}

impl IntoResponse for Saved {
    fn into_response(self) -> Response {
        json(&self)
    }
}
