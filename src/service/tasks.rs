//! Background work: what happens when it panics, and when the database fails it.

use std::time::Duration;

use super::{Result, ServiceError};
use crate::kernels::heap;
use crate::store::StoreError;

const RETRY_PAUSE: Duration = Duration::from_millis(500);

/// For a task that the service cannot do without. Should it panic, the process ends: a restart loses
/// nothing, whereas a replica that has silently stopped following would serve stale data for ever.
pub fn spawn_vital(name: &'static str, task: impl Future<Output = ()> + Send + 'static) {
    let task = tokio::spawn(task);
    tokio::spawn(async move {
        if task.await.is_err_and(|error| error.is_panic()) {
            tracing::error!(task = name, "a background task panicked; exiting");
            std::process::exit(1);
        }
    });
}

/// Runs `work` off the async runtime. A panic in it becomes an error.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|error| ServiceError::Internal(error.to_string()))
}

/// For after work that has freed a lot.
pub async fn release_memory() {
    blocking(heap::release_free_pages).await.ok();
}

/// Tries again for as long as the error is a passing one.
pub async fn persist<T, F: Future<Output = Result<T, StoreError>>>(
    is_passing: impl Fn(&StoreError) -> bool,
    attempt: impl Fn() -> F,
) -> Result<T, StoreError> {
    let mut outage = Outage::of("using the database");
    loop {
        let result = attempt().await;
        if !result.as_ref().is_err_and(&is_passing) {
            return result;
        }
        outage.note(&result);
        tokio::time::sleep(RETRY_PAUSE).await;
    }
}

/// Waits for a database that is down, or not up yet.
pub async fn sit_out_outage<T, F: Future<Output = Result<T, StoreError>>>(
    attempt: impl Fn() -> F,
) -> Result<T, StoreError> {
    persist(|error| matches!(error, StoreError::Unavailable(_)), attempt).await
}

/// Logs a failure of something that is tried again and again once when it starts, and once when it ends.
pub struct Outage {
    activity: &'static str,
    is_on: bool,
}

impl Outage {
    pub fn of(activity: &'static str) -> Outage {
        Outage {
            activity,
            is_on: false,
        }
    }

    pub fn note<T>(&mut self, result: &Result<T, impl std::fmt::Display>) {
        match (result, std::mem::replace(&mut self.is_on, result.is_err())) {
            (Err(error), false) => tracing::warn!(%error, "{} failed; trying again", self.activity),
            (Ok(_), true) => tracing::info!("{} works again", self.activity),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_in_blocking_work_becomes_an_error_with_its_message() {
        let error = blocking(|| panic!("row 7 is missing")).await.unwrap_err();
        assert!(error.to_string().contains("row 7 is missing"), "{error}");
    }
}
