//! The stored form of changes, ratings and catalogue entries. Databases hold it, so it may only be added to.
//!
//! Numbers are little-endian. A rating is 20 bytes: item key (u32), value (f64), microseconds (i64).
//! A change is a tag byte, the key that it is about (u32), the length of its body (u32), and the body.

use bytes::{Buf, BufMut};
use serde::{Deserialize, Serialize};

use super::{Result, StoreError};
use crate::ratings::{Details, ItemKey, Rating, Timestamp, UserKey};

const RATING_BYTES: usize = 20;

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
    Describe(ItemKey, Details),
}

impl Change {
    fn encode(&self, out: &mut Vec<u8>) {
        let (tag, key, body) = match self {
            Change::Rate(user, ratings) => (1, user, encode_ratings(ratings)),
            Change::Unrate(user, item) => (2, user, item.to_le_bytes().to_vec()),
            Change::RemoveUser(user) => (3, user, Vec::new()),
            Change::RemoveItem(item) => (4, item, Vec::new()),
            Change::Describe(item, details) => (5, item, encode_details(details).into_bytes()),
        };
        out.put_u8(tag);
        out.put_u32_le(*key);
        out.put_u32_le(body.len() as u32);
        out.extend(body);
    }

    fn decode(bytes: &mut &[u8]) -> Option<Change> {
        let (tag, key) = (bytes.try_get_u8().ok()?, bytes.try_get_u32_le().ok()?);
        let length = bytes.try_get_u32_le().ok()?;
        let body = bytes.split_off(..length as usize)?;
        match tag {
            1 => Some(Change::Rate(key, decode_ratings(body).ok()?)),
            2 => Some(Change::Unrate(key, u32::from_le_bytes(body.try_into().ok()?))),
            3 => Some(Change::RemoveUser(key)),
            4 => Some(Change::RemoveItem(key)),
            5 => Some(Change::Describe(key, decode_details(body).ok()?)),
            _ => None,
        }
    }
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
        changes.push(Change::decode(&mut bytes).ok_or_else(|| unreadable("change"))?);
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
    let intact = rest.is_empty() && ratings.iter().all(|rating| rating.value.is_finite());
    if intact { Ok(ratings) } else { Err(unreadable("list of ratings")) }
}

#[derive(Serialize, Deserialize)]
struct StoredDetails {
    title: Option<String>,
    tags: Vec<String>,
    available: bool,
}

pub fn encode_details(details: &Details) -> String {
    let Details { title, tags, available } = details.clone();
    serde_json::json!(StoredDetails { title, tags, available }).to_string()
}

pub fn decode_details(json: &[u8]) -> Result<Details> {
    let stored = serde_json::from_slice(json).map_err(|_| unreadable("catalogue entry"))?;
    let StoredDetails { title, tags, available } = stored;
    Ok(Details { title, tags, available })
}

fn unreadable(what: &str) -> StoreError {
    StoreError::Damaged(format!("a stored {what} cannot be read"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const STORED: &[u8] = b"\x01\x07\0\0\0\x14\0\0\0\x02\0\0\0\0\0\0\0\0\0\x12\x40\x09\0\0\0\0\0\0\0\
        \x02\x07\0\0\0\x04\0\0\0\x02\0\0\0\
        \x03\x07\0\0\0\0\0\0\0\
        \x04\x02\0\0\0\0\0\0\0\
        \x05\x02\0\0\0\x2b\0\0\0{\"available\":true,\"tags\":[\"t\"],\"title\":\"T\"}";

    #[test]
    fn the_first_stored_format_stays_readable() {
        let changes = [
            Change::Rate(7, vec![Rating { item: 2, value: 4.5, time: Timestamp::from_micros(9) }]),
            Change::Unrate(7, 2),
            Change::RemoveUser(7),
            Change::RemoveItem(2),
            Change::Describe(2, Details { title: Some("T".into()), tags: vec!["t".into()], available: true }),
        ];
        assert_eq!(decode_chunk(STORED).unwrap(), changes);
        let encoded = encode_chunks(changes.iter().cloned()).next().unwrap();
        assert_eq!(decode_chunk(&encoded).unwrap(), changes);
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
