//! The users who were erased or merged away in the last minute, while an experiment ran.
//!
//! A replica holds a user's first list in memory for a moment before it stores it. If the user has left meanwhile,
//! storing it must not bring their id back. So each departure leaves a row with a short hash of the id, which is too
//! short to name anybody. A first list that is older than the rows that are left is not stored at all.

use std::time::Duration;

use foldhash::HashMap;

use super::database::Tx;
use super::value::{Value, params};
use super::{Result, Seq};
use crate::data::{UserKey, stable_hash};

const KEPT_FOR: Duration = Duration::from_secs(60);
const ROWS_PER_SWEEP: u32 = 2_000;

/// What has become of a user since some position in the feed.
pub enum Fate {
    Stayed,
    MergedInto(UserKey),
    /// They were erased, or it is too long ago to tell.
    Gone,
}

/// The departures of some ids.
pub struct Departures {
    /// By the hash of the id, each departure's position and its heir, oldest first.
    by_hash: HashMap<u32, Vec<(Seq, Option<UserKey>)>>,
    swept_seq: Seq,
}

impl Departures {
    pub fn of<'a>(tx: &mut Tx, ids: impl Iterator<Item = &'a str>) -> Result<Departures> {
        let hashes: Vec<Value> = ids.map(|id| short_hash(id).into()).collect();
        // An heir who has been erased in turn has no key any more.
        let sql = "SELECT id_hash, seq, key FROM departed_users LEFT JOIN users ON key = heir_key
            WHERE id_hash IN {} ORDER BY seq";
        let mut by_hash: HashMap<u32, Vec<_>> = HashMap::default();
        for (hash, seq, heir) in tx.among(sql, &hashes)? {
            by_hash.entry(hash).or_default().push((seq, heir));
        }
        let swept_seq = tx.one("SELECT departures_swept_seq FROM state", &[])?;
        Ok(Departures { by_hash, swept_seq })
    }

    pub fn fate(&self, id: &str, since: Seq) -> Fate {
        if since < self.swept_seq {
            return Fate::Gone;
        }
        let mut own = self.by_hash.get(&short_hash(id)).into_iter().flatten();
        match own.find(|&&(seq, _)| since < seq) {
            None => Fate::Stayed,
            Some(&(_, Some(heir))) => Fate::MergedInto(heir),
            Some((_, None)) => Fate::Gone,
        }
    }
}

/// Of several departures of one id in one commit, the first counts.
pub fn note(tx: &mut Tx, seq: Seq, id: &str, heir: Option<UserKey>) -> Result<()> {
    let sql =
        "INSERT INTO departed_users (id_hash, seq, heir_key, written_at) VALUES ($1, $2, $3, $4)
        ON CONFLICT (id_hash, seq) DO NOTHING";
    tx.execute(sql, params![short_hash(id), seq, heir, tx.now()])
}

/// For an heir who is merged into another user in turn.
pub fn replace_heir(tx: &mut Tx, old: UserKey, new: UserKey) -> Result<()> {
    let sql = "UPDATE departed_users SET heir_key = $1 WHERE heir_key = $2";
    tx.execute(sql, params![new, old])
}

/// Deletes some old rows, and returns whether there were any.
pub fn sweep(tx: &mut Tx) -> Result<bool> {
    // A row from the future was written before the clock was set back, and must not stay until that time comes again.
    let sql = "DELETE FROM departed_users WHERE (id_hash, seq) IN
        (SELECT id_hash, seq FROM departed_users WHERE written_at <= $1 OR written_at > $2 LIMIT $3) RETURNING seq";
    let (oldest, newest) = (tx.in_past(KEPT_FOR), tx.in_future(KEPT_FOR));
    let swept: Vec<Seq> = tx.all(sql, params![oldest, newest, ROWS_PER_SWEEP])?;
    let Some(&last) = swept.iter().max() else {
        return Ok(false);
    };
    let sql = "UPDATE state SET departures_swept_seq = $1 WHERE departures_swept_seq < $1";
    tx.execute(sql, params![last])?;
    Ok(true)
}

/// Replicas of all versions must agree on it.
fn short_hash(id: &str) -> u32 {
    stable_hash(id) as u32
}
