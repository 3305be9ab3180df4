//! The folded events: a row for each user, or for a busy one several, so that adding one never rewrites many.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Result;
use super::change::{EVENT_BYTES, decode_events, encode_events};
use super::database::Tx;
use super::value::{ColumnReader, FromColumns, Value, params};
use crate::data::{Event, ItemKey, Timestamp, TypeKey, UserKey};

const EVENTS_PER_PART: usize = 512;
const USERS_PER_STATEMENT: usize = 250;
const PARTS_PER_PAGE: u32 = 1000;
const PARTS_PER_EXPIRY: u32 = 500;

/// What some changes do to one user's events.
#[derive(Default)]
pub struct EventEdit {
    /// Without a type, all of the item's events.
    removed: Vec<(ItemKey, Option<TypeKey>)>,
    added: Vec<Event>,
}

fn matches(event: &Event, &(item, kind): &(ItemKey, Option<TypeKey>)) -> bool {
    event.item == item && kind.is_none_or(|kind| kind == event.kind)
}

impl EventEdit {
    pub fn record(&mut self, events: &[Event]) {
        self.added.extend(events);
    }

    pub fn unrecord(&mut self, item: ItemKey, kind: Option<TypeKey>) {
        self.added.retain(|event| !matches(event, &(item, kind)));
        self.removed.push((item, kind));
    }

    fn keeps(&self, event: &Event) -> bool {
        !self.removed.iter().any(|removed| matches(event, removed))
    }

    /// Oldest first, and each once.
    pub fn apply(&self, mut events: Vec<Event>) -> Vec<Event> {
        events.retain(|event| self.keeps(event));
        events.extend(&self.added);
        events.sort();
        events.dedup();
        events
    }
}

/// A row of the table.
struct HistoryPart {
    user: UserKey,
    number: u64,
    /// Oldest first.
    events: Vec<Event>,
}

impl FromColumns for HistoryPart {
    fn read(columns: &mut ColumnReader) -> Result<HistoryPart> {
        Ok(HistoryPart {
            user: columns.take()?,
            number: columns.take()?,
            events: decode_events(&columns.take::<Vec<u8>>()?)?,
        })
    }
}

/// A row, without its events if it is full.
struct Outline {
    user: UserKey,
    number: u64,
    oldest: Timestamp,
    newest: Timestamp,
    unless_full: Option<Vec<u8>>,
}

impl FromColumns for Outline {
    fn read(columns: &mut ColumnReader) -> Result<Outline> {
        Ok(Outline {
            user: columns.take()?,
            number: columns.take()?,
            oldest: columns.take()?,
            newest: columns.take()?,
            unless_full: columns.take()?,
        })
    }
}

/// Edits for users who have been erased are dropped.
pub fn edit(tx: &mut Tx, edits: &BTreeMap<UserKey, EventEdit>) -> Result<()> {
    let users: Vec<Value> = edits.keys().map(|&user| user.into()).collect();
    let full = EVENTS_PER_PART * EVENT_BYTES;
    let select = format!(
        "SELECT user_key, part, oldest, newest, CASE WHEN length(events) < {full} THEN events END
         FROM event_histories WHERE user_key IN {{}} ORDER BY user_key, part"
    );
    for users in users.chunks(USERS_PER_STATEMENT) {
        let outlines: Vec<Outline> = tx.among(&select, users)?;
        let mut edited = Vec::new();
        for user in tx.among::<UserKey>("SELECT key FROM users WHERE key IN {}", users)? {
            let start = outlines.partition_point(|outline| outline.user < user);
            let end = outlines.partition_point(|outline| outline.user <= user);
            edited.extend(edit_user(tx, user, &edits[&user], &outlines[start..end])?);
        }
        save(tx, &edited)?;
    }
    Ok(())
}

/// The user's parts that change. A full part is read only if it may lose an event, or may have a new one already.
fn edit_user(
    tx: &mut Tx,
    user: UserKey,
    edit: &EventEdit,
    outlines: &[Outline],
) -> Result<Vec<HistoryPart>> {
    let added = edit.apply(Vec::new());
    let mut is_stored = vec![false; added.len()];
    let mut loose = Vec::new();
    let mut free_numbers = Vec::new();
    for outline in outlines {
        let first_inside = added.partition_point(|event| event.time < outline.oldest);
        let overlaps = added
            .get(first_inside)
            .is_some_and(|event| event.time <= outline.newest);
        let events = match &outline.unless_full {
            Some(bytes) => decode_events(bytes)?,
            None if overlaps || !edit.removed.is_empty() => {
                let sql = "SELECT user_key, part, events FROM event_histories WHERE user_key = $1 AND part = $2";
                tx.one::<HistoryPart>(sql, params![user, outline.number])?
                    .events
            }
            None => continue,
        };
        if outline.unless_full.is_none() && events.iter().all(|event| edit.keeps(event)) {
            for at in events
                .iter()
                .filter_map(|event| added.binary_search(event).ok())
            {
                is_stored[at] = true;
            }
        } else {
            loose.extend(events.into_iter().filter(|event| edit.keeps(event)));
            free_numbers.push(outline.number);
        }
    }
    loose.extend(
        added
            .iter()
            .zip(is_stored)
            .filter(|(_, is_stored)| !is_stored)
            .map(|(event, _)| event),
    );
    loose.sort();
    loose.dedup();

    let mut free_numbers = free_numbers.into_iter();
    let mut next_number = outlines.last().map_or(0, |outline| outline.number + 1);
    let mut parts = Vec::new();
    for events in loose.chunks(EVENTS_PER_PART) {
        let number = free_numbers.next().unwrap_or(next_number);
        next_number = next_number.max(number + 1);
        parts.push(HistoryPart {
            user,
            number,
            events: events.to_vec(),
        });
    }
    parts.extend(free_numbers.map(|number| HistoryPart {
        user,
        number,
        events: Vec::new(),
    }));
    Ok(parts)
}

/// Visits the events of a range of users, a part at a time and in order of user.
pub fn scan(
    tx: &mut Tx,
    users: Range<u64>,
    mut visit: impl FnMut(UserKey, Vec<Event>),
) -> Result<()> {
    scan_parts(tx, users, |part| visit(part.user, part.events))
}

fn scan_parts(tx: &mut Tx, users: Range<u64>, mut visit: impl FnMut(HistoryPart)) -> Result<()> {
    let sql = "SELECT user_key, part, events FROM event_histories
        WHERE (user_key, part) >= ($1, $2) AND user_key < $3 ORDER BY user_key, part LIMIT $4";
    let mut from = (users.start, 0);
    loop {
        let page: Vec<HistoryPart> =
            tx.all(sql, params![from.0, from.1, users.end, PARTS_PER_PAGE])?;
        let is_last = page.len() < PARTS_PER_PAGE as usize;
        for part in page {
            from = (part.user.into(), part.number + 1);
            visit(part);
        }
        if is_last {
            return Ok(());
        }
    }
}

/// Takes the events of the sorted `items` out of a range of users.
pub fn scrub(tx: &mut Tx, users: Range<u64>, items: &[ItemKey]) -> Result<()> {
    let mut scrubbed = Vec::new();
    scan_parts(tx, users, |mut part| {
        let before = part.events.len();
        part.events
            .retain(|event| items.binary_search(&event.item).is_err());
        if part.events.len() < before {
            scrubbed.push(part);
        }
    })?;
    save(tx, &scrubbed)
}

/// Deletes some of the events from before this time. Returns whether there were any.
pub fn expire(tx: &mut Tx, before: Timestamp) -> Result<bool> {
    let sql = "SELECT user_key, part, events FROM event_histories WHERE oldest < $1 ORDER BY oldest LIMIT $2";
    let mut parts: Vec<HistoryPart> = tx.all(sql, params![before.micros(), PARTS_PER_EXPIRY])?;
    for part in &mut parts {
        part.events.retain(|event| event.time >= before);
    }
    save(tx, &parts)?;
    Ok(!parts.is_empty())
}

pub fn erase(tx: &mut Tx, users: &[Value]) -> Result<()> {
    tx.execute_among("DELETE FROM event_histories WHERE user_key IN {}", users)
}

/// A part with no events is deleted.
fn save(tx: &mut Tx, parts: &[HistoryPart]) -> Result<()> {
    let mut rows = Vec::new();
    for HistoryPart {
        user,
        number,
        events,
    } in parts
    {
        if let (Some(oldest), Some(newest)) = (events.first(), events.last()) {
            let bytes = Value::Bytes(encode_events(events).into());
            rows.push([
                (*user).into(),
                (*number).into(),
                oldest.time.micros().into(),
                newest.time.micros().into(),
                bytes,
            ]);
        } else {
            tx.execute(
                "DELETE FROM event_histories WHERE user_key = $1 AND part = $2",
                params![*user, *number],
            )?;
        }
    }
    let sql = "INSERT INTO event_histories (user_key, part, oldest, newest, events) VALUES {}
        ON CONFLICT (user_key, part) DO UPDATE SET oldest = excluded.oldest, newest = excluded.newest, events = excluded.events";
    tx.insert(sql, &rows)
}
