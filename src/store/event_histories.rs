//! The folded events: a row for each user, or for a busy one several, so that adding one never rewrites many.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use super::Result;
use super::change::{
    EVENT_BYTES, StoredAnnotation, decode_annotations, decode_events, encode_annotations,
    encode_events,
};
use super::database::Tx;
use super::event_edit::{AnnotatedEvents, EventEdit};
use super::value::{ColumnReader, FromColumns, Value, params};
use crate::data::{Event, ListId, Timestamp, TypeKey, UserKey};

const EVENTS_PER_PART: usize = 512;
const USERS_PER_STATEMENT: usize = 250;
const PARTS_PER_PAGE: u32 = 1000;
const PARTS_PER_EXPIRY: u32 = 500;

/// Selects [`HistoryPart`]s.
const PARTS: &str = "SELECT user_key, part, events, event_values, event_lists FROM event_histories";

/// A row of the table.
struct HistoryPart {
    user: UserKey,
    number: u64,
    /// Sorted.
    content: AnnotatedEvents,
}

impl FromColumns for HistoryPart {
    fn read(columns: &mut ColumnReader) -> Result<HistoryPart> {
        Ok(HistoryPart {
            user: columns.take()?,
            number: columns.take()?,
            content: columns.take()?,
        })
    }
}

impl FromColumns for AnnotatedEvents {
    fn read(columns: &mut ColumnReader) -> Result<AnnotatedEvents> {
        let mut content = AnnotatedEvents {
            events: decode_events(&columns.take::<Vec<u8>>()?)?,
            ..AnnotatedEvents::default()
        };
        read_annotations::<f64>(columns, &mut content)?;
        read_annotations::<ListId>(columns, &mut content)?;
        Ok(content)
    }
}

fn read_annotations<T: StoredAnnotation>(
    columns: &mut ColumnReader,
    content: &mut AnnotatedEvents,
) -> Result<()> {
    let mut annotations =
        decode_annotations::<T>(&columns.take::<Option<Vec<u8>>>()?.unwrap_or_default())?;
    // An older replica leaves them behind when it takes events out of a part.
    annotations.retain(|(event, _)| content.events.binary_search(event).is_ok());
    content.add_annotations(annotations);
    Ok(())
}

/// A row, without its events if it is full.
struct Outline {
    user: UserKey,
    number: u64,
    times: RangeInclusive<Timestamp>,
    unless_full: Option<AnnotatedEvents>,
}

impl FromColumns for Outline {
    fn read(columns: &mut ColumnReader) -> Result<Outline> {
        Ok(Outline {
            user: columns.take()?,
            number: columns.take()?,
            times: columns.take()?..=columns.take()?,
            unless_full: columns.take()?,
        })
    }
}

/// Edits for users who have been erased are dropped, and so are new events of a type that has been deleted.
pub fn edit(tx: &mut Tx, mut edits: BTreeMap<UserKey, EventEdit>) -> Result<()> {
    if edits.is_empty() {
        return Ok(());
    }
    let types: Vec<TypeKey> = tx.all("SELECT key FROM event_types ORDER BY key", &[])?;
    edits.values_mut().for_each(|edit| edit.add_only(&types));

    let users: Vec<Value> = edits.keys().map(|&user| user.into()).collect();
    let has_room = format!("length(events) < {}", EVENTS_PER_PART * EVENT_BYTES);
    let select = format!(
        "SELECT user_key, part, oldest, newest,
             CASE WHEN {has_room} THEN events END, CASE WHEN {has_room} THEN event_values END,
             CASE WHEN {has_room} THEN event_lists END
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
    let mut added = edit.apply(AnnotatedEvents::default());
    // These new events are in full parts that stay as they are.
    let mut repeated: Vec<Event> = Vec::new();
    let mut loose = AnnotatedEvents::default();
    let mut free_numbers = Vec::new();
    for outline in outlines {
        let first_inside =
            (added.events).partition_point(|event| event.time < *outline.times.start());
        let overlaps = (added.events.get(first_inside))
            .is_some_and(|event| outline.times.contains(&event.time));
        let mut stored = match &outline.unless_full {
            Some(stored) => stored.clone(),
            None if overlaps || edit.may_remove_within(&outline.times) => {
                let sql = format!("{PARTS} WHERE user_key = $1 AND part = $2");
                tx.one::<HistoryPart>(&sql, params![user, outline.number])?
                    .content
            }
            None => continue,
        };
        let has_lost = stored.retain(|event| edit.keeps(event));
        if outline.unless_full.is_some() || has_lost || stored.gains_annotations_from(&added) {
            loose.append(stored);
            free_numbers.push(outline.number);
        } else {
            let is_added = |event: &&Event| added.events.binary_search(event).is_ok();
            repeated.extend(stored.events.iter().filter(is_added));
        }
    }
    repeated.sort_unstable();
    added.retain(|event| repeated.binary_search(event).is_err());
    loose.append(added);

    let mut free_numbers = free_numbers.into_iter();
    let mut next_number = outlines.last().map_or(0, |outline| outline.number + 1);
    let mut parts = Vec::new();
    for content in loose.sorted().pieces(EVENTS_PER_PART) {
        let number = free_numbers.next().unwrap_or(next_number);
        next_number = next_number.max(number + 1);
        parts.push(HistoryPart {
            user,
            number,
            content,
        });
    }
    parts.extend(free_numbers.map(|number| HistoryPart {
        user,
        number,
        content: AnnotatedEvents::default(),
    }));
    Ok(parts)
}

/// Visits the events of a range of users, a part at a time and in order of user.
pub fn scan(
    tx: &mut Tx,
    users: Range<u64>,
    mut visit: impl FnMut(UserKey, AnnotatedEvents),
) -> Result<()> {
    scan_parts(tx, users, |part| visit(part.user, part.content))
}

fn scan_parts(tx: &mut Tx, users: Range<u64>, mut visit: impl FnMut(HistoryPart)) -> Result<()> {
    let sql = format!(
        "{PARTS} WHERE (user_key, part) >= ($1, $2) AND user_key < $3 ORDER BY user_key, part LIMIT $4"
    );
    let mut from = (users.start, 0);
    loop {
        let page: Vec<HistoryPart> =
            tx.all(&sql, params![from.0, from.1, users.end, PARTS_PER_PAGE])?;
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

/// Takes the events that `is_kept` turns down out of a range of users.
pub fn scrub(tx: &mut Tx, users: Range<u64>, is_kept: impl Fn(&Event) -> bool) -> Result<()> {
    let mut scrubbed = Vec::new();
    scan_parts(tx, users, |mut part| {
        if part.content.retain(&is_kept) {
            scrubbed.push(part);
        }
    })?;
    save(tx, &scrubbed)
}

/// Deletes some of the events from before this time. Returns whether there were any.
pub fn expire(tx: &mut Tx, before: Timestamp) -> Result<bool> {
    let sql = format!("{PARTS} WHERE oldest < $1 ORDER BY oldest LIMIT $2");
    let mut parts: Vec<HistoryPart> = tx.all(&sql, params![before.micros(), PARTS_PER_EXPIRY])?;
    for part in &mut parts {
        part.content.retain(|event| event.time >= before);
    }
    save(tx, &parts)?;
    Ok(!parts.is_empty())
}

pub fn erase(tx: &mut Tx, users: &[Value]) -> Result<()> {
    tx.execute_among("DELETE FROM event_histories WHERE user_key IN {}", users)
}

/// NULL if no event has one.
fn annotations_column<T: StoredAnnotation>(content: &AnnotatedEvents) -> Value<'static> {
    let bytes = encode_annotations(content.annotations::<T>());
    (!bytes.is_empty())
        .then(|| Value::Bytes(bytes.into()))
        .into()
}

/// A part with no events is deleted.
fn save(tx: &mut Tx, parts: &[HistoryPart]) -> Result<()> {
    let mut rows = Vec::new();
    for part in parts {
        let events = &part.content.events;
        if let (Some(oldest), Some(newest)) = (events.first(), events.last()) {
            rows.push([
                part.user.into(),
                part.number.into(),
                oldest.time.micros().into(),
                newest.time.micros().into(),
                Value::Bytes(encode_events(events).into()),
                annotations_column::<f64>(&part.content),
                annotations_column::<ListId>(&part.content),
            ]);
        } else {
            tx.execute(
                "DELETE FROM event_histories WHERE user_key = $1 AND part = $2",
                params![part.user, part.number],
            )?;
        }
    }
    let sql = "INSERT INTO event_histories (user_key, part, oldest, newest, events, event_values, event_lists) VALUES {}
        ON CONFLICT (user_key, part) DO UPDATE SET oldest = excluded.oldest, newest = excluded.newest,
            events = excluded.events, event_values = excluded.event_values, event_lists = excluded.event_lists";
    tx.insert(sql, &rows)
}
