//! What clients write, and the changes in the feed that it becomes.

use super::change::Change;
use super::database::Tx;
use super::holdings::{self, Holdings};
use super::ids::{ITEMS, TYPES, USERS};
use super::mirror::Mirror;
use super::resolve::{Import, ROWS_PER_CHANGE, resolve};
use super::value::{Value, params};
use super::vectors::{self, LengthClaim};
use super::{Result, Seq, assignments, event_histories, feed, user_properties};
use crate::data::{Batch, EventBatch, ItemEdit, UserEdit};

/// Deleting what is not there is no error.
#[derive(Debug, Clone)]
pub enum Write {
    Rate(Batch),
    Unrate {
        user: String,
        item: String,
    },
    Record(Box<EventBatch>),
    /// Without a type, all of the user's events for the item.
    Unrecord {
        user: String,
        item: String,
        kind: Option<String>,
    },
    /// Moves everything from one user to another, and erases the first. `recent` spares reading the whole feed.
    Merge {
        from: String,
        into: String,
        recent: Box<Mirror>,
    },
    EraseUser(String),
    DeleteItem(String),
    /// Deletes every event of the type, whose name must be folded.
    DeleteType(String),
    /// Each item's id, and the change to its entry.
    Describe(Vec<(String, ItemEdit)>),
    DescribeUser(String, UserEdit),
}

impl Write {
    pub fn rows(&self) -> usize {
        match self {
            Write::Rate(batch) => batch.rows.len(),
            Write::Record(batch) => batch.rows.len(),
            Write::Describe(edits) => edits.len(),
            _ => 1,
        }
    }

    pub fn sets_vectors(&self) -> bool {
        matches!(self, Write::Describe(edits) if ItemEdit::vectors_in(edits).next().is_some())
    }

    pub fn erases_user(&self) -> bool {
        matches!(self, Write::EraseUser(_) | Write::Merge { .. })
    }
}

pub fn write(tx: &mut Tx, writes: Vec<Write>) -> Result<Seq> {
    let (seq, mut now) = feed::begin_entry(tx)?;
    let mut changes = Vec::new();
    let mut writes = writes.into_iter().peekable();
    while let Some(write) = writes.next() {
        match write {
            Write::Rate(mut batch) => {
                // Neighbours share their lookups of ids.
                while let Some(Write::Rate(next)) =
                    writes.next_if(|next| matches!(next, Write::Rate(_)))
                {
                    for row in &next.rows {
                        batch.push(
                            next.users.get(row.user),
                            next.items.get(row.item),
                            row.value,
                            row.time,
                        );
                    }
                }
                changes.extend(resolve(Import::Ratings(batch), now, |table, ids| {
                    table.keys(tx, ids)
                })?);
            }
            Write::Record(mut batch) => {
                // Each request gets a moment of its own, or two undated views of one item would be one event.
                batch.cap_times(now.events);
                while let Some(Write::Record(mut next)) =
                    writes.next_if(|next| matches!(next, Write::Record(_)))
                {
                    now.events = now.events.next_micro();
                    next.cap_times(now.events);
                    batch.append(&next);
                }
                changes.extend(resolve(Import::Events(*batch), now, |table, ids| {
                    table.keys(tx, ids)
                })?);
                now.events = now.events.next_micro();
            }
            Write::DescribeUser(user, edit) => {
                changes.push(Change::DescribeUser(USERS.keys(tx, &[&user])?[0], edit));
            }
            Write::Describe(edits) => {
                if let Some(claim) = LengthClaim::of(&edits, None) {
                    claim.admit(tx, seq)?;
                }
                changes.extend(resolve(Import::Items(edits), now, |table, ids| {
                    table.keys(tx, ids)
                })?);
            }
            Write::Unrate { user, item } => {
                let keys = USERS.find(tx, &user)?.zip(ITEMS.find(tx, &item)?);
                changes.extend(keys.map(|(user, item)| Change::Unrate(user, item)));
            }
            Write::Unrecord { user, item, kind } => {
                changes.extend(unrecord(tx, &user, &item, kind.as_deref())?);
            }
            Write::Merge { from, into, .. } if from == into => {}
            Write::Merge { from, into, recent } => {
                changes.extend(assignments::hand_on(tx, seq, &from, &into)?);
                merge(tx, &from, &into, &recent, &mut changes)?;
            }
            Write::EraseUser(user) => {
                assignments::note_erasure(tx, seq, &user)?;
                changes.extend(erase_user(tx, &user)?);
            }
            Write::DeleteItem(item) => {
                if let Some(key) = ITEMS.remove(tx, &item)? {
                    tx.execute("DELETE FROM catalogue WHERE item_key = $1", params![key])?;
                    vectors::erase(tx, params![key])?;
                    changes.push(Change::RemoveItem(key));
                }
            }
            Write::DeleteType(name) => changes.extend(delete_type(tx, &name)?),
        }
    }
    feed::append(tx, seq, changes)
}

/// The scrubbing can start at once, because folding drops whatever the feed or an import still brings of this key.
fn delete_type(tx: &mut Tx, name: &str) -> Result<Option<Change>> {
    let Some(key) = TYPES.remove(tx, name)? else {
        return Ok(None);
    };
    tx.execute(
        "INSERT INTO removed_types (type_key) VALUES ($1)",
        params![key],
    )?;
    Ok(Some(Change::ForgetType(key)))
}

/// Deletes the users' folded ratings, events and properties, and their variants.
/// What is still in the feed is dropped when that is folded.
pub fn erase_rows(tx: &mut Tx, users: &[Value]) -> Result<()> {
    tx.execute_among("DELETE FROM histories WHERE user_key IN {}", users)?;
    user_properties::erase(tx, users)?;
    assignments::erase(tx, users)?;
    event_histories::erase(tx, users)
}

fn erase_user(tx: &mut Tx, user: &str) -> Result<Option<Change>> {
    let Some(key) = USERS.remove(tx, user)? else {
        return Ok(None);
    };
    erase_rows(tx, params![key])?;
    Ok(Some(Change::RemoveUser(key)))
}

fn unrecord(tx: &mut Tx, user: &str, item: &str, kind: Option<&str>) -> Result<Option<Change>> {
    let Some((user, item)) = USERS.find(tx, user)?.zip(ITEMS.find(tx, item)?) else {
        return Ok(None);
    };
    Ok(match kind {
        None => Some(Change::Unrecord(user, item, None)),
        Some(name) => TYPES
            .find(tx, name)?
            .map(|kind| Change::Unrecord(user, item, Some(kind))),
    })
}

/// Writes the one user's ratings, events and properties again as the other's, so that the feed needs no record for a merge.
fn merge(
    tx: &mut Tx,
    from: &str,
    into: &str,
    recent: &Mirror,
    changes: &mut Vec<Change>,
) -> Result<()> {
    let Some(key) = USERS.find(tx, from)? else {
        return Ok(());
    };
    let Holdings {
        ratings,
        events,
        properties,
    } = holdings::of_user(tx, key, recent, changes)?;
    if !(ratings.is_empty() && events.events.is_empty() && properties.is_empty()) {
        let heir = USERS.keys(tx, &[into])?[0];
        changes.extend(
            ratings
                .chunks(ROWS_PER_CHANGE)
                .map(|ratings| Change::Rate(heir, ratings.to_vec())),
        );
        changes.extend(
            events
                .pieces(ROWS_PER_CHANGE)
                .flat_map(|events| events.into_changes(heir)),
        );
        if !properties.is_empty() {
            changes.push(Change::DescribeUser(heir, UserEdit::FillIn(properties)));
        }
    }
    changes.extend(erase_user(tx, from)?);
    Ok(())
}
