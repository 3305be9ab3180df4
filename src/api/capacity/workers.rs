//! Where a request's work runs, by what it is estimated to cost. Dear work never makes cheaper work wait.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Semaphore, oneshot};

use crate::api::problem::{Code, Result};
use crate::training::lower_priority;

const LIGHT_COST: Duration = Duration::from_millis(1);
const MEDIUM_COST: Duration = Duration::from_millis(20);

/// A class of work, by its estimated cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// It runs at once on the async thread, which other requests wait for meanwhile.
    Light,
    /// It queues with other medium work, and runs on a thread that may block.
    Medium,
    /// It queues with other heavy work, and runs on a thread that yields the processor to all the rest.
    Heavy,
}

impl Effort {
    /// The class of work that takes about this long.
    pub fn of(cost: Duration) -> Effort {
        if cost <= LIGHT_COST {
            Effort::Light
        } else if cost <= MEDIUM_COST {
            Effort::Medium
        } else {
            Effort::Heavy
        }
    }

    /// The class of work that takes about `nanoseconds` for each of `count` things.
    pub fn of_each(count: usize, nanoseconds: u64) -> Effort {
        Effort::of(Duration::from_nanos(
            (count as u64).saturating_mul(nanoseconds),
        ))
    }
}

/// A queue for medium work and one for heavy work, each with the same number of turns.
pub struct Queues {
    medium: Arc<Semaphore>,
    heavy: Arc<Semaphore>,
}

impl Queues {
    pub fn new(turns: usize) -> Queues {
        Queues {
            medium: Arc::new(Semaphore::new(turns)),
            heavy: Arc::new(Semaphore::new(turns)),
        }
    }

    pub fn with_a_turn_for_each_core() -> Queues {
        Queues::new(std::thread::available_parallelism().map_or(1, NonZeroUsize::get))
    }

    /// Waits for a turn, which lasts until the result is dropped.
    pub async fn turn(&self, effort: Effort) -> impl Send + use<> {
        let queue = if effort == Effort::Heavy {
            &self.heavy
        } else {
            &self.medium
        };
        queue.clone().acquire_owned().await
    }
}

/// Runs work on a thread that may block. Its panic becomes the caller's.
pub async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    match tokio::task::spawn_blocking(work)
        .await
        .map_err(tokio::task::JoinError::try_into_panic)
    {
        Ok(result) => result,
        Err(Ok(panic)) => resume_unwind(panic),
        Err(Err(_)) => Err(crate::service::ServiceError::Draining.into()),
    }
}

/// Like [`blocking`], but at a low priority. The work starts at once, and goes on if the result is dropped.
pub fn in_background<T: Send + 'static, Work: FnOnce() -> Result<T> + Send + 'static>(
    work: Work,
) -> impl Future<Output = Result<T>> + use<T, Work> {
    // A thread cannot raise its priority again, so none of tokio's will do.
    let (sender, outcome) = oneshot::channel();
    let thread = std::thread::Builder::new().name("heavy".into());
    let run = move || {
        lower_priority();
        sender.send(catch_unwind(AssertUnwindSafe(work))).ok();
    };
    // A thread that cannot start drops the sender, which the receiver reports.
    thread.spawn(run).ok();
    async {
        match outcome.await {
            Ok(outcome) => outcome.unwrap_or_else(|panic| resume_unwind(panic)),
            Err(_) => {
                Err(Code::Overloaded.because("no thread could be started; try again shortly"))
            }
        }
    }
}
