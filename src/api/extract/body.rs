//! A request's body, piece by piece.

use std::time::Duration;

use axum::body::{Body, HttpBody};
use bytes::Bytes;
use http_body_util::BodyExt;

use crate::api::problem::{Code, Result};

/// The `Content-Length`, if there is one.
pub fn declared_length(body: &Body) -> Option<u64> {
    body.size_hint().exact()
}

/// `None` at the end.
pub async fn next_chunk(body: &mut Body, patience: Duration) -> Result<Option<Bytes>> {
    match tokio::time::timeout(patience, body.frame()).await {
        Ok(None) => Ok(None),
        Ok(Some(Ok(frame))) => Ok(Some(frame.into_data().unwrap_or_default())),
        Ok(Some(Err(error))) => Err(Code::IncompleteBody
            .because(format!("the body did not arrive whole ({error}), so nothing was stored; send it again"))),
        Err(_) => Err(Code::Stalled.because(
            "the body stopped arriving (http.stall_timeout_seconds), so nothing was stored; send it again without pauses",
        )),
    }
}
