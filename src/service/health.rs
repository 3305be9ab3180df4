//! Whether the database takes writes. That it answers reads says nothing about a standby or a full disk.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::store::StoreError;

/// A failed write counts for this long, unless another succeeds. Nothing else can tell that a disk has room again.
const MEMORY_OF_FAILURE: Duration = Duration::from_secs(30);

#[derive(Default)]
pub struct DatabaseHealth(Mutex<Observed>);

#[derive(Default)]
struct Observed {
    answers_load: bool,
    write_failure: Option<(Instant, StoreError)>,
    upkeep_failure: Option<StoreError>,
}

impl DatabaseHealth {
    /// For each attempt to open or load the store.
    pub async fn watch_load<T>(
        &self,
        attempt: impl Future<Output = Result<T, StoreError>>,
    ) -> Result<T, StoreError> {
        let outcome = attempt.await;
        self.0.lock().answers_load = outcome.is_ok();
        outcome
    }

    pub fn note_write<T>(&self, outcome: &Result<T, StoreError>) {
        self.0.lock().write_failure = fault(outcome).map(|error| (Instant::now(), error));
    }

    /// The upkeep asks for a turn to write every second, so it sees an outage begin and end with no traffic.
    pub fn note_upkeep<T>(&self, outcome: &Result<T, StoreError>) {
        let mut observed = self.0.lock();
        if outcome.is_ok() && observed.upkeep_failure.is_some() {
            observed.write_failure = None;
        }
        observed.upkeep_failure = fault(outcome);
    }

    pub fn answers_load(&self) -> bool {
        self.0.lock().answers_load
    }

    pub fn write_failure(&self) -> Option<StoreError> {
        let observed = self.0.lock();
        match &observed.write_failure {
            Some((when, error)) if when.elapsed() < MEMORY_OF_FAILURE => Some(error.clone()),
            _ => observed.upkeep_failure.clone(),
        }
    }
}

/// Only what is wrong with the database, and not with the request.
fn fault<T>(outcome: &Result<T, StoreError>) -> Option<StoreError> {
    match outcome {
        Err(
            error @ (StoreError::Unavailable(_)
            | StoreError::DiskFull(_)
            | StoreError::Misconfigured(_)
            | StoreError::Damaged(_)
            | StoreError::Failed(_)),
        ) => Some(error.clone()),
        _ => None,
    }
}
