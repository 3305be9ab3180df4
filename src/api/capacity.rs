//! How much work the service takes on at once. What does not fit gets 503, so that what does fit stays quick.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use axum::response::Response;
use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, SemaphorePermit};

use super::problem::{Code, Problem, Result};
use super::reply;
use crate::config::Settings;

/// Smaller buffers are not counted against the memory: their number is bounded, and they should still
/// get through while large ones are refused.
const SMALL_BYTES: usize = 64 * 1024;
/// Each import holds its rows in memory until it commits.
const MOST_IMPORTS: usize = 4;
const LONGEST_QUEUEING: Duration = Duration::from_secs(10);

pub struct Capacity {
    requests: Semaphore,
    imports: Arc<Semaphore>,
    workers: Arc<Semaphore>,
    memory: Arc<Semaphore>,
    /// As much again as `memory`, and apart from it, so that bodies waiting to be parsed cannot block parsing.
    parsed_memory: Arc<Semaphore>,
    memory_bytes: usize,
}

/// Whether work is short enough for an async thread, which other requests wait for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    Light,
    Heavy,
}

impl Effort {
    pub fn heavy_if(condition: bool) -> Effort {
        if condition { Effort::Heavy } else { Effort::Light }
    }
}

/// Bytes that count against `http.max_buffered_bytes` until they are dropped.
#[derive(Default)]
pub struct Buffer {
    pub bytes: Vec<u8>,
    share: Option<OwnedSemaphorePermit>,
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// Memory set aside for a parsed body, until this is dropped.
pub struct Room {
    _share: Option<OwnedSemaphorePermit>,
}

pub fn overloaded(cause: &str) -> Problem {
    Code::Overloaded.because(format!("{cause}; try again shortly"))
}

fn out_of_memory() -> Problem {
    overloaded("too many large bodies are in memory (http.max_buffered_bytes)")
}

impl Capacity {
    pub fn new(settings: &Settings) -> Capacity {
        let memory_bytes = settings.http.max_buffered_bytes;
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Capacity {
            requests: Semaphore::new(settings.http.max_requests),
            imports: Arc::new(Semaphore::new(MOST_IMPORTS)),
            workers: Arc::new(Semaphore::new(cores)),
            memory: Arc::new(Semaphore::new(memory_bytes)),
            parsed_memory: Arc::new(Semaphore::new(memory_bytes)),
            memory_bytes,
        }
    }

    pub fn admit_request(&self) -> Result<SemaphorePermit<'_>> {
        let permit = self.requests.try_acquire();
        permit.map_err(|_| overloaded("too many requests are in progress (http.max_requests)"))
    }

    pub fn admit_import(&self) -> Result<OwnedSemaphorePermit> {
        let permit = self.imports.clone().try_acquire_owned();
        permit.map_err(|_| overloaded(&format!("{MOST_IMPORTS} imports are in progress already")))
    }

    /// Raises the buffer's share of the memory to `size`. One that is larger than all of it may run alone.
    pub fn cover(&self, buffer: &mut Buffer, size: usize) -> Result<()> {
        if size <= SMALL_BYTES {
            return Ok(());
        }
        let held = buffer.share.as_ref().map_or(0, OwnedSemaphorePermit::num_permits);
        let missing = size.min(self.memory_bytes).saturating_sub(held);
        let more = self.memory.clone().try_acquire_many_owned(missing as u32);
        let more = more.map_err(|_| out_of_memory())?;
        match &mut buffer.share {
            Some(share) => share.merge(more),
            None => buffer.share = Some(more),
        }
        Ok(())
    }

    /// Waits for room for `size` bytes of parsed values.
    pub async fn room(&self, size: usize) -> Result<Room> {
        if size <= SMALL_BYTES {
            return Ok(Room { _share: None });
        }
        let share = self.parsed_memory.clone().acquire_many_owned(size.min(self.memory_bytes) as u32);
        let share = tokio::time::timeout(LONGEST_QUEUEING, share).await.map_err(|_| out_of_memory())?;
        Ok(Room { _share: share.ok() })
    }

    /// Runs heavy work off the async threads, one piece for each core at a time.
    pub async fn run<T: Send + 'static>(
        &self,
        effort: Effort,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        if effort == Effort::Light {
            return work();
        }
        let turn = tokio::time::timeout(LONGEST_QUEUEING, self.workers.clone().acquire_owned()).await;
        let turn = turn.map_err(|_| overloaded("every core is busy with large requests"))?;
        blocking(move || {
            let _turn = turn;
            work()
        })
        .await
    }

    /// Like [`Capacity::run`], for work that makes a JSON reply. The reply is counted until the client has it.
    pub async fn reply(
        &self,
        effort: Effort,
        work: impl FnOnce() -> Result<Vec<u8>> + Send + 'static,
    ) -> Result<Response> {
        let bytes = self.run(effort, work).await?;
        let size = bytes.len();
        if size <= SMALL_BYTES {
            return Ok(reply::typed(reply::JSON, bytes));
        }
        let mut buffer = Buffer { bytes, share: None };
        self.cover(&mut buffer, size)?;
        Ok(reply::typed(reply::JSON, Bytes::from_owner(buffer)))
    }
}

/// Runs work on a thread that may block. Its panic becomes the caller's.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    match tokio::task::spawn_blocking(work).await.map_err(tokio::task::JoinError::try_into_panic) {
        Ok(result) => result,
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        Err(Err(_)) => Err(crate::service::ServiceError::Draining.into()),
    }
}
