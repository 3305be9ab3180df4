//! SQLite: one connection that writes, and as many as are needed that read beside it.

mod file;

use std::fs::File;
use std::ops::Deref;
use std::path::PathBuf;

use parking_lot::{FairMutex, FairMutexGuard, Mutex};
use rusqlite::types::{Assign, ValueRef};
use rusqlite::{Connection, ErrorCode, ToSql, ffi};

use super::database::{Database, Transaction, TransactionKind};
use super::value::{Row, Value, params};
use super::{Result, StoreError};
use crate::data::Timestamp;

/// Statements with more parameters are built for one use, and would only push others out of the cache.
const MAX_CACHED_PARAMS: usize = 16;

pub struct Sqlite {
    path: PathBuf,
    idle_readers: Mutex<Vec<Connection>>,
    /// Fair, so that a write waits for one step of an import and not for all of them.
    writer: FairMutex<Connection>,
    /// Last, so that it is released after the connections have closed.
    _lock: File,
}

impl Sqlite {
    pub fn open(path: &str) -> Result<Sqlite> {
        let (path, writer, lock) = file::open_writer(path)?;
        // Whoever held the lease or was staging a blob is gone. On a full disk both just expire.
        writer
            .execute_batch("UPDATE lease SET expires_at = 0; UPDATE loose_blobs SET expires_at = 0")
            .ok();
        Ok(Sqlite {
            path,
            idle_readers: Mutex::default(),
            writer: FairMutex::new(writer),
            _lock: lock,
        })
    }
}

impl Database for Sqlite {
    fn is_shared(&self) -> bool {
        false
    }

    fn begin(&self, access: TransactionKind) -> Result<Box<dyn Transaction + '_>> {
        let (connection, begin) = if access == TransactionKind::Write {
            (Borrowed::Writer(self.writer.lock()), "BEGIN IMMEDIATE")
        } else {
            let idle = self.idle_readers.lock().pop();
            let reader = idle.map_or_else(|| file::open_reader(&self.path), Ok)?;
            (Borrowed::Reader(Some(reader), &self.idle_readers), "BEGIN")
        };
        let mut tx = SqliteTransaction {
            connection,
            now: Timestamp::now().micros(),
        };
        tx.run(begin, &[])?;
        Ok(Box::new(tx))
    }

    fn put_chunk(&self, blob_id: u64, part: u64, bytes: &[u8]) -> Result<()> {
        let mut tx = self.begin(TransactionKind::Write)?;
        tx.execute(
            "INSERT INTO chunks (blob_id, part, bytes) VALUES ($1, $2, $3)",
            params![blob_id, part, bytes],
        )?;
        tx.commit()
    }

    /// `secure_delete` zeroes deleted rows, but the write-ahead log keeps older pages until it is emptied.
    fn purge(&self) -> bool {
        file::empty_log(&self.writer.lock()).unwrap_or(false)
    }
}

enum Borrowed<'a> {
    Writer(FairMutexGuard<'a, Connection>),
    Reader(Option<Connection>, &'a Mutex<Vec<Connection>>),
}

impl Deref for Borrowed<'_> {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        match self {
            Borrowed::Writer(connection) => connection,
            Borrowed::Reader(connection, _) => connection.as_ref().expect("taken only on drop"),
        }
    }
}

impl Drop for Borrowed<'_> {
    fn drop(&mut self) {
        let clean = self.is_autocommit() || self.execute_batch("ROLLBACK").is_ok();
        if let (Borrowed::Reader(connection, idle), true) = (self, clean) {
            idle.lock().extend(connection.take());
        }
    }
}

struct SqliteTransaction<'a> {
    connection: Borrowed<'a>,
    now: i64,
}

impl Transaction for SqliteTransaction<'_> {
    fn run(&mut self, sql: &str, params: &[Value]) -> Result<Vec<Row>> {
        if params.len() <= MAX_CACHED_PARAMS {
            // To SQLite `$2` is a name, and `?2` the second parameter.
            return fetch(
                &mut *self.connection.prepare_cached(&sql.replace('$', "?"))?,
                params,
            );
        }
        // A long list uses each parameter once and in order, and numbered ones take quadratic time to parse.
        let parts: Vec<&str> = sql
            .split('$')
            .map(|part| part.trim_start_matches(char::is_numeric))
            .collect();
        fetch(&mut self.connection.prepare(&parts.join("?"))?, params)
    }

    fn now(&self) -> i64 {
        self.now
    }

    fn commit(mut self: Box<Self>) -> Result<()> {
        self.run("COMMIT", &[]).map(drop)
    }
}

fn fetch(statement: &mut rusqlite::Statement, params: &[Value]) -> Result<Vec<Row>> {
    let columns = statement.column_count();
    let mut rows = statement.query(rusqlite::params_from_iter(params))?;
    let mut fetched = Vec::new();
    while let Some(row) = rows.next()? {
        fetched.push(
            (0..columns)
                .map(|column| read(row.get_ref(column)?))
                .collect::<Result<Row>>()?,
        );
    }
    Ok(fetched)
}

fn read(value: ValueRef) -> Result<Value<'static>> {
    Ok(match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Integer(number),
        ValueRef::Blob(bytes) => Value::Bytes(bytes.to_vec().into()),
        other => {
            let text = other
                .as_str()
                .map_err(|error| StoreError::Damaged(error.to_string()))?;
            Value::Text(text.to_owned().into())
        }
    })
}

impl ToSql for Value<'_> {
    fn to_sql(&self, parameter: Assign) -> rusqlite::Result<()> {
        let value = match self {
            Value::Null => ValueRef::Null,
            Value::Integer(number) => ValueRef::Integer(*number),
            Value::Text(text) => ValueRef::Text(text.as_bytes()),
            Value::Bytes(bytes) => ValueRef::Blob(bytes),
        };
        value.to_sql(parameter)
    }
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> StoreError {
        let message = error.to_string();
        let Some(&ffi::Error {
            code,
            extended_code,
        }) = error.sqlite_error()
        else {
            return StoreError::Failed(message);
        };
        match (code, extended_code.get()) {
            // A quota or a limit on file size shows as a failed write.
            (ErrorCode::DiskFull, _) | (_, ffi::SQLITE_IOERR_WRITE | ffi::SQLITE_IOERR_SHMSIZE) => {
                StoreError::DiskFull(message)
            }
            (
                ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked | ErrorCode::SystemIoFailure,
                _,
            ) => StoreError::Unavailable(message),
            (ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase, _) => {
                StoreError::Damaged(message)
            }
            _ => StoreError::Failed(message),
        }
    }
}
