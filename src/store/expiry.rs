//! Deleting old events: all of them, or those of the shown types.

use std::collections::BTreeMap;

use super::change::{CHUNK_CHANGES, Change};
use super::database::{Database, TransactionKind, Tx};
use super::mirror::Mirror;
use super::value::params;
use super::{Result, Seq, feed};
use crate::data::{Dataset, Event, Timestamp, TypeKey, UserKey};

/// For each type, the users who have old events of it, with the time of each one's oldest.
type OldestEvents = BTreeMap<TypeKey, BTreeMap<UserKey, Timestamp>>;

/// Deletes all events from before this time.
pub fn expire(tx: &mut Tx, before: Timestamp) -> Result<Seq> {
    append(tx, Change::Expire(before))
}

/// Deletes the events of the shown types from before this time. Returns `false` if it has to be tried again later.
///
/// The table has no index by type, and most of its parts hold an old pick. But `mirror` knows who has old events of
/// these types, so the feed can name those users, and folding reads only their parts.
pub fn expire_shown(database: &dyn Database, mirror: &Mirror, before: Timestamp) -> Result<bool> {
    let mut oldest = find_old_shown(&mirror.dataset, before);
    if oldest.is_empty() {
        return Ok(true);
    }
    database.transact(TransactionKind::Write, |tx| {
        // A large import is too long to read while writers wait.
        let sql = "SELECT count(*) FROM changes WHERE seq > $1 AND blob_id IS NOT NULL";
        if tx.one::<bool>(sql, params![mirror.seq])? || !mirror.is_continued(tx)? {
            return Ok(false);
        }
        // Memory drops every old event of these types, so the tables must hear of those that have come since.
        feed::visit_after(tx, mirror.seq, |change| {
            if let Change::Record(user, events) = change {
                for event in events {
                    if event.time < before && oldest.contains_key(&event.kind) {
                        note(&mut oldest, user, event);
                    }
                }
            }
        })?;
        for (kind, users) in oldest {
            // Each piece has an entry of its own, which keeps the steps of folding short.
            for users in Vec::from_iter(users).chunks(CHUNK_CHANGES) {
                append(tx, Change::Trim(kind, before, users.to_vec()))?;
            }
            append(tx, Change::ExpireType(kind, before))?;
        }
        Ok(true)
    })
}

fn find_old_shown(dataset: &Dataset, before: Timestamp) -> OldestEvents {
    let mut oldest = OldestEvents::new();
    for (user, history) in dataset.users() {
        let old = history.shown.iter().take_while(|event| event.time < before);
        old.for_each(|event| note(&mut oldest, user, event));
    }
    oldest
}

fn note(oldest: &mut OldestEvents, user: UserKey, event: Event) {
    let users = oldest.entry(event.kind).or_default();
    let time = users.entry(user).or_insert(event.time);
    *time = event.time.min(*time);
}

fn append(tx: &mut Tx, change: Change) -> Result<Seq> {
    let (seq, _) = feed::begin_entry(tx)?;
    feed::append(tx, seq, vec![change])
}
