//! What the store needs from an SQL engine. Everything here blocks.

use std::time::Duration;

use super::value::{ColumnReader, FromColumns, Row, Value};
use super::{Result, StoreError};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TransactionKind {
    /// A single reading statement.
    Glance,
    /// Any number of reading statements, which all see the same moment.
    Read,
    /// Excludes every other writer on every replica, so it must be short.
    Write,
}

pub trait Database: Send + Sync {
    fn is_shared(&self) -> bool;

    fn begin(&self, access: TransactionKind) -> Result<Box<dyn Transaction + '_>>;

    /// Commits one row of `chunks`, holding up other writers as little as the engine allows.
    fn put_chunk(&self, blob_id: u64, part: u64, bytes: &[u8]) -> Result<()>;

    /// Drops old copies of deleted rows where the engine has a way to. `false` asks for another try.
    fn purge(&self) -> bool;
}

/// Rolls back when dropped. Statements number their parameters `$1`, `$2` and so on.
pub trait Transaction {
    fn run(&mut self, sql: &str, params: &[Value]) -> Result<Vec<Row>>;

    /// An engine may send the statement along with the next one, which then reports its failure.
    fn execute(&mut self, sql: &str, params: &[Value]) -> Result<()> {
        self.run(sql, params).map(drop)
    }

    /// Lifts the limits on pauses, which keep a replica from holding up the others. For when none runs.
    fn take_time(&mut self) -> Result<()> {
        Ok(())
    }

    /// The database's clock, in microseconds, when a [`Access::Write`] got its turn.
    fn now(&self) -> i64;

    fn commit(self: Box<Self>) -> Result<()>;
}

pub type Tx<'a> = dyn Transaction + 'a;

impl dyn Database + '_ {
    pub fn transact<T>(
        &self,
        access: TransactionKind,
        work: impl FnOnce(&mut Tx) -> Result<T>,
    ) -> Result<T> {
        let mut tx = self.begin(access)?;
        let outcome = work(&mut *tx)?;
        tx.commit()?;
        Ok(outcome)
    }
}

/// Rows or keys in one statement: enough to hide the round trip, and far below either engine's limit.
const ROWS_PER_STATEMENT: usize = 500;

impl Tx<'_> {
    pub fn all<T: FromColumns>(&mut self, sql: &str, params: &[Value]) -> Result<Vec<T>> {
        self.run(sql, params)?
            .into_iter()
            .map(|row| ColumnReader::new(row).take())
            .collect()
    }

    pub fn first<T: FromColumns>(&mut self, sql: &str, params: &[Value]) -> Result<Option<T>> {
        Ok(self.all(sql, params)?.into_iter().next())
    }

    pub fn one<T: FromColumns>(&mut self, sql: &str, params: &[Value]) -> Result<T> {
        self.first(sql, params)?
            .ok_or_else(|| StoreError::Damaged(format!("no row answers `{sql}`")))
    }

    /// Runs `sql` with its `{}` replaced by the values, as a list for `IN`.
    pub fn among<T: FromColumns>(&mut self, sql: &str, values: &[Value]) -> Result<Vec<T>> {
        let mut found = Vec::new();
        for values in values.chunks(ROWS_PER_STATEMENT) {
            found.extend(self.all(&sql.replace("{}", &placeholders(0, values.len())), values)?);
        }
        Ok(found)
    }

    /// As [`Tx::among`], for a statement with no answer.
    pub fn execute_among(&mut self, sql: &str, values: &[Value]) -> Result<()> {
        for values in values.chunks(ROWS_PER_STATEMENT) {
            self.execute(&sql.replace("{}", &placeholders(0, values.len())), values)?;
        }
        Ok(())
    }

    /// Runs `sql` with its `{}` replaced by the rows, as a list for `VALUES`.
    pub fn insert<const N: usize>(&mut self, sql: &str, rows: &[[Value; N]]) -> Result<()> {
        self.insert_flat(sql, N, rows.as_flattened())
    }

    /// As [`Tx::insert`], with each `width` values in turn making a row.
    pub fn insert_flat(&mut self, sql: &str, width: usize, values: &[Value]) -> Result<()> {
        for values in values.chunks(width * ROWS_PER_STATEMENT) {
            let rows: Vec<String> = (0..values.len())
                .step_by(width)
                .map(|at| placeholders(at, width))
                .collect();
            self.execute(&sql.replace("{}", &rows.join(",")), values)?;
        }
        Ok(())
    }

    /// Visits a table in pages. `sql` selects a key and a value, in order of key from `$1`, at most `$2` rows.
    pub fn scan<T: FromColumns>(
        &mut self,
        sql: &str,
        mut from: u64,
        page: u32,
        mut visit: impl FnMut(&mut Self, u64, T) -> Result<()>,
    ) -> Result<()> {
        loop {
            let rows: Vec<(u64, T)> = self.all(sql, &[from.into(), page.into()])?;
            let last_page = rows.len() < page as usize;
            for (key, value) in rows {
                visit(self, key, value)?;
                from = key + 1;
            }
            if last_page {
                return Ok(());
            }
        }
    }

    pub fn in_future(&self, duration: Duration) -> i64 {
        self.now().saturating_add(micros(duration))
    }

    pub fn in_past(&self, duration: Duration) -> i64 {
        self.now().saturating_sub(micros(duration))
    }
}

fn micros(duration: Duration) -> i64 {
    duration.as_micros().try_into().unwrap_or(i64::MAX)
}

fn placeholders(before: usize, count: usize) -> String {
    let names: Vec<String> = (before + 1..=before + count)
        .map(|number| format!("${number}"))
        .collect();
    format!("({})", names.join(","))
}

/// The migrations that a database at version `found` still needs.
pub fn pending_migrations<'a>(all: &'a [&'a str], found: i64) -> Result<&'a [&'a str]> {
    let pending = usize::try_from(found)
        .ok()
        .and_then(|applied| all.get(applied..));
    pending.ok_or(StoreError::NewerSchema {
        found,
        known: all.len() as i64,
    })
}
