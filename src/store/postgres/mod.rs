//! PostgreSQL. Nothing outlives a transaction (no session locks, settings or named statements), so it works
//! behind PgBouncer in transaction mode. Every step has a deadline, so a frozen server cannot hang a caller.

mod errors;
mod schema;
mod statement;
mod tls;
mod transaction;
mod url;

use std::time::Duration;

use deadpool_postgres::{Manager, Pool};
use tokio::runtime::{self, Handle, Runtime};

use self::transaction::PostgresTransaction;
use super::database::{Access, Database, Transaction};
use super::{Result, StoreError};

const MAX_CONNECTIONS: usize = 8;
/// For connecting, and for each statement of a write.
const SHORT_DEADLINE: Duration = Duration::from_secs(4);
/// For a page of a load, or a chunk.
const LONG_DEADLINE: Duration = Duration::from_secs(15);

pub struct Postgres {
    pool: Pool,
    /// Drives the connections on a thread of its own, so that a flood of requests cannot hold up a commit.
    runtime: Option<Runtime>,
    handle: Handle,
}

impl Postgres {
    pub fn open(url: &str) -> Result<Postgres> {
        let (config, tls) = url::parse(url)?;
        let manager = Manager::new(config, tls.connector()?);
        let pool = Pool::builder(manager).max_size(MAX_CONNECTIONS).build().map_err(errors::failed)?;
        let mut builder = runtime::Builder::new_multi_thread();
        let runtime = builder.worker_threads(1).thread_name("postgres").enable_all().build();
        let runtime = runtime.map_err(errors::failed)?;
        let postgres = Postgres { pool, handle: runtime.handle().clone(), runtime: Some(runtime) };
        schema::migrate(&postgres)?;
        Ok(postgres)
    }

    /// Waits for one step.
    fn wait<T, E: Into<StoreError>>(
        &self,
        deadline: Duration,
        step: impl Future<Output = Result<T, E>>,
    ) -> Result<T> {
        match self.handle.block_on(async { tokio::time::timeout(deadline, step).await }) {
            Ok(outcome) => outcome.map_err(E::into),
            Err(_) => {
                // After a failover the idle connections lead to the same dead server.
                self.pool.retain(|_, _| false);
                Err(StoreError::Unavailable(format!("no answer within {} s", deadline.as_secs())))
            }
        }
    }
}

impl Database for Postgres {
    fn is_shared(&self) -> bool {
        true
    }

    fn begin(&self, access: Access) -> Result<Box<dyn Transaction + '_>> {
        Ok(Box::new(PostgresTransaction::begin(self, access)?))
    }

    fn put_chunk(&self, blob_id: u64, part: u64, bytes: &[u8]) -> Result<()> {
        PostgresTransaction::copy_chunk(self, blob_id, part, bytes)
    }

    /// Dead rows are autovacuum's to clear.
    fn purge(&self) -> bool {
        true
    }
}

impl Drop for Postgres {
    /// A plain drop would block, which panics on an async thread.
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}
