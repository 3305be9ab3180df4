//! The feed: chunks of changes, numbered without gaps in order of commit.

use super::blobs::{self, Blob};
use super::change::{Change, decode_chunk, encode_chunks};
use super::database::Tx;
use super::resolve::WriteTime;
use super::value::{ColumnReader, FromColumns, Value, params};
use super::{Result, Seq, StoreError};
use crate::data::Timestamp;

/// Selects entries for [`Tx::scan`].
pub const ENTRIES: &str = "SELECT seq, written_at, bytes, blob_id, part FROM changes WHERE seq >= $1 ORDER BY seq LIMIT $2";

pub struct FeedEntry {
    pub written_at: i64,
    bytes: Option<Vec<u8>>,
    blob_id: Option<u64>,
    part: Option<u64>,
}

impl FromColumns for FeedEntry {
    fn read(columns: &mut ColumnReader) -> Result<FeedEntry> {
        Ok(FeedEntry {
            written_at: columns.take()?,
            bytes: columns.take()?,
            blob_id: columns.take()?,
            part: columns.take()?,
        })
    }
}

impl FeedEntry {
    /// The blob and the part that hold the changes, if the entry belongs to a large import.
    pub fn staged(&self) -> Option<(u64, u64)> {
        self.blob_id.zip(self.part)
    }

    pub fn changes(self, tx: &mut Tx) -> Result<Vec<Change>> {
        let bytes = match self.staged() {
            Some((blob_id, part)) => blobs::chunk(tx, blob_id, part)?,
            None => self.bytes,
        };
        decode_chunk(
            &bytes.ok_or_else(|| StoreError::Damaged("a part of an import is missing".into()))?,
        )
    }
}

/// Visits every change after this position.
pub fn visit_after(tx: &mut Tx, after: Seq, mut visit: impl FnMut(Change)) -> Result<()> {
    tx.scan(ENTRIES, after + 1, 256, |tx, _, entry: FeedEntry| {
        entry.changes(tx)?.into_iter().for_each(&mut visit);
        Ok(())
    })
}

/// The time of a write that takes its position later.
pub fn stamp(tx: &mut Tx) -> Result<WriteTime> {
    advance_and_stamp(tx, 0).map(|(_, time)| time)
}

/// Takes a position for [`append`], even if no changes follow, so that every reply to a write carries a new one.
pub fn begin_entry(tx: &mut Tx) -> Result<(Seq, WriteTime)> {
    advance_and_stamp(tx, 1)
}

fn advance_and_stamp(tx: &mut Tx, positions: u64) -> Result<(Seq, WriteTime)> {
    let sql = "UPDATE state SET seq = seq + $1, last_stamp = CASE WHEN last_stamp < $2 THEN $2 ELSE last_stamp + 1 END
        RETURNING seq, last_stamp";
    let (seq, ratings) = tx.one(sql, params![positions, tx.now()])?;
    Ok((
        seq,
        WriteTime {
            ratings,
            events: Timestamp::from_micros(tx.now()),
        },
    ))
}

/// Writes the changes from the position `first` on, and returns the last position that they took.
pub fn append(tx: &mut Tx, first: Seq, changes: Vec<Change>) -> Result<Seq> {
    let mut chunks: Vec<Vec<u8>> = encode_chunks(changes.into_iter()).collect();
    if chunks.is_empty() {
        chunks.push(Vec::new());
    }
    let last = first + chunks.len() as u64 - 1;
    if last > first {
        tx.execute("UPDATE state SET seq = $1", params![last])?;
    }
    for (seq, chunk) in (first..).zip(&chunks) {
        let sql = "INSERT INTO changes (seq, written_at, bytes) VALUES ($1, $2, $3)";
        tx.execute(sql, params![seq, tx.now(), chunk.as_slice()])?;
    }
    Ok(last)
}

/// Makes a staged import visible, by pointing to its chunks.
pub fn append_staged(tx: &mut Tx, blob: Blob) -> Result<Seq> {
    let (last, _) = advance_and_stamp(tx, blob.parts)?;
    let first = last + 1 - blob.parts;
    let entry = |part: u64| {
        [
            (first + part).into(),
            tx.now().into(),
            blob.id.into(),
            part.into(),
        ]
    };
    let entries: Vec<[Value; 4]> = (0..blob.parts).map(entry).collect();
    tx.insert(
        "INSERT INTO changes (seq, written_at, blob_id, part) VALUES {}",
        &entries,
    )?;
    Ok(last)
}
