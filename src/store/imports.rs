//! Storing a whole file, all or nothing, while other writes go on.

use super::database::{Database, TransactionKind, Tx};
use super::resolve::{Import, resolve};
use super::value::params;
use super::vectors::LengthClaim;
use super::{Result, Seq, StoreError, blobs, change, feed};

/// An import of up to this many rows is written like any other request.
const SMALL_IMPORT: usize = 2_000;

/// With a `digest`, a file that has been stored before is not stored again, and gets the position that it had then.
///
/// A large import numbers its ids and stages its rows in many short transactions, none of which shows.
/// A user or item that is deleted meanwhile stays deleted, since its old key is in the staged rows.
pub fn import(database: &dyn Database, import: Import, digest: Option<&str>) -> Result<Seq> {
    let claim = match &import {
        Import::Items(edits) => LengthClaim::of(edits, None),
        Import::ItemsOfNewLength { edits, checked_at } => LengthClaim::of(edits, Some(*checked_at)),
        Import::Ratings(_) | Import::Events(_) | Import::Users(..) => None,
    };
    if import.rows() <= SMALL_IMPORT {
        return database.transact(TransactionKind::Write, |tx| {
            once(tx, digest, |tx| {
                let (seq, now) = feed::begin_entry(tx)?;
                if let Some(claim) = &claim {
                    claim.admit(tx, seq)?;
                }
                let changes = resolve(import, now, |table, ids| table.keys(tx, ids))?.collect();
                feed::append(tx, seq, changes)
            })
        });
    }
    // The blob comes first: while it is loose, no id is reclaimed for being unused.
    let staging = blobs::Staging::begin(database)?;
    let now = database.transact(TransactionKind::Write, feed::stamp)?;
    let changes = resolve(import, now, |table, ids| {
        database.transact(TransactionKind::Write, |tx| {
            staging.keep_alive(tx)?;
            table.keys(tx, ids)
        })
    })?;
    staging.store(change::encode_chunks(changes), |tx, blob| {
        if let Some(claim) = &claim {
            let seq = tx.one("SELECT seq + 1 FROM state", &[])?;
            match claim.admit(tx, seq) {
                // The transaction commits all the same, so that the chunks are swept at once.
                Err(refusal @ StoreError::VectorLength(_)) => {
                    return blobs::discard(tx, blob.id).map(|()| Err(refusal));
                }
                outcome => outcome?,
            }
        }
        if digest
            .map(|digest| find(tx, digest))
            .transpose()?
            .flatten()
            .is_some()
        {
            blobs::discard(tx, blob.id)?;
        }
        once(tx, digest, |tx| feed::append_staged(tx, blob)).map(Ok)
    })?
}

/// Where the file with this digest was stored, if it was.
pub fn find(tx: &mut Tx, digest: &str) -> Result<Option<Seq>> {
    tx.first(
        "SELECT seq FROM imported_files WHERE digest = $1",
        params![digest],
    )
}

fn once(
    tx: &mut Tx,
    digest: Option<&str>,
    store: impl FnOnce(&mut Tx) -> Result<Seq>,
) -> Result<Seq> {
    let Some(digest) = digest else {
        return store(tx);
    };
    if let Some(seq) = find(tx, digest)? {
        return Ok(seq);
    }
    let seq = store(tx)?;
    tx.execute(
        "INSERT INTO imported_files (seq, digest) VALUES ($1, $2)",
        params![seq, digest],
    )?;
    Ok(seq)
}
