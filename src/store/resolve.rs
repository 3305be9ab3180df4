//! Turns batches, which have ids, into changes, which have keys.

use super::change::Change;
use super::ids::{ITEMS, IdTable, TYPES, USERS};
use super::{Result, Seq, StoreError};
use crate::data::{
    Batch, BatchRow, Details, Event, EventBatch, EventRow, IdList, ItemEdit, Rating, Timestamp,
    UserEdit, UserKey,
};
use crate::kernels::prefetch;

const IDS_PER_TRANSACTION: usize = 2_000;
/// More are numbered in order of id. In any other, each transaction would write all over the index of ids.
const MANY_USERS: usize = 100_000;
/// A user's rows lie all over a log, so they are fetched ahead.
const ROWS_AHEAD: usize = 32;
/// Keeps one user's rows from making a chunk much larger than the others.
pub const ROWS_PER_CHANGE: usize = 16_384;

#[derive(Debug, Clone)]
pub enum Import {
    Ratings(Batch),
    Events(EventBatch),
    /// The edits of an item that is listed twice apply in their order.
    Items(Vec<(String, ItemEdit)>),
    /// Edits whose vectors have a new length. At the position `checked_at` they would have replaced every vector.
    ItemsOfNewLength {
        edits: Vec<(String, ItemEdit)>,
        checked_at: Seq,
    },
    /// Distinct users, and an edit for each in the same order.
    Users(IdList, Vec<UserEdit>),
}

impl Import {
    /// Replaces each item's whole entry.
    pub fn entries(entries: Vec<(String, Details)>) -> Import {
        let replace = |(id, details)| (id, ItemEdit::Replace(details));
        Import::Items(entries.into_iter().map(replace).collect())
    }

    pub fn rows(&self) -> usize {
        match self {
            Import::Ratings(batch) => batch.rows.len(),
            Import::Events(batch) => batch.rows.len(),
            Import::Items(edits) | Import::ItemsOfNewLength { edits, .. } => edits.len(),
            Import::Users(_, edits) => edits.len(),
        }
    }
}

/// What a missing time, or one in the future, becomes. It is the database's, so that a replica whose own clock is
/// ahead cannot outdate a later write.
#[derive(Debug, Clone, Copy)]
pub struct WriteTime {
    /// Later than every stored rating, even after the clock has stepped back.
    pub ratings: Timestamp,
    pub events: Timestamp,
}

/// Numbers the ids at once, with `find_keys`, and makes the changes as they are asked for.
pub fn resolve(
    import: Import,
    now: WriteTime,
    mut find_keys: impl FnMut(&IdTable, &[&str]) -> Result<Vec<u32>>,
) -> Result<Box<dyn Iterator<Item = Change>>> {
    let mut keys_of = |table: &IdTable, ids: &IdList| -> Result<Vec<u32>> {
        let mut numbers = Vec::from_iter(0..ids.len() as u32);
        // The order of items' keys tells which are new. That of users' tells nothing.
        if table.name == USERS.name && ids.len() > MANY_USERS {
            numbers.sort_by_cached_key(|&number| sort_key(ids.get(number)));
        }
        let mut keys = vec![0; ids.len()];
        for numbers in numbers.chunks(IDS_PER_TRANSACTION) {
            let ids: Vec<&str> = numbers.iter().map(|&number| ids.get(number)).collect();
            for (&number, key) in numbers.iter().zip(find_keys(table, &ids)?) {
                keys[number as usize] = key;
            }
        }
        Ok(keys)
    };
    match import {
        Import::Ratings(batch) => {
            let users = keys_of(&USERS, &batch.users)?;
            let items = keys_of(&ITEMS, &batch.items)?;
            let rating = move |_,
                               BatchRow {
                                   item, value, time, ..
                               }| Rating {
                item: items[item as usize],
                value,
                time: time.min(now.ratings),
            };
            let grouped = by_user(batch.rows, |row| row.user, users, rating)?;
            Ok(Box::new(
                grouped.map(|(user, ratings)| Change::Rate(user, ratings)),
            ))
        }
        Import::Events(mut batch) => {
            let users = keys_of(&USERS, &batch.users)?;
            let items = keys_of(&ITEMS, &batch.items)?;
            let types = keys_of(&TYPES, &batch.types)?;
            let event = move |EventRow {
                                  item, kind, time, ..
                              }| Event {
                time: Event::stored_time(time, now.events),
                item: items[item as usize],
                kind: types[kind as usize],
            };
            if batch.values.is_empty() && batch.lists.is_empty() {
                let grouped = by_user(batch.rows, |row| row.user, users, move |_, row| event(row))?;
                return Ok(Box::new(
                    grouped.map(|(user, events)| Change::Record(user, events)),
                ));
            }
            let rows = std::mem::take(&mut batch.rows);
            let annotated = move |place, row| (event(row), batch.annotations(place));
            let grouped = by_user(rows, |row| row.user, users, annotated)?;
            Ok(Box::new(grouped.flat_map(|(user, rows)| {
                let events = rows.iter().map(|&(event, _)| event).collect();
                Change::recording(user, events, rows)
            })))
        }
        Import::Users(ids, edits) => {
            let mut edits: Vec<_> = keys_of(&USERS, &ids)?.into_iter().zip(edits).collect();
            // Folding then works through the table from end to end.
            edits.sort_unstable_by_key(|&(user, _)| user);
            let describe = |(user, edit)| Change::DescribeUser(user, edit);
            Ok(Box::new(edits.into_iter().map(describe)))
        }
        Import::Items(entries) | Import::ItemsOfNewLength { edits: entries, .. } => {
            let mut ids = IdList::default();
            let numbers: Vec<u32> = entries.iter().map(|(id, _)| ids.intern(id)).collect();
            let keys = keys_of(&ITEMS, &ids)?;
            let describe = move |(number, (_, edit))| Change::Describe(keys[number as usize], edit);
            Ok(Box::new(numbers.into_iter().zip(entries).map(describe)))
        }
    }
}

/// Orders as the id does. Its first bytes settle most comparisons without a wait for the text.
fn sort_key(id: &str) -> ([u64; 2], &str) {
    let mut start = [[0; 8]; 2];
    let len = id.len().min(size_of_val(&start));
    start.as_flattened_mut()[..len].copy_from_slice(&id.as_bytes()[..len]);
    (start.map(u64::from_be_bytes), id)
}

/// Each user's rows together, in order of arrival, and the users in order of key. So folding rewrites a history
/// once, and works through the table from end to end. `stored` gets each row with its place among `rows`.
fn by_user<Row: Copy, Stored>(
    rows: Vec<Row>,
    user_of: fn(&Row) -> u32,
    user_keys: Vec<UserKey>,
    stored: impl Fn(usize, Row) -> Stored,
) -> Result<impl Iterator<Item = (UserKey, Vec<Stored>)>> {
    let order = order_by_user(&rows, user_of, &user_keys)?;
    let mut done = 0;
    Ok(std::iter::from_fn(move || {
        let row = |place: usize| {
            if let Some(&coming) = order.get(place + ROWS_AHEAD) {
                prefetch(&rows, coming as usize);
            }
            (order[place] as usize, rows[order[place] as usize])
        };
        let mut rest = (done..order.len()).map(row).peekable();
        let user = user_of(&rest.peek()?.1);
        let own = rest
            .take_while(|(_, row)| user_of(row) == user)
            .take(ROWS_PER_CHANGE);
        let own: Vec<Stored> = own.map(|(place, row)| stored(place, row)).collect();
        done += own.len();
        Some((user_keys[user as usize], own))
    }))
}

/// A counting sort of the rows' positions: stable, and a fraction of the memory of a sorted copy.
fn order_by_user<Row>(
    rows: &[Row],
    user_of: fn(&Row) -> u32,
    keys: &[UserKey],
) -> Result<Vec<u32>> {
    let count = u32::try_from(rows.len()).map_err(|_| {
        StoreError::Failed("one import takes at most 4 billion rows; split the file".into())
    })?;
    let mut next = vec![0_u32; keys.len()];
    for row in rows {
        next[user_of(row) as usize] += 1;
    }
    let mut users = Vec::from_iter(0..keys.len());
    users.sort_unstable_by_key(|&user| keys[user]);
    let mut start = 0;
    for user in users {
        start += std::mem::replace(&mut next[user], start);
    }
    let mut order = vec![0; rows.len()];
    for (at, row) in (0..count).zip(rows) {
        let place = &mut next[user_of(row) as usize];
        order[*place as usize] = at;
        *place += 1;
    }
    Ok(order)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::mix;

    #[test]
    fn many_users_are_numbered_in_order_of_id_and_keep_their_rows() {
        let count = MANY_USERS as u64 + 1;
        let mut batch = Batch::default();
        for turn in 0..2 * count {
            let id = mix(turn % count) >> 24;
            batch.push(
                &format!("{id:013}"),
                &(turn / count).to_string(),
                id as f64,
                Timestamp::UNSET,
            );
        }
        let mut users: Vec<String> = Vec::new();
        let number = |table: &IdTable, ids: &[&str]| {
            let first = if table.name == USERS.name {
                users.len() as u32
            } else {
                0
            };
            if table.name == USERS.name {
                users.extend(ids.iter().map(|&id| id.into()));
            }
            Ok((first..).take(ids.len()).collect())
        };
        let now = WriteTime {
            ratings: Timestamp::now(),
            events: Timestamp::now(),
        };
        let changes: Vec<Change> = resolve(Import::Ratings(batch), now, number)
            .unwrap()
            .collect();
        assert!(users.is_sorted() && users.len() as u64 == count);
        assert_eq!(changes.len(), users.len());
        for ((key, id), change) in (0..).zip(&users).zip(changes) {
            let Change::Rate(user, ratings) = change else {
                panic!("not a rating")
            };
            let rows: Vec<_> = ratings
                .iter()
                .map(|rating| (rating.item, rating.value))
                .collect();
            let value: f64 = id.parse().unwrap();
            assert_eq!((user, rows), (key, vec![(0, value), (1, value)]));
        }
    }
}
