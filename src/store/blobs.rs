//! Imports and models are too large for one short transaction. They are written a chunk at a time as a
//! loose blob, which a last short transaction adopts. Whatever stays loose is swept away.

use std::time::Duration;

use super::database::{Database, TransactionKind, Tx};
use super::value::params;
use super::{Result, StoreError};

/// A blob whose writer has been silent for this long counts as abandoned.
const PATIENCE: Duration = Duration::from_secs(600);
const CHUNKS_PER_SIGN_OF_LIFE: u64 = 16;
const CHUNKS_PER_SWEEP: u64 = 2;

#[derive(Debug, Clone, Copy)]
pub struct Blob {
    pub id: u64,
    pub parts: u64,
}

/// A loose blob. Dropped before it is offered for adoption, it goes to the sweeper.
pub struct Staging<'a> {
    database: &'a dyn Database,
    id: u64,
    is_offered: bool,
}

impl<'a> Staging<'a> {
    pub fn begin(database: &'a dyn Database) -> Result<Staging<'a>> {
        let id = database.transact(TransactionKind::Write, |tx| {
            let id: u64 = tx.one(
                "UPDATE state SET last_blob = last_blob + 1 RETURNING last_blob",
                &[],
            )?;
            let sql = "INSERT INTO loose_blobs (blob_id, expires_at) VALUES ($1, $2)";
            tx.execute(sql, params![id, tx.in_future(PATIENCE)])?;
            Ok(id)
        })?;
        Ok(Staging {
            database,
            id,
            is_offered: false,
        })
    }

    pub fn keep_alive(&self, tx: &mut Tx) -> Result<()> {
        if keep_alive(tx, self.id)? {
            Ok(())
        } else {
            Err(expired())
        }
    }

    /// Stores the chunks, then runs `adopt` in the transaction that keeps them.
    pub fn store<T>(
        mut self,
        chunks: impl Iterator<Item = impl AsRef<[u8]>>,
        adopt: impl FnOnce(&mut Tx, Blob) -> Result<T>,
    ) -> Result<T> {
        let id = self.id;
        let mut parts = 0;
        for chunk in chunks {
            self.database.put_chunk(id, parts, chunk.as_ref())?;
            parts += 1;
            if parts % CHUNKS_PER_SIGN_OF_LIFE == 0 {
                self.database
                    .transact(TransactionKind::Write, |tx| self.keep_alive(tx))?;
            }
        }
        // No discarding after this: a commit that reports a failure may still have happened.
        self.is_offered = true;
        self.database.transact(TransactionKind::Write, |tx| {
            if !keep_alive(tx, id)? {
                return discard(tx, id).map(|()| Err(expired()));
            }
            tx.execute("DELETE FROM loose_blobs WHERE blob_id = $1", params![id])?;
            adopt(tx, Blob { id, parts }).map(Ok)
        })?
    }
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        if !self.is_offered {
            // If this fails too, the blob expires.
            self.database
                .transact(TransactionKind::Write, |tx| discard(tx, self.id))
                .ok();
        }
    }
}

/// `false` if the blob has expired, and so may have lost chunks.
fn keep_alive(tx: &mut Tx, id: u64) -> Result<bool> {
    let sql = "UPDATE loose_blobs SET expires_at = $1 WHERE blob_id = $2 AND expires_at > $3 RETURNING blob_id";
    Ok(tx
        .first::<u64>(sql, params![tx.in_future(PATIENCE), id, tx.now()])?
        .is_some())
}

fn expired() -> StoreError {
    StoreError::Unavailable("storing stalled for so long that it was given up".into())
}

/// Hands a blob to the sweeper.
pub fn discard(tx: &mut Tx, id: u64) -> Result<()> {
    let sql = "INSERT INTO loose_blobs (blob_id, expires_at) VALUES ($1, 0)
               ON CONFLICT (blob_id) DO UPDATE SET expires_at = 0";
    tx.execute(sql, params![id])
}

/// Deletes a few chunks of an expired blob. Returns whether there was one.
pub fn sweep(tx: &mut Tx) -> Result<bool> {
    let sql = "SELECT blob_id FROM loose_blobs WHERE expires_at <= $1 LIMIT 1";
    let Some(id) = tx.first::<u64>(sql, params![tx.now()])? else {
        return Ok(false);
    };
    match tx.one::<Option<u64>>(
        "SELECT min(part) FROM chunks WHERE blob_id = $1",
        params![id],
    )? {
        Some(first) => {
            // Marks it for good, even if the clock is set back.
            discard(tx, id)?;
            let sql = "DELETE FROM chunks WHERE blob_id = $1 AND part < $2";
            tx.execute(sql, params![id, first + CHUNKS_PER_SWEEP])?;
        }
        None => tx.execute("DELETE FROM loose_blobs WHERE blob_id = $1", params![id])?,
    }
    Ok(true)
}

pub fn chunk(tx: &mut Tx, id: u64, part: u64) -> Result<Option<Vec<u8>>> {
    tx.first(
        "SELECT bytes FROM chunks WHERE blob_id = $1 AND part = $2",
        params![id, part],
    )
}
