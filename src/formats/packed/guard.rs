//! Calls into the crates that decode these files.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::formats::ReadError;
use crate::formats::error::Excerpt;
use std::cell::Cell;

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread would now become a refusal.
#[cfg(any(fuzzing, test))]
pub fn is_decoding() -> bool {
    IS_DECODING.get()
}

pub fn damaged(what: &str, cause: impl Display) -> ReadError {
    ReadError::invalid(format!(
        "the {what} is cut off or damaged ({}); make and send it again",
        Excerpt(&cause.to_string())
    ))
}

/// The crates panic on some damaged files, where they should fail. Nothing that `decode` touched is used after that.
pub fn decoding<T, E: Display>(
    what: &str,
    decode: impl FnOnce() -> Result<T, E>,
) -> Result<T, ReadError> {
    IS_DECODING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    match outcome {
        Ok(result) => result.map_err(|error| damaged(what, error)),
        Err(_) => Err(damaged(what, "its parts contradict each other")),
    }
}
