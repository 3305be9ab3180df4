//! One transaction on a pooled session.

use std::pin::pin;
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::{OptionFuture, join, join_all, join3};
use tokio_postgres::binary_copy::BinaryCopyInWriter;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::Type;
use tokio_postgres::{Client, SimpleQueryMessage};

use super::connections::{Connections, PooledSession, SHORT_DEADLINE};
use super::errors::{failed, silent, unavailable};
use super::site::Site;
use super::statement::query;
use crate::store::database::{Transaction, TransactionKind};
use crate::store::value::{Row, Value};
use crate::store::{Result, StoreError};

/// The silence allowed in a page of a load, or a chunk.
const LONG_DEADLINE: Duration = Duration::from_secs(15);
const PATIENT_DEADLINE: Duration = Duration::from_secs(600);
const MIGRATION_DEADLINE: Duration = Duration::from_secs(3600);

/// An acknowledged write must be on disk, whatever the server's default.
const DURABLE: &str = "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'";

const BEGIN_READING: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

/// The server gives up on a lock before we give up on the server, so no backend is left waiting for one.
const GLANCE_SETTINGS: &str =
    "SET LOCAL lock_timeout = '3s'; SET LOCAL idle_in_transaction_session_timeout = '60s'";
const LONG_SETTINGS: &str =
    "SET LOCAL lock_timeout = '14s'; SET LOCAL idle_in_transaction_session_timeout = '60s';
                             SET LOCAL jit = off";
const PATIENT_SETTINGS: &str =
    "SET LOCAL lock_timeout = '60s'; SET LOCAL idle_in_transaction_session_timeout = '1h';
                                SET LOCAL statement_timeout = 0";

/// Few enough for `join_all` to start them in order.
const MAX_DEFERRED: usize = 8;
const MAX_DEFERRED_BYTES: usize = 32 << 10;

pub struct PostgresTransaction<'a> {
    connections: &'a Connections,
    session: Option<PooledSession>,
    /// How long the server may be silent in one step.
    deadline: Duration,
    state: TransactionState,
    /// For a glance: the script that begins a transaction around each statement.
    glance: Option<String>,
    /// The script that begins the transaction, until it goes out with the first statement.
    opening: Option<String>,
    /// Statements whose answers nobody needs go out with the next one, which saves a round trip each.
    /// If one fails, the server refuses all that follow, and turns a COMMIT into a rollback.
    deferred: Vec<(String, Row)>,
    now: i64,
}

/// What has to be done with the session at the end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum TransactionState {
    Idle,
    Open,
    /// The server fell silent, and may still be running a statement: a deferred one, or the step's own.
    Silent {
        at_deferred: bool,
    },
    Unusable,
}

impl<'a> PostgresTransaction<'a> {
    pub fn begin(
        connections: &'a Connections,
        site: &Site,
        access: TransactionKind,
    ) -> Result<Self> {
        let mut tx = Self::connect(connections)?;
        let enter = site.enter();
        match access {
            TransactionKind::Glance => {
                tx.glance = Some(format!("BEGIN; {enter}; {GLANCE_SETTINGS}"))
            }
            TransactionKind::Read => tx.start_long(&format!("{BEGIN_READING}; {enter}")),
            TransactionKind::Write => tx.take_turn(site)?,
        }
        Ok(tx)
    }

    /// Reads with the session's own search path, before the site is known.
    pub fn look_around(connections: &'a Connections) -> Result<Self> {
        let mut tx = Self::connect(connections)?;
        tx.start_long(BEGIN_READING);
        Ok(tx)
    }

    /// Without the writers' lock: the server cannot time out a client that pauses in the middle of a COPY.
    pub fn copy_chunk(
        connections: &'a Connections,
        site: &Site,
        blob_id: u64,
        part: u64,
        bytes: &[u8],
    ) -> Result<()> {
        let mut tx = Self::connect(connections)?;
        tx.start_long(&format!("BEGIN; {}; {DURABLE}", site.enter()));
        tx.step(async |client| {
            let sink = client
                .copy_in("COPY chunks (blob_id, part, bytes) FROM STDIN (FORMAT binary)")
                .await?;
            let mut writer = pin!(BinaryCopyInWriter::new(
                sink,
                &[Type::INT8, Type::INT8, Type::BYTEA]
            ));
            writer
                .as_mut()
                .write(&[&Value::from(blob_id), &Value::from(part), &bytes])
                .await?;
            writer.finish().await
        })?;
        Box::new(tx).commit()
    }

    /// Runs several statements, with all the time that a migration may need.
    pub fn run_script(&mut self, script: &str) -> Result<()> {
        self.deadline = MIGRATION_DEADLINE;
        self.step(async |client| client.batch_execute(script).await)
    }

    fn connect(connections: &'a Connections) -> Result<Self> {
        Ok(Self {
            connections,
            session: Some(connections.take()?),
            deadline: SHORT_DEADLINE,
            state: TransactionState::Idle,
            glance: None,
            opening: None,
            deferred: Vec::new(),
            now: 0,
        })
    }

    fn start_long(&mut self, begin: &str) {
        self.state = TransactionState::Open;
        self.deadline = LONG_DEADLINE;
        self.opening = Some(format!("{begin}; {LONG_SETTINGS}"));
    }

    /// Waits for the writers' lock. The server ends our session if we pause while holding it, which is
    /// sooner than the next writer gives up.
    fn take_turn(&mut self, site: &Site) -> Result<()> {
        self.state = TransactionState::Open;
        let enter = site.enter();
        let lock = site.writers_lock;
        let script = format!(
            "BEGIN ISOLATION LEVEL READ COMMITTED; {enter};
             SET LOCAL idle_in_transaction_session_timeout = '2s'; SET LOCAL lock_timeout = '3s'; {DURABLE};
             SELECT pg_advisory_xact_lock({lock});
             SELECT (extract(epoch FROM clock_timestamp()) * 1000000)::bigint, current_setting('transaction_read_only')"
        );
        let replies = self.step(async |client| {
            let replies = client.simple_query(&script).await;
            if replies
                .as_ref()
                .is_err_and(|error| error.code() == Some(&SqlState::LOCK_NOT_AVAILABLE))
            {
                evict_stalled_writer(client, lock).await;
            }
            replies
        })?;
        let last_row = replies.iter().rev().find_map(|reply| match reply {
            SimpleQueryMessage::Row(row) => Some(row),
            _ => None,
        });
        let column = |index: usize| last_row?.try_get(index).ok()?;
        if column(1) == Some("on") {
            // Even with nothing to write, so that the upkeep finds it out. A new session may fare better.
            self.state = TransactionState::Unusable;
            return Err(unavailable("it is read-only"));
        }
        let clock = column(0).and_then(|micros| micros.parse().ok());
        self.now = clock.ok_or_else(|| failed("it did not tell the time"))?;
        Ok(())
    }

    /// Sends the statement and its whole transaction in one round trip.
    fn run_alone(&mut self, opening: String, sql: &str, params: &[Value]) -> Result<Vec<Row>> {
        self.state = TransactionState::Open;
        self.opening = Some(opening);
        let rows = self.step(async |client| {
            let (rows, end) =
                join(query(client, sql, params), client.batch_execute("COMMIT")).await;
            end.map(|()| rows)
        })?;
        self.state = TransactionState::Idle;
        Ok(rows?)
    }

    fn step<T>(
        &mut self,
        step: impl AsyncFnOnce(&Client) -> Result<T, tokio_postgres::Error>,
    ) -> Result<T> {
        let session = self.session.as_ref().expect("taken only on drop");
        let client = &session.client;
        let opening = self.opening.take();
        let deferred = std::mem::take(&mut self.deferred);
        let mut at_deferred = true;
        let pipeline = async {
            let opened = OptionFuture::from(opening.as_ref().map(|sql| client.batch_execute(sql)));
            let earlier = deferred
                .iter()
                .map(|(sql, params)| query(client, sql, params));
            let earlier = join_all(earlier).inspect(|_| at_deferred = false);
            let (opened, earlier, outcome) = join3(opened, earlier, step(client)).await;
            opened.transpose()?;
            match earlier.into_iter().find_map(Result::err) {
                Some(error) => Err(error),
                None => outcome,
            }
        };
        let watched = session.progress.unless_silent(self.deadline, pipeline);
        match self.connections.block_on(watched) {
            Some(outcome) => Ok(outcome?),
            None => {
                self.state = TransactionState::Silent { at_deferred };
                Err(silent(self.deadline))
            }
        }
    }
}

/// The idle time-out misses a replica that paused half-way through sending or receiving a message.
async fn evict_stalled_writer(client: &Client, lock: i64) {
    let script = format!(
        "ROLLBACK; BEGIN;
         SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
         WHERE locktype = 'advisory' AND objsubid = 1 AND (classid::bigint << 32 | objid::bigint) = {lock}
           AND granted AND datname = current_database() AND wait_event IN ('ClientRead', 'ClientWrite')
           AND state_change < clock_timestamp() - interval '2.5s'"
    );
    if let Err(error) = client.batch_execute(&script).await {
        tracing::warn!(error = %StoreError::from(error), "could not end the session that holds up writes");
    }
}

impl Transaction for PostgresTransaction<'_> {
    fn run(&mut self, sql: &str, params: &[Value]) -> Result<Vec<Row>> {
        match self.glance.clone() {
            Some(opening) => self.run_alone(opening, sql, params),
            None => self.step(async |client| query(client, sql, params).await),
        }
    }

    fn execute(&mut self, sql: &str, params: &[Value]) -> Result<()> {
        let is_small = params.iter().map(Value::size).sum::<usize>() <= MAX_DEFERRED_BYTES;
        if self.glance.is_some() || !is_small || self.deferred.len() == MAX_DEFERRED {
            return self.run(sql, params).map(drop);
        }
        self.deferred
            .push((sql.into(), params.iter().map(Value::detached).collect()));
        Ok(())
    }

    fn take_time(&mut self) -> Result<()> {
        self.deadline = PATIENT_DEADLINE;
        self.step(async |client| client.batch_execute(PATIENT_SETTINGS).await)
    }

    fn now(&self) -> i64 {
        self.now
    }

    fn commit(mut self: Box<Self>) -> Result<()> {
        if self.glance.is_some() {
            return Ok(());
        }
        let outcome = self.step(async |client| client.batch_execute("COMMIT").await);
        self.state = match (self.state, &outcome) {
            (TransactionState::Silent { at_deferred: true }, _) => self.state,
            // The commit itself is not cancelled: one that waits for a standby would show without having reached it.
            (_, Err(StoreError::Unavailable(_))) => TransactionState::Unusable,
            _ => TransactionState::Idle,
        };
        outcome
    }
}

impl Drop for PostgresTransaction<'_> {
    fn drop(&mut self) {
        self.deadline = SHORT_DEADLINE;
        self.deferred.clear();
        if self.state == TransactionState::Open {
            self.state = match self.step(async |client| client.batch_execute("ROLLBACK").await) {
                Ok(()) => TransactionState::Idle,
                Err(_) => TransactionState::Unusable,
            };
        }
        match (self.state, self.session.take()) {
            (TransactionState::Silent { .. }, Some(session)) => self.connections.abandon(session),
            (TransactionState::Unusable, Some(session)) => self.connections.discard(session),
            _ => {}
        }
    }
}
