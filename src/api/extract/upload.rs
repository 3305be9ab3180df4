//! Hands an uploaded file to a blocking reader while it arrives.

use std::io::{self, Read};

use axum::body::Body;
use axum::extract::Request;
use axum::http::header::CONTENT_TYPE;
use bytes::{Buf, Bytes};
use tokio::sync::mpsc;

use super::body::{declared_length, next_chunk};
use crate::api::Api;
use crate::api::capacity::blocking;
use crate::api::problem::{Code, Result};

const CHUNKS_AHEAD: usize = 8;

/// The file's bytes. It ends only when told so, so a cut-off upload never looks like a shorter file.
pub struct Upload {
    chunks: mpsc::Receiver<Option<Bytes>>,
    current: Option<Bytes>,
}

impl Read for Upload {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while let Some(chunk) = &mut self.current {
            if !chunk.is_empty() {
                return chunk.reader().read(into);
            }
            self.current = self
                .chunks
                .blocking_recv()
                .ok_or(io::ErrorKind::ConnectionAborted)?;
        }
        Ok(0)
    }
}

/// Runs `read` on a thread of its own, and feeds it the request's body.
pub async fn read_upload<T: Send + 'static>(
    api: &Api,
    request: Request,
    read: impl FnOnce(Upload) -> Result<T> + Send + 'static,
) -> Result<T> {
    let content_type = request
        .headers()
        .get(CONTENT_TYPE)
        .and_then(|value| value.to_str().ok());
    if content_type
        .is_some_and(|value| value.starts_with("multipart/") && value.contains("boundary="))
    {
        return Err(Code::InvalidFile.because(
            "the body is a form; send the file's bytes alone, as with curl --data-binary @FILE",
        ));
    }
    let most = api.limits().import_bytes;
    if declared_length(request.body()).is_some_and(|length| length > most) {
        let detail =
            format!("the file is over the limit of {most} bytes (limits.import_bytes); split it");
        return Err(Code::TooLarge.because(detail));
    }
    let (sender, chunks) = mpsc::channel(CHUNKS_AHEAD);
    tokio::select! {
        result = blocking(move || read(Upload { chunks, current: Some(Bytes::new()) })) => result,
        Err(problem) = feed(api, request.into_body(), sender) => Err(problem),
    }
}

async fn feed(api: &Api, mut body: Body, reader: mpsc::Sender<Option<Bytes>>) -> Result<()> {
    loop {
        let chunk = next_chunk(&mut body, api.service.settings().http.stall_timeout).await?;
        let is_last = chunk.is_none();
        if reader.send(chunk).await.is_err() || is_last {
            return Ok(());
        }
    }
}
