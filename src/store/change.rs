//! The stored form of changes, ratings and events. Databases hold it, so it may only be added to.
//!
//! Numbers are little-endian. A rating is 20 bytes: item key (u32), value (f64), microseconds (i64).
//! An event is 16 bytes: item key (u32), type key (u32), microseconds (i64).
//! A change is a tag byte, the key that it is about (u32), the length of its body (u32), and the body.
//!
//! Format 1 has the tags 1 to 5, and takes any other for damage: its replicas would stop following the feed, yet stay
//! ready. They do ignore the body of a user's removal, so the tags 6 to 10 travel inside the removal of nobody.

use bytes::{Buf, BufMut};

use super::item_records::{decode_edit, encode_edit};
use super::{Result, StoreError};
use crate::data::{Event, ItemEdit, ItemKey, Rating, Scale, Timestamp, TypeKey, UserKey};

const RATING_BYTES: usize = 20;
pub const EVENT_BYTES: usize = 16;

const LAST_TAG_OF_FORMAT_1: u8 = 5;
/// The tag and the key of the wrapper. No user has this key.
const WRAPPER: (u8, u32) = (3, u32::MAX);
const HEAD_BYTES: usize = 9;

/// A chunk ends at either limit, so that writing or folding it is one short transaction.
pub const CHUNK_BYTES: usize = 1 << 20;
pub const CHUNK_CHANGES: usize = 512;

#[derive(Debug, Clone, PartialEq)]
pub enum Change {
    /// In order of arrival.
    Rate(UserKey, Vec<Rating>),
    Unrate(UserKey, ItemKey),
    RemoveUser(UserKey),
    RemoveItem(ItemKey),
    Describe(ItemKey, ItemEdit),
    Record(UserKey, Vec<Event>),
    /// Without a type, all of the user's events for the item.
    Unrecord(UserKey, ItemKey, Option<TypeKey>),
    /// Deletes all events from before this time. It is the only change in its entry of the feed.
    Expire(Timestamp),
    /// Of an item that nothing refers to, so that no table needs scrubbing.
    ForgetItem(ItemKey),
    ForgetType(TypeKey),
}

impl Change {
    /// How many ratings or events it adds.
    pub fn rows(&self) -> usize {
        match self {
            Change::Rate(_, ratings) => ratings.len(),
            Change::Record(_, events) => events.len(),
            _ => 0,
        }
    }

    fn encode(&self, out: &mut Vec<u8>) {
        let (tag, key, body) = match *self {
            Change::Rate(user, ref ratings) => (1, user, encode_ratings(ratings)),
            Change::Unrate(user, item) => (2, user, item.to_le_bytes().to_vec()),
            Change::RemoveUser(user) => (3, user, Vec::new()),
            Change::RemoveItem(item) => (4, item, Vec::new()),
            Change::Describe(item, ref edit) => {
                let (key, body) = encode_edit(item, edit);
                (5, key, body)
            }
            Change::Record(user, ref events) => (6, user, encode_events(events)),
            Change::Unrecord(user, item, kind) => (
                7,
                user,
                [item]
                    .into_iter()
                    .chain(kind)
                    .flat_map(u32::to_le_bytes)
                    .collect(),
            ),
            Change::Expire(before) => (8, 0, before.micros().to_le_bytes().to_vec()),
            Change::ForgetItem(item) => (9, item, Vec::new()),
            Change::ForgetType(kind) => (10, kind, Vec::new()),
        };
        if tag > LAST_TAG_OF_FORMAT_1 {
            write_head(out, WRAPPER, HEAD_BYTES + body.len());
        }
        write_head(out, (tag, key), body.len());
        out.extend(body);
    }

    fn decode(bytes: &mut &[u8]) -> Result<Change> {
        let mut record = split_record(bytes);
        if let Some((WRAPPER, mut inner)) = record {
            record = split_record(&mut inner).filter(|_| inner.is_empty());
        }
        let ((tag, key), body) = record.ok_or_else(|| unreadable("change"))?;
        let (words, rest) = body.as_chunks::<4>();
        let word = |bytes: &[u8; 4]| u32::from_le_bytes(*bytes);
        Ok(match (tag, words, rest) {
            (1, ..) => Change::Rate(key, decode_ratings(body)?),
            (2, [item], []) => Change::Unrate(key, word(item)),
            (3, [], []) => Change::RemoveUser(key),
            (4, [], []) => Change::RemoveItem(key),
            (5, ..) => {
                let (item, edit) = decode_edit(key, body)?;
                Change::Describe(item, edit)
            }
            (6, ..) => Change::Record(key, decode_events(body)?),
            (7, [item], []) => Change::Unrecord(key, word(item), None),
            (7, [item, kind], []) => Change::Unrecord(key, word(item), Some(word(kind))),
            (8, [_, _], []) if key == 0 => {
                Change::Expire(Timestamp::from_micros({ body }.get_i64_le()))
            }
            (9, [], []) => Change::ForgetItem(key),
            (10, [], []) => Change::ForgetType(key),
            (1..=10, ..) => return Err(unreadable("change")),
            _ => return Err(StoreError::UnknownRecord(tag)),
        })
    }
}

fn write_head(out: &mut Vec<u8>, (tag, key): (u8, u32), length: usize) {
    out.put_u8(tag);
    out.put_u32_le(key);
    out.put_u32_le(length as u32);
}

/// Takes the first record off the bytes: its tag and key, and its body.
fn split_record<'a>(bytes: &mut &'a [u8]) -> Option<((u8, u32), &'a [u8])> {
    let tag = bytes.try_get_u8().ok()?;
    let key = bytes.try_get_u32_le().ok()?;
    let length = bytes.try_get_u32_le().ok()?;
    Some(((tag, key), bytes.split_off(..length as usize)?))
}

/// Encodes the changes a chunk at a time, as they are asked for.
pub fn encode_chunks(mut changes: impl Iterator<Item = Change>) -> impl Iterator<Item = Vec<u8>> {
    std::iter::from_fn(move || {
        let mut chunk = Vec::new();
        for change in changes.by_ref().take(CHUNK_CHANGES) {
            change.encode(&mut chunk);
            if chunk.len() >= CHUNK_BYTES {
                break;
            }
        }
        (!chunk.is_empty()).then_some(chunk)
    })
}

pub fn decode_chunk(mut bytes: &[u8]) -> Result<Vec<Change>> {
    let mut changes = Vec::new();
    while !bytes.is_empty() {
        changes.push(Change::decode(&mut bytes)?);
    }
    Ok(changes)
}

pub fn encode_ratings(ratings: &[Rating]) -> Vec<u8> {
    let mut out = Vec::with_capacity(ratings.len() * RATING_BYTES);
    for &Rating { item, value, time } in ratings {
        out.extend_from_slice(&item.to_le_bytes());
        out.extend_from_slice(&value.to_le_bytes());
        out.extend_from_slice(&time.micros().to_le_bytes());
    }
    out
}

pub fn decode_ratings(bytes: &[u8]) -> Result<Vec<Rating>> {
    let (records, rest) = bytes.as_chunks::<RATING_BYTES>();
    let decode = |mut record: &[u8]| Rating {
        item: record.get_u32_le(),
        value: record.get_f64_le(),
        time: Timestamp::from_micros(record.get_i64_le()),
    };
    let ratings: Vec<Rating> = records.iter().map(|record| decode(record)).collect();
    // Every write was checked against the widest scale, and sums rely on that.
    let is_possible = |rating: &Rating| Scale::default().check(rating.value).is_ok();
    if rest.is_empty() && ratings.iter().all(is_possible) {
        Ok(ratings)
    } else {
        Err(unreadable("list of ratings"))
    }
}

pub fn encode_events(events: &[Event]) -> Vec<u8> {
    let mut out = Vec::with_capacity(events.len() * EVENT_BYTES);
    for event in events {
        out.extend_from_slice(&event.item.to_le_bytes());
        out.extend_from_slice(&event.kind.to_le_bytes());
        out.extend_from_slice(&event.time.micros().to_le_bytes());
    }
    out
}

pub fn decode_events(bytes: &[u8]) -> Result<Vec<Event>> {
    let (records, []) = bytes.as_chunks::<EVENT_BYTES>() else {
        return Err(unreadable("list of events"));
    };
    let decode = |mut record: &[u8]| Event {
        item: record.get_u32_le(),
        kind: record.get_u32_le(),
        time: Timestamp::from_micros(record.get_i64_le()),
    };
    Ok(records.iter().map(|record| decode(record)).collect())
}

fn unreadable(what: &str) -> StoreError {
    StoreError::Damaged(format!("a stored {what} cannot be read"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::data::Patch;

    const STORED: &[u8] =
        b"\x01\x07\0\0\0\x14\0\0\0\x02\0\0\0\0\0\0\0\0\0\x12\x40\x09\0\0\0\0\0\0\0\
        \x02\x07\0\0\0\x04\0\0\0\x02\0\0\0\
        \x03\x07\0\0\0\0\0\0\0\
        \x04\x02\0\0\0\0\0\0\0\
        \x05\x02\0\0\0\x2b\0\0\0{\"available\":true,\"tags\":[\"t\"],\"title\":\"T\"}";

    #[test]
    fn the_first_stored_format_stays_readable() {
        let changes = [
            Change::Rate(
                7,
                vec![Rating {
                    item: 2,
                    value: 4.5,
                    time: Timestamp::from_micros(9),
                }],
            ),
            Change::Unrate(7, 2),
            Change::RemoveUser(7),
            Change::RemoveItem(2),
            Change::Describe(
                2,
                ItemEdit::Patch(Patch {
                    title: Some(Some("T".into())),
                    tags: Some(vec!["t".into()]),
                    available: Some(true),
                    ..Patch::default()
                }),
            ),
        ];
        assert_eq!(decode_chunk(STORED).unwrap(), changes);
        let encoded = encode_chunks(changes.iter().cloned()).next().unwrap();
        assert_eq!(decode_chunk(&encoded).unwrap(), changes);
    }

    #[test]
    fn the_records_of_format_2_stay_readable_and_wrapped() {
        let stored: &[u8] = b"\x03\xff\xff\xff\xff\x19\0\0\0\x06\x07\0\0\0\x10\0\0\0\x02\0\0\0\x01\0\0\0\x09\0\0\0\0\0\0\0\
            \x03\xff\xff\xff\xff\x0d\0\0\0\x07\x07\0\0\0\x04\0\0\0\x02\0\0\0\
            \x03\xff\xff\xff\xff\x11\0\0\0\x07\x07\0\0\0\x08\0\0\0\x02\0\0\0\x01\0\0\0\
            \x03\xff\xff\xff\xff\x11\0\0\0\x08\0\0\0\0\x08\0\0\0\x09\0\0\0\0\0\0\0\
            \x03\xff\xff\xff\xff\x09\0\0\0\x09\x02\0\0\0\0\0\0\0\
            \x03\xff\xff\xff\xff\x09\0\0\0\x0a\x01\0\0\0\0\0\0\0";
        let time = Timestamp::from_micros(9);
        let changes = [
            Change::Record(
                7,
                vec![Event {
                    time,
                    item: 2,
                    kind: 1,
                }],
            ),
            Change::Unrecord(7, 2, None),
            Change::Unrecord(7, 2, Some(1)),
            Change::Expire(time),
            Change::ForgetItem(2),
            Change::ForgetType(1),
        ];
        assert_eq!(decode_chunk(stored).unwrap(), changes);
        assert_eq!(encode_chunks(changes.into_iter()).next().unwrap(), stored);
        assert_eq!(
            decode_chunk(b"\x0b\0\0\0\0\0\0\0\0"),
            Err(StoreError::UnknownRecord(11))
        );
    }

    #[test]
    fn a_rating_that_no_write_could_store_is_damage() {
        for (value, is_sound) in [(-1e9, true), (2e9, false), (f64::NAN, false)] {
            let time = Timestamp::from_micros(9);
            let stored = encode_ratings(&[Rating {
                item: 2,
                value,
                time,
            }]);
            assert_eq!(decode_ratings(&stored).is_ok(), is_sound, "{value}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_damaged_chunk_is_an_error_or_other_changes(at in 0..STORED.len(), flip in 1..=u8::MAX) {
            let mut damaged = STORED.to_vec();
            damaged[at] ^= flip;
            prop_assert_ne!(decode_chunk(&damaged), decode_chunk(STORED));
            prop_assert_ne!(decode_chunk(&STORED[..at]), decode_chunk(STORED));
        }
    }
}
