//! The pool of sessions, and waiting on it with a deadline.

use std::time::Duration;

use deadpool::managed::{Object, Pool, PoolError};
use tokio::runtime::{self, Handle, Runtime};
use tokio::time::timeout;

use super::conninfo::ConnectionOptions;
use super::errors::{failed, silent, unavailable};
use super::hosts::Hosts;
use crate::store::{Result, StoreError};

const MAX_CONNECTIONS: usize = 8;

/// For getting a session, and the silence allowed in each statement of a write.
pub const SHORT_DEADLINE: Duration = Duration::from_secs(4);

/// How long an abandoned session keeps its place in the pool, while its server is asked to stop.
const CANCEL_DEADLINE: Duration = Duration::from_secs(2);

pub type PooledSession = Object<Hosts>;

pub struct Connections {
    pool: Pool<Hosts>,
    /// Drives the connections on a thread of its own, so that a flood of requests cannot hold up a commit.
    runtime: Option<Runtime>,
    handle: Handle,
}

impl Connections {
    /// Makes the first session, with all the time that `connect_timeout` gives each host.
    pub fn open(options: ConnectionOptions) -> Result<Connections> {
        let pool = Pool::builder(Hosts::new(options))
            .max_size(MAX_CONNECTIONS)
            .runtime(deadpool::Runtime::Tokio1)
            .wait_timeout(Some(SHORT_DEADLINE))
            .build()
            .map_err(failed)?;
        let runtime = runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("postgres")
            .enable_all()
            .build()
            .map_err(failed)?;
        let connections = Connections {
            pool,
            handle: runtime.handle().clone(),
            runtime: Some(runtime),
        };
        drop(connections.block_on(connections.pool.get())?);
        Ok(connections)
    }

    pub fn block_on<T>(&self, work: impl Future<Output = T>) -> T {
        self.handle.block_on(work)
    }

    pub fn take(&self) -> Result<PooledSession> {
        let pool = self.pool.clone();
        let mut getting = Box::pin(async move { pool.get().await });
        match self.block_on(async { timeout(SHORT_DEADLINE, &mut getting).await }) {
            Ok(session) => Ok(session?),
            Err(_) => {
                // The search goes on, or it would never get past hosts that hang. The next caller gets its find.
                self.handle.spawn(async move { drop(getting.await) });
                Err(silent(SHORT_DEADLINE))
            }
        }
    }

    /// Closes a session, and the idle ones with it: after a failover they lead to the same wrong server.
    pub fn discard(&self, session: PooledSession) {
        self.pool.retain(|_, _| false);
        drop(Object::take(session));
    }

    /// Like [`Connections::discard`], for a session in the middle of a statement. A busy backend does not
    /// notice that its client has gone, so without this they would pile up.
    pub fn abandon(&self, session: PooledSession) {
        self.pool.retain(|_, _| false);
        let pool = self.pool.clone();
        self.handle.spawn(async move {
            let cancelling = session.cancel(&pool.manager().options);
            timeout(CANCEL_DEADLINE, cancelling).await.ok();
            drop(Object::take(session));
        });
    }
}

impl From<PoolError<StoreError>> for StoreError {
    fn from(error: PoolError<StoreError>) -> StoreError {
        match error {
            PoolError::Backend(error) => error,
            _ => unavailable(format!("all {MAX_CONNECTIONS} connections are busy")),
        }
    }
}

impl Drop for Connections {
    /// A plain drop would block, which panics on an async thread.
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}
