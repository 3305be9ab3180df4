//! Moves the oldest changes out of the feed and into the tables, in one transaction, so that the tables plus
//! the feed mean the same before and after.

use std::collections::BTreeMap;
use std::time::Duration;

use super::change::{CHUNK_CHANGES, Change};
use super::database::Tx;
use super::event_edit::{EventEdit, Removal};
use super::event_histories;
use super::feed::{self, FeedEntry};
use super::histories::{self, RatingEdit};
use super::item_records::{decode_details, encode_details};
use super::value::{Value, params};
use super::{Result, Seq, assignments, user_properties, vectors};
use crate::data::{ItemEdit, ItemKey, UserEdit};

const ENTRIES_PER_FOLD: u32 = 64;
const ROWS_PER_FOLD: usize = 32_768;

/// Returns whether anything was older than `retention`.
pub fn fold(tx: &mut Tx, retention: Duration) -> Result<bool> {
    let first: Seq = tx.one("SELECT folded_seq + 1 FROM state", &[])?;
    let Some((last, changes)) = take_oldest(tx, first, retention)? else {
        return Ok(false);
    };
    let mut ratings: BTreeMap<_, RatingEdit> = BTreeMap::new();
    let mut events: BTreeMap<_, EventEdit> = BTreeMap::new();
    let mut item_edits: BTreeMap<_, Vec<ItemEdit>> = BTreeMap::new();
    let mut user_edits: BTreeMap<_, Vec<UserEdit>> = BTreeMap::new();
    let mut removed_users = Vec::new();
    let mut removed_items = Vec::new();
    for change in changes {
        match change {
            Change::Rate(user, added) => ratings.entry(user).or_default().rate(&added),
            Change::Unrate(user, item) => ratings.entry(user).or_default().unrate(item),
            Change::Record(user, added) => events.entry(user).or_default().record(&added),
            Change::Unrecord(user, item, kind) => {
                let removal = Removal::OfItem(item, kind);
                events.entry(user).or_default().remove(removal);
            }
            Change::Values(user, values) => {
                events.entry(user).or_default().record_annotations(&values)
            }
            Change::Lists(user, lists) => {
                events.entry(user).or_default().record_annotations(&lists)
            }
            Change::Trim(kind, before, users) => {
                for (user, oldest) in users {
                    let removal = Removal::During(oldest..before, Some(kind));
                    events.entry(user).or_default().remove(removal);
                }
            }
            Change::Describe(item, edit) => item_edits.entry(item).or_default().push(edit),
            Change::DescribeUser(user, edit) => user_edits.entry(user).or_default().push(edit),
            Change::RemoveItem(item) => removed_items.push([item.into()]),
            // The write deleted the user's rows, but an older replica knows nothing of their events, properties or variants.
            Change::RemoveUser(user) => removed_users.push(user.into()),
            // It is the only change here, and stays in the feed until the last of its many steps.
            Change::Expire(before) if event_histories::expire(tx, before)? => return Ok(true),
            Change::Expire(_)
            | Change::ExpireType(..)
            | Change::Assign(..)
            | Change::ForgetItem(_)
            | Change::ForgetType(_) => {}
        }
    }
    histories::edit(tx, &ratings)?;
    event_histories::edit(tx, events)?;
    event_histories::erase(tx, &removed_users)?;
    user_properties::edit(tx, user_edits)?;
    user_properties::erase(tx, &removed_users)?;
    assignments::erase(tx, &removed_users)?;
    describe(tx, item_edits)?;
    // An older replica that deletes an item leaves its vector.
    vectors::erase(tx, removed_items.as_flattened())?;
    tx.insert(
        "INSERT INTO removed_items (item_key) VALUES {}",
        &removed_items,
    )?;
    let sql = "UPDATE state SET folded_seq = $1, events_folded_seq = $1, catalogue_folded_seq = $1,
        values_folded_seq = $1, vectors_folded_seq = $1, lists_folded_seq = $1,
        folded_time = (SELECT written_at FROM changes WHERE seq = $1)";
    tx.execute(sql, params![last])?;
    tx.execute(
        "DELETE FROM changes WHERE seq BETWEEN $1 AND $2",
        params![first, last],
    )?;
    Ok(true)
}

/// The last position and the changes of about a chunk's worth of old entries. Deletes their imported chunks.
fn take_oldest(tx: &mut Tx, first: Seq, retention: Duration) -> Result<Option<(Seq, Vec<Change>)>> {
    let mut last = None;
    let mut changes = Vec::new();
    let mut rows = 0;
    let mut histories = 0;
    for (seq, entry) in
        tx.all::<(Seq, FeedEntry)>(feed::ENTRIES, params![first, ENTRIES_PER_FOLD])?
    {
        // An entry from the future was written before the clock was set back, and must not block the rest.
        let recent = entry.written_at > tx.in_past(retention) && entry.written_at <= tx.now();
        if recent || histories >= 2 * CHUNK_CHANGES || rows >= ROWS_PER_FOLD {
            break;
        }
        let staged = entry.staged();
        let more = entry.changes(tx)?;
        if let [Change::Expire(_)] = more[..] {
            return Ok(Some(last.map_or((seq, more), |last| (last, changes))));
        }
        rows += more.iter().map(Change::rows).sum::<usize>();
        histories += more.iter().map(Change::histories).sum::<usize>();
        changes.extend(more);
        if let Some((blob_id, part)) = staged {
            tx.execute(
                "DELETE FROM chunks WHERE blob_id = $1 AND part = $2",
                params![blob_id, part],
            )?;
        }
        last = Some(seq);
    }
    Ok(last.map(|last| (last, changes)))
}

/// Applies each item's edits in their order. Those of items that have been deleted are dropped.
fn describe(tx: &mut Tx, mut edits: BTreeMap<ItemKey, Vec<ItemEdit>>) -> Result<()> {
    let items: Vec<Value> = edits.keys().map(|&item| item.into()).collect();
    let sql =
        "SELECT key, details FROM items LEFT JOIN catalogue ON item_key = key WHERE key IN {}";
    let mut rows = Vec::new();
    let mut changed_vectors = Vec::new();
    for (item, stored) in tx.among::<(ItemKey, Option<String>)>(sql, &items)? {
        let stored = stored.map(|json| decode_details(json.as_bytes()));
        let mut details = stored.transpose()?.unwrap_or_default();
        let mut names_vector = false;
        for edit in edits.remove(&item).unwrap_or_default() {
            names_vector |= edit.vector().is_some();
            details = edit.applied_to(|| Some(details));
        }
        if names_vector {
            changed_vectors.push((item, details.vector.take()));
        }
        rows.push([item.into(), Value::Text(encode_details(&details).into())]);
    }
    vectors::write(tx, changed_vectors)?;
    let sql = "INSERT INTO catalogue (item_key, details) VALUES {}
               ON CONFLICT (item_key) DO UPDATE SET details = excluded.details";
    tx.insert(sql, &rows)
}
