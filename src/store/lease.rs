//! The right to train, which one replica holds at a time, measured on the database's clock.

use std::time::Duration;

use super::database::Tx;
use super::value::params;
use super::{Result, StoreError};

/// Good until another replica takes over, however long its holder has been paused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lease {
    term: u64,
}

impl Lease {
    /// Writers take turns, so the lease cannot change hands before this transaction ends.
    pub(super) fn check(self, tx: &mut Tx) -> Result<()> {
        let sql = "SELECT term FROM lease WHERE term = $1 AND holder IS NOT NULL";
        tx.first::<u64>(sql, params![self.term])?
            .map(drop)
            .ok_or(StoreError::LeaseLost)
    }
}

pub fn take(tx: &mut Tx, holder: &str, duration: Duration) -> Result<Option<Lease>> {
    let sql = "UPDATE lease SET term = CASE WHEN holder = $1 THEN term ELSE term + 1 END, holder = $1, expires_at = $2
               WHERE holder = $1 OR expires_at <= $3 RETURNING term";
    Ok(tx
        .first(sql, params![holder, tx.in_future(duration), tx.now()])?
        .map(|term| Lease { term }))
}

/// Returns whether the lease was still held.
pub fn release(tx: &mut Tx, lease: Lease) -> Result<bool> {
    let sql = "UPDATE lease SET holder = NULL, expires_at = 0 WHERE term = $1 RETURNING term";
    Ok(tx.first::<u64>(sql, params![lease.term])?.is_some())
}
