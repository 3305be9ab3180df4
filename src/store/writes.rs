//! Turns what clients write, which has ids, into changes in the feed, which have keys.

use super::change::Change;
use super::database::{Access, Database, Tx};
use super::ids::{ITEMS, IdTable, USERS};
use super::value::params;
use super::{Result, Seq, StoreError, blobs, change, feed};
use crate::ratings::{Batch, BatchRow, Details, IdList, Rating, Timestamp};

/// An import of up to this many rows is written like any other request.
const SMALL_IMPORT: usize = 2_000;
const IDS_PER_TRANSACTION: usize = 2_000;
/// Keeps one user's ratings from making a chunk much larger than the others.
const RATINGS_PER_CHANGE: usize = 16_384;

/// Deleting what is not there is no error.
#[derive(Debug, Clone)]
pub enum Write {
    Rate(Batch),
    Unrate { user: String, item: String },
    EraseUser(String),
    DeleteItem(String),
    Describe { item: String, details: Details },
}

#[derive(Debug, Clone)]
pub enum Import {
    Ratings(Batch),
    /// Of an item that is listed twice, the later entry wins.
    Items(Vec<(String, Details)>),
}

pub fn write(tx: &mut Tx, writes: Vec<Write>) -> Result<Seq> {
    let mut changes = Vec::new();
    let mut writes = writes.into_iter().peekable();
    while let Some(write) = writes.next() {
        match write {
            Write::Rate(mut batch) => {
                // Neighbours share their lookups of ids.
                while let Some(Write::Rate(next)) = writes.next_if(|next| matches!(next, Write::Rate(_))) {
                    for row in &next.rows {
                        batch.push(next.users.get(row.user), next.items.get(row.item), row.value, row.time);
                    }
                }
                let now = clock(tx);
                changes.extend(resolve(Import::Ratings(batch), now, |table, ids| table.keys(tx, ids))?);
            }
            Write::Describe { item, details } => {
                changes.push(Change::Describe(ITEMS.keys(tx, &[&item])?[0], details));
            }
            Write::Unrate { user, item } => {
                let keys = USERS.find(tx, &user)?.zip(ITEMS.find(tx, &item)?);
                changes.extend(keys.map(|(user, item)| Change::Unrate(user, item)));
            }
            Write::EraseUser(user) => {
                if let Some(key) = USERS.remove(tx, &user)? {
                    tx.execute("DELETE FROM histories WHERE user_key = $1", params![key])?;
                    changes.push(Change::RemoveUser(key));
                }
            }
            Write::DeleteItem(item) => {
                if let Some(key) = ITEMS.remove(tx, &item)? {
                    tx.execute("DELETE FROM catalogue WHERE item_key = $1", params![key])?;
                    changes.push(Change::RemoveItem(key));
                }
            }
        }
    }
    feed::append(tx, changes)
}

/// A large import numbers its ids and stages its rows in many short transactions, none of which shows.
/// A user or item that is deleted meanwhile stays deleted, since its old key is in the staged rows.
pub fn import(database: &dyn Database, import: Import) -> Result<Seq> {
    let rows = match &import {
        Import::Ratings(batch) => batch.rows.len(),
        Import::Items(items) => items.len(),
    };
    if rows <= SMALL_IMPORT {
        return database.transact(Access::Write, |tx| {
            let changes = resolve(import, clock(tx), |table, ids| table.keys(tx, ids))?.collect();
            feed::append(tx, changes)
        });
    }
    let now = database.transact(Access::Write, |tx| Ok(clock(tx)))?;
    let changes =
        resolve(import, now, |table, ids| database.transact(Access::Write, |tx| table.keys(tx, ids)))?;
    blobs::store(database, change::encode_chunks(changes), feed::append_staged)
}

/// Ratings are dated by the database, so that a replica whose clock is ahead cannot outdate a later write.
fn clock(tx: &Tx) -> Timestamp {
    Timestamp::from_micros(tx.now())
}

/// Numbers the ids at once, with `find_keys`, and makes the changes as they are asked for.
fn resolve(
    import: Import,
    now: Timestamp,
    mut find_keys: impl FnMut(&IdTable, &[&str]) -> Result<Vec<u32>>,
) -> Result<Box<dyn Iterator<Item = Change>>> {
    let mut keys_of = |table: &IdTable, ids: &IdList| {
        let ids: Vec<&str> = ids.iter().collect();
        let parts = ids.chunks(IDS_PER_TRANSACTION).map(|ids| find_keys(table, ids));
        parts.collect::<Result<Vec<_>>>().map(|parts| parts.concat())
    };
    match import {
        Import::Ratings(mut batch) => {
            batch.cap_times(now);
            let Batch { users, items, rows } = batch;
            let (users, items) = (keys_of(&USERS, &users)?, keys_of(&ITEMS, &items)?);
            Ok(Box::new(by_user(rows, users, items)?))
        }
        Import::Items(entries) => {
            let mut ids = IdList::default();
            let numbers: Vec<u32> = entries.iter().map(|(id, _)| ids.intern(id)).collect();
            let keys = keys_of(&ITEMS, &ids)?;
            let describe = move |(number, (_, details))| Change::Describe(keys[number as usize], details);
            Ok(Box::new(numbers.into_iter().zip(entries).map(describe)))
        }
    }
}

/// Each user's ratings together, in order of arrival, so that folding rewrites a history once.
fn by_user(rows: Vec<BatchRow>, users: Vec<u32>, items: Vec<u32>) -> Result<impl Iterator<Item = Change>> {
    let order = order_by_user(&rows, users.len())?;
    let mut done = 0;
    Ok(std::iter::from_fn(move || {
        let mut rest = order[done..].iter().map(|&at| rows[at as usize]).peekable();
        let user = rest.peek()?.user;
        let ratings: Vec<Rating> = (rest.take_while(|row| row.user == user).take(RATINGS_PER_CHANGE))
            .map(|row| Rating { item: items[row.item as usize], value: row.value, time: row.time })
            .collect();
        done += ratings.len();
        Some(Change::Rate(users[user as usize], ratings))
    }))
}

/// A counting sort of the rows' positions: stable, and a sixth of the memory of a sorted copy.
fn order_by_user(rows: &[BatchRow], users: usize) -> Result<Vec<u32>> {
    let count = u32::try_from(rows.len())
        .map_err(|_| StoreError::Failed("one import takes at most 4 billion rows; split the file".into()))?;
    let mut next = vec![0_u32; users];
    rows.iter().for_each(|row| next[row.user as usize] += 1);
    next.iter_mut().fold(0, |start, slot| start + std::mem::replace(slot, start));
    let mut order = vec![0; rows.len()];
    for (at, row) in (0..count).zip(rows) {
        order[next[row.user as usize] as usize] = at;
        next[row.user as usize] += 1;
    }
    Ok(order)
}
