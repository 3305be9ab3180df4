//! One transaction on a pooled connection.

use std::pin::pin;
use std::time::Duration;

use deadpool_postgres::Object;
use futures_util::future::{join, join_all};
use tokio_postgres::binary_copy::BinaryCopyInWriter;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::Type;
use tokio_postgres::{Client, SimpleQueryMessage};

use super::statement::query;
use super::{LONG_DEADLINE, Postgres, SHORT_DEADLINE, errors};
use crate::store::database::{Access, Transaction};
use crate::store::value::{Row, Value};
use crate::store::{Result, StoreError};

/// The advisory lock that writers take turns on: "swrm" in ASCII. Replicas of every version must agree on it.
const WRITERS_LOCK: u32 = 0x7377_726d;

/// An acknowledged write must be on disk, whatever the server's default.
const DURABLE: &str =
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'";

const LONG_SETTINGS: &str =
    "SELECT set_config('idle_in_transaction_session_timeout', '60s', true), set_config('jit', 'off', true)";

/// Few enough for `join_all` to start them in order.
const MAX_DEFERRED: usize = 8;
const MAX_DEFERRED_BYTES: usize = 32 << 10;

pub struct PostgresTransaction<'a> {
    postgres: &'a Postgres,
    connection: Option<Object>,
    deadline: Duration,
    open: bool,
    /// Statements whose answers nobody needs go out with the next one, which saves a round trip each.
    /// If one fails, the server refuses all that follow, and turns a COMMIT into a rollback.
    deferred: Vec<(String, Row)>,
    /// The server went away or silent, so the connection must not be used again.
    broken: bool,
    now: i64,
}

impl<'a> PostgresTransaction<'a> {
    pub fn begin(postgres: &'a Postgres, access: Access) -> Result<Self> {
        let mut tx = Self::connect(postgres)?;
        match access {
            Access::Glance => {}
            Access::Read => tx.start_long("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")?,
            Access::Write => tx.take_turn()?,
        }
        Ok(tx)
    }

    /// Without the writers' lock: the server cannot time out a client that pauses in the middle of a COPY.
    pub fn copy_chunk(postgres: &'a Postgres, blob_id: u64, part: u64, bytes: &[u8]) -> Result<()> {
        let mut tx = Self::connect(postgres)?;
        tx.start_long("BEGIN")?;
        tx.execute(DURABLE, &[])?;
        tx.step(async |client| {
            let sink =
                client.copy_in("COPY chunks (blob_id, part, bytes) FROM STDIN (FORMAT binary)").await?;
            let mut writer = pin!(BinaryCopyInWriter::new(sink, &[Type::INT8, Type::INT8, Type::BYTEA]));
            writer.as_mut().write(&[&Value::from(blob_id), &Value::from(part), &bytes]).await?;
            writer.finish().await
        })?;
        Box::new(tx).commit()
    }

    /// Runs several statements, with all the time that a migration may need.
    pub fn run_script(&mut self, script: &str) -> Result<()> {
        self.deadline = Duration::from_secs(3600);
        self.step(async |client| client.batch_execute(script).await)
    }

    fn connect(postgres: &'a Postgres) -> Result<Self> {
        let connection = Some(postgres.wait(SHORT_DEADLINE, postgres.pool.get())?);
        Ok(Self {
            postgres,
            connection,
            deadline: SHORT_DEADLINE,
            open: false,
            deferred: Vec::new(),
            broken: false,
            now: 0,
        })
    }

    fn start_long(&mut self, begin: &str) -> Result<()> {
        (self.open, self.deadline) = (true, LONG_DEADLINE);
        self.execute(begin, &[])?;
        self.execute(LONG_SETTINGS, &[])
    }

    /// Waits for the writers' lock. The server ends our session if we pause while holding it, which is
    /// sooner than the next writer gives up.
    fn take_turn(&mut self) -> Result<()> {
        self.open = true;
        let script = format!(
            "BEGIN ISOLATION LEVEL READ COMMITTED;
             SET LOCAL idle_in_transaction_session_timeout = '2s'; SET LOCAL lock_timeout = '3s'; {DURABLE};
             SELECT pg_advisory_xact_lock({WRITERS_LOCK});
             SELECT (extract(epoch FROM clock_timestamp()) * 1000000)::bigint"
        );
        let replies = self.step(async |client| {
            let replies = client.simple_query(&script).await;
            if replies.as_ref().is_err_and(|error| error.code() == Some(&SqlState::LOCK_NOT_AVAILABLE)) {
                evict_stalled_writer(client).await;
            }
            replies
        })?;
        let clock = replies.iter().rev().find_map(|reply| match reply {
            SimpleQueryMessage::Row(row) => row.get(0)?.parse().ok(),
            _ => None,
        });
        self.now = clock.ok_or_else(|| errors::failed("it did not tell the time"))?;
        Ok(())
    }

    fn step<T>(&mut self, step: impl AsyncFnOnce(&Client) -> Result<T, tokio_postgres::Error>) -> Result<T> {
        let connection = self.connection.as_ref().expect("taken only on drop");
        let deferred = std::mem::take(&mut self.deferred);
        let outcome = self.postgres.wait(self.deadline, async {
            let earlier = join_all(deferred.iter().map(|(sql, params)| query(connection, sql, params)));
            let (earlier, outcome) = join(earlier, step(connection)).await;
            earlier.into_iter().find_map(Result::err).map_or(outcome, Err)
        });
        self.broken |= matches!(outcome, Err(StoreError::Unavailable(_)));
        outcome
    }
}

/// The idle time-out misses a replica that paused half-way through sending or receiving a message.
async fn evict_stalled_writer(client: &Client) {
    let script = format!(
        "ROLLBACK;
         SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
         WHERE locktype = 'advisory' AND (classid, objid) = (0, {WRITERS_LOCK}) AND granted
           AND datname = current_database() AND wait_event IN ('ClientRead', 'ClientWrite')
           AND state_change < clock_timestamp() - interval '2.5s'"
    );
    if let Err(error) = client.batch_execute(&script).await {
        tracing::warn!(error = %StoreError::from(error), "could not end the session that holds up writes");
    }
}

impl Transaction for PostgresTransaction<'_> {
    fn run(&mut self, sql: &str, params: &[Value]) -> Result<Vec<Row>> {
        self.step(async |client| query(client, sql, params).await)
    }

    fn execute(&mut self, sql: &str, params: &[Value]) -> Result<()> {
        let is_small = params.iter().map(Value::size).sum::<usize>() <= MAX_DEFERRED_BYTES;
        if !(self.open && is_small && self.deferred.len() < MAX_DEFERRED) {
            return self.run(sql, params).map(drop);
        }
        self.deferred.push((sql.into(), params.iter().map(Value::detached).collect()));
        Ok(())
    }

    fn now(&self) -> i64 {
        self.now
    }

    fn commit(mut self: Box<Self>) -> Result<()> {
        if std::mem::take(&mut self.open) {
            self.step(async |client| client.batch_execute("COMMIT").await)?;
        }
        Ok(())
    }
}

impl Drop for PostgresTransaction<'_> {
    fn drop(&mut self) {
        self.deadline = SHORT_DEADLINE;
        self.deferred.clear();
        if self.broken
            || (self.open && self.step(async |client| client.batch_execute("ROLLBACK").await).is_err())
        {
            // Out of the pool, and closed.
            drop(self.connection.take().map(Object::take));
        }
    }
}
