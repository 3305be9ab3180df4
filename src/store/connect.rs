//! Opening either engine by its URL, and running its blocking calls.

use std::sync::Arc;

use super::database::Database;
use super::postgres::{Postgres, is_connection_string};
use super::sqlite::Sqlite;
use super::{Result, StoreError};

pub(super) fn connect(url: &str) -> Result<Arc<dyn Database>> {
    match url.split_once("://") {
        Some(("sqlite", path)) => Ok(Arc::new(Sqlite::open(path)?)),
        _ if is_connection_string(url) => Ok(Arc::new(Postgres::open(url)?)),
        _ => Err(StoreError::Misconfigured(
            "its URL must look like sqlite://PATH or postgres://USER:PASSWORD@HOST/DATABASE".into(),
        )),
    }
}

pub(super) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|error| StoreError::Failed(error.to_string()))?
}
