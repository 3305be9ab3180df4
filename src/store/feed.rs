//! The feed: chunks of changes, numbered without gaps in order of commit.

use super::blobs::{self, Blob};
use super::change::{Change, decode_chunk, encode_chunks};
use super::database::Tx;
use super::value::{Columns, FromColumns, Value, params};
use super::{Result, Seq, StoreError};

/// Selects entries for [`Tx::scan`].
pub const ENTRIES: &str =
    "SELECT seq, written_at, bytes, blob_id, part FROM changes WHERE seq >= $1 ORDER BY seq LIMIT $2";

pub struct Entry {
    pub written_at: i64,
    bytes: Option<Vec<u8>>,
    blob_id: Option<u64>,
    part: Option<u64>,
}

impl FromColumns for Entry {
    fn read(columns: &mut Columns) -> Result<Entry> {
        Ok(Entry {
            written_at: columns.take()?,
            bytes: columns.take()?,
            blob_id: columns.take()?,
            part: columns.take()?,
        })
    }
}

impl Entry {
    /// The blob and the part that hold the changes, if the entry belongs to a large import.
    pub fn staged(&self) -> Option<(u64, u64)> {
        self.blob_id.zip(self.part)
    }

    pub fn changes(self, tx: &mut Tx) -> Result<Vec<Change>> {
        let bytes = match self.staged() {
            Some((blob_id, part)) => blobs::chunk(tx, blob_id, part)?,
            None => self.bytes,
        };
        decode_chunk(&bytes.ok_or_else(|| StoreError::Damaged("a part of an import is missing".into()))?)
    }
}

/// Takes a position even for no changes, so that every reply to a write carries a new one.
pub fn append(tx: &mut Tx, changes: Vec<Change>) -> Result<Seq> {
    let mut chunks: Vec<Vec<u8>> = encode_chunks(changes.into_iter()).collect();
    if chunks.is_empty() {
        chunks.push(Vec::new());
    }
    let (first, last) = advance(tx, chunks.len() as u64)?;
    for (seq, chunk) in (first..).zip(&chunks) {
        let sql = "INSERT INTO changes (seq, written_at, bytes) VALUES ($1, $2, $3)";
        tx.execute(sql, params![seq, tx.now(), chunk.as_slice()])?;
    }
    Ok(last)
}

/// Makes a staged import visible, by pointing to its chunks.
pub fn append_staged(tx: &mut Tx, blob: Blob) -> Result<Seq> {
    let (first, last) = advance(tx, blob.parts)?;
    let entry = |part: u64| [(first + part).into(), tx.now().into(), blob.id.into(), part.into()];
    let entries: Vec<[Value; 4]> = (0..blob.parts).map(entry).collect();
    tx.insert("INSERT INTO changes (seq, written_at, blob_id, part) VALUES {}", &entries)?;
    Ok(last)
}

/// The first and last of `count` new positions.
fn advance(tx: &mut Tx, count: u64) -> Result<(Seq, Seq)> {
    let last: Seq = tx.one("UPDATE state SET seq = seq + $1 RETURNING seq", params![count])?;
    Ok((last + 1 - count, last))
}
