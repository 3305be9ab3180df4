//! Sorts PostgreSQL's errors by what the caller should do about them.

use std::error::Error as _;
use std::io;
use std::time::Duration;

use tokio_postgres::Error;
use tokio_postgres::error::{DbError, Severity};

use crate::store::StoreError;

pub fn failed(cause: impl ToString) -> StoreError {
    StoreError::Failed(cause.to_string())
}

pub fn unavailable(cause: impl ToString) -> StoreError {
    StoreError::Unavailable(cause.to_string())
}

pub fn silent(limit: Duration) -> StoreError {
    unavailable(format!("no answer within {} s", limit.as_secs()))
}

/// The error with its cause, which it does not display itself.
fn describe(error: &Error) -> String {
    error
        .source()
        .map_or_else(|| error.to_string(), |cause| format!("{error}: {cause}"))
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

/// An error in starting a session: whatever does not pass by itself is a fault of the settings.
pub fn from_login(error: Error) -> StoreError {
    let tls_error = io_cause(&error).and_then(|cause| cause.get_ref()?.downcast_ref());
    if let Some(tls_error) = tls_error {
        let cause = match tls_error {
            rustls::Error::Other(cause) => cause.to_string(),
            _ => describe(&error),
        };
        return StoreError::Misconfigured(format!("{cause}; check sslmode and sslrootcert"));
    }
    match error.into() {
        StoreError::Failed(cause) => StoreError::Misconfigured(cause),
        other => other,
    }
}

fn io_cause(error: &Error) -> Option<&io::Error> {
    error.source()?.downcast_ref()
}

/// Only the message is passed on: the detail may quote a row.
fn from_server(refusal: &DbError) -> StoreError {
    let code = refusal.code().code();
    let message = refusal.message().to_owned();
    // The server is going down, whatever the cause, and only its recovery decides whether a commit stands.
    if refusal.parsed_severity() == Some(Severity::Panic) {
        return StoreError::Unavailable(message);
    }
    match (code.get(..2).unwrap_or_default(), code) {
        (_, "53100") => StoreError::DiskFull(message),
        (_, "XX000") if tells_of_full_disk(&message) => StoreError::DiskFull(message),
        (_, "42P07") => StoreError::Foreign(format!("the PostgreSQL database, where {message},")),
        (_, "XX001" | "XX002") => StoreError::Damaged(message),
        // PgBouncer has one code for everything.
        (_, "08P01")
            if message.contains("authentication failed") || message.starts_with("no such") =>
        {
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

/// These have no code of their own: a quota, a limit on file size, and a login that cannot write the server's cache.
fn tells_of_full_disk(message: &str) -> bool {
    message.ends_with("quota exceeded")
        || message.ends_with("File too large")
        || message.starts_with("could not write init file")
}
