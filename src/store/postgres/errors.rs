//! Sorts PostgreSQL's errors by what the caller should do about them.

use std::error::Error as _;
use std::io;

use deadpool_postgres::PoolError;
use tokio_postgres::Error;
use tokio_postgres::error::DbError;

use crate::store::StoreError;

pub fn failed(cause: impl ToString) -> StoreError {
    StoreError::Failed(cause.to_string())
}

/// The error with its cause, which it does not display itself.
pub fn describe(error: &Error) -> String {
    error.source().map_or_else(|| error.to_string(), |cause| format!("{error}: {cause}"))
}

impl From<Error> for StoreError {
    fn from(error: Error) -> StoreError {
        match error.as_db_error() {
            Some(refusal) => from_server(refusal),
            None if error.is_closed() || io_cause(&error).is_some() => {
                StoreError::Unavailable(describe(&error))
            }
            None => failed(describe(&error)),
        }
    }
}

/// The errors of connecting.
impl From<PoolError> for StoreError {
    fn from(error: PoolError) -> StoreError {
        let PoolError::Backend(error) = error else { return StoreError::Unavailable(error.to_string()) };
        let tls_error = io_cause(&error).and_then(|cause| cause.get_ref()?.downcast_ref::<rustls::Error>());
        if tls_error.is_some() {
            return StoreError::Misconfigured(format!("{}; check sslmode and sslrootcert", describe(&error)));
        }
        match error.into() {
            StoreError::Failed(cause) => StoreError::Misconfigured(cause),
            other => other,
        }
    }
}

fn io_cause(error: &Error) -> Option<&io::Error> {
    error.source()?.downcast_ref()
}

/// Only the message is passed on: the detail may quote a row.
fn from_server(refusal: &DbError) -> StoreError {
    let (code, message) = (refusal.code().code(), refusal.message().to_owned());
    match (code.get(..2).unwrap_or_default(), code) {
        (_, "53100") => StoreError::DiskFull(message),
        (_, "42P07") => StoreError::Foreign(format!("the PostgreSQL database, where {message},")),
        (_, "XX001" | "XX002") => StoreError::Damaged(message),
        // PgBouncer has one code for everything.
        (_, "08P01") if message.contains("authentication failed") || message.starts_with("no such") => {
            StoreError::Misconfigured(message)
        }
        // Wrong credentials; no such database or schema; no privilege.
        ("28" | "3D" | "3F", _) | (_, "42501") => StoreError::Misconfigured(message),
        // Connection, conflict, resources, shutdown, system; a standby; a pause; a wait for the lock.
        ("08" | "40" | "53" | "57" | "58", _) | (_, "25006" | "25P03" | "55P03") => {
            StoreError::Unavailable(message)
        }
        _ => StoreError::Failed(message),
    }
}
