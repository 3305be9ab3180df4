//! How many lists were served, by day and placement. The counts bypass the feed, so serving lists moves no position.
//!
//! Each process has its own row for each day, and writes its whole counts there. So a write that is repeated, or whose
//! outcome was never known, cannot count a list twice.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use bytes::{Buf, BufMut};

use super::database::Tx;
use super::value::{Value, params};
use super::{Result, RunId, StoreError};
use crate::data::{Day, PlacementKey};

/// A placement's key (u32) and its count (u64), both little-endian.
const COUNT_BYTES: usize = 12;

pub type DailyCounts = BTreeMap<Day, BTreeMap<PlacementKey, u64>>;

/// A day's counts only grow, so a row with a larger total is newer, and stays.
pub fn save(tx: &mut Tx, run: RunId, days: &DailyCounts) -> Result<()> {
    let mut rows = Vec::new();
    for (day, counts) in days {
        let mut bytes = Vec::with_capacity(counts.len() * COUNT_BYTES);
        for (placement, &count) in counts {
            bytes.put_u32_le(placement.0);
            bytes.put_u64_le(count);
        }
        rows.push([
            i64::from(day.0).into(),
            run.into(),
            counts.values().sum::<u64>().into(),
            Value::Bytes(bytes.into()),
        ]);
    }
    let sql = "INSERT INTO list_counts (day, run, total, counts) VALUES {}
        ON CONFLICT (day, run) DO UPDATE SET total = excluded.total, counts = excluded.counts
        WHERE list_counts.total < excluded.total";
    tx.insert(sql, &rows)
}

/// The sums over all runs but this one.
pub fn of_other_runs(tx: &mut Tx, run: RunId, days: RangeInclusive<Day>) -> Result<DailyCounts> {
    let sql = "SELECT day, counts FROM list_counts WHERE day BETWEEN $1 AND $2 AND run <> $3";
    let (first, last) = (i64::from(days.start().0), i64::from(days.end().0));
    let mut sums = DailyCounts::new();
    for (day, bytes) in tx.all::<(i64, Vec<u8>)>(sql, params![first, last, run])? {
        let (records, []) = bytes.as_chunks::<COUNT_BYTES>() else {
            return Err(StoreError::Damaged(
                "a stored count of lists cannot be read".into(),
            ));
        };
        let counts = sums.entry(Day(day as i32)).or_default();
        for mut record in records.iter().map(|record| &record[..]) {
            let sum = counts.entry(PlacementKey(record.get_u32_le())).or_default();
            *sum = sum.saturating_add(record.get_u64_le());
        }
    }
    Ok(sums)
}
