//! Moves the oldest changes out of the feed and into the tables, in one transaction, so that the tables plus
//! the feed mean the same before and after.

use std::collections::BTreeMap;
use std::time::Duration;

use super::change::{CHUNK_CHANGES, Change, encode_details};
use super::database::Tx;
use super::feed::{self, Entry};
use super::histories::{self, Edit};
use super::value::{Value, params};
use super::{Result, Seq};
use crate::ratings::{Details, ItemKey};

const ENTRIES_PER_FOLD: u32 = 64;
const RATINGS_PER_FOLD: usize = 32_768;

/// Returns whether anything was older than `retention`.
pub fn fold(tx: &mut Tx, retention: Duration) -> Result<bool> {
    let first: Seq = tx.one("SELECT folded_seq + 1 FROM state", &[])?;
    let Some((last, changes)) = take_oldest(tx, first, retention)? else { return Ok(false) };
    let mut edits: BTreeMap<_, Edit> = BTreeMap::new();
    let mut descriptions = BTreeMap::new();
    let mut removed_items = Vec::new();
    for change in changes {
        match change {
            Change::Rate(user, ratings) => edits.entry(user).or_default().rate(ratings),
            Change::Unrate(user, item) => edits.entry(user).or_default().unrate(item),
            Change::Describe(item, details) => drop(descriptions.insert(item, details)),
            Change::RemoveItem(item) => removed_items.push([item.into()]),
            // The write itself deleted the user's rows.
            Change::RemoveUser(_) => {}
        }
    }
    histories::edit(tx, &edits)?;
    describe(tx, &descriptions)?;
    tx.insert("INSERT INTO removed_items (item_key) VALUES {}", &removed_items)?;
    let sql =
        "UPDATE state SET folded_seq = $1, folded_time = (SELECT written_at FROM changes WHERE seq = $1)";
    tx.execute(sql, params![last])?;
    tx.execute("DELETE FROM changes WHERE seq BETWEEN $1 AND $2", params![first, last])?;
    Ok(true)
}

/// The last position and the changes of about a chunk's worth of old entries. Deletes their imported chunks.
fn take_oldest(tx: &mut Tx, first: Seq, retention: Duration) -> Result<Option<(Seq, Vec<Change>)>> {
    let (mut last, mut changes, mut ratings) = (None, Vec::new(), 0);
    for (seq, entry) in tx.all::<(Seq, Entry)>(feed::ENTRIES, params![first, ENTRIES_PER_FOLD])? {
        // An entry from the future was written before the clock was set back, and must not block the rest.
        let recent = entry.written_at > tx.in_past(retention) && entry.written_at <= tx.now();
        if recent || changes.len() >= CHUNK_CHANGES || ratings >= RATINGS_PER_FOLD {
            break;
        }
        let staged = entry.staged();
        for change in entry.changes(tx)? {
            if let Change::Rate(_, added) = &change {
                ratings += added.len();
            }
            changes.push(change);
        }
        if let Some((blob_id, part)) = staged {
            tx.execute("DELETE FROM chunks WHERE blob_id = $1 AND part = $2", params![blob_id, part])?;
        }
        last = Some(seq);
    }
    Ok(last.map(|last| (last, changes)))
}

/// Entries for items that have been deleted are dropped.
fn describe(tx: &mut Tx, descriptions: &BTreeMap<ItemKey, Details>) -> Result<()> {
    let items: Vec<Value> = descriptions.keys().map(|&item| item.into()).collect();
    let present: Vec<ItemKey> = tx.among("SELECT key FROM items WHERE key IN {}", &items)?;
    let row = |item: ItemKey| [item.into(), Value::Text(encode_details(&descriptions[&item]).into())];
    let sql = "INSERT INTO catalogue (item_key, details) VALUES {}
               ON CONFLICT (item_key) DO UPDATE SET details = excluded.details";
    tx.insert(sql, &present.into_iter().map(row).collect::<Vec<_>>())
}
