//! The table of items' vectors, and the rule that they all have one length.

use std::collections::BTreeMap;

use super::change::Change;
use super::database::Tx;
use super::feed::{self, FeedEntry};
use super::item_records::{decode_vector, encode_vector};
use super::value::{Value, params};
use super::vector_places::VectorPlaces;
use super::{Result, Seq};
use crate::data::{ItemEdit, ItemKey, ItemSet, Vector, WrongLength};

/// What a write that sets vectors says about their length. The service has checked that they agree among themselves.
pub struct LengthClaim {
    item: String,
    vector: Vector,
    /// A position at which the write would have replaced every vector. Only with this may it change the length.
    replaces_all_at: Option<Seq>,
}

impl LengthClaim {
    /// `None` if the edits set no vector.
    pub fn of(edits: &[(String, ItemEdit)], replaces_all_at: Option<Seq>) -> Option<LengthClaim> {
        let (item, vector) = ItemEdit::vectors_in(edits).next()?;
        Some(LengthClaim {
            item: item.into(),
            vector: vector.clone(),
            replaces_all_at,
        })
    }

    /// Refuses the write, which starts at `seq`, if another writer got in first with another length.
    pub fn admit(&self, tx: &mut Tx, seq: Seq) -> Result<()> {
        let sql = "SELECT vector_length, vectors_written_seq FROM state";
        let (stored, written_seq): (u64, Seq) = tx.one(sql, &[])?;
        let length = self.vector.length() as u64;
        if length != stored && self.replaces_all_at.is_none_or(|seen| seen < written_seq) {
            return Err(WrongLength::of(&self.item, &self.vector, stored as usize).into());
        }
        let sql = "UPDATE state SET vector_length = $1, vectors_written_seq = $2";
        tx.execute(sql, params![length, seq])
    }
}

/// Sets or removes the items' vectors.
pub fn write(tx: &mut Tx, vectors: Vec<(ItemKey, Option<Vector>)>) -> Result<()> {
    let mut rows = Vec::new();
    let mut removed = Vec::new();
    for (item, vector) in vectors {
        match vector {
            Some(vector) => rows.push([item.into(), Value::Bytes(encode_vector(&vector).into())]),
            None => removed.push(item.into()),
        }
    }
    erase(tx, &removed)?;
    let sql = "INSERT INTO item_vectors (item_key, numbers) VALUES {}
               ON CONFLICT (item_key) DO UPDATE SET numbers = excluded.numbers";
    tx.insert(sql, &rows)
}

pub fn erase(tx: &mut Tx, items: &[Value]) -> Result<()> {
    tx.execute_among("DELETE FROM item_vectors WHERE item_key IN {}", items)
}

/// Visits the table in order of key, a few megabytes at a time.
///
/// While a change of the length is half folded, the table has both lengths. It passes over the old one, since the rest of
/// the feed replaces those vectors.
pub fn scan(tx: &mut Tx, mut visit: impl FnMut(ItemKey, Vector)) -> Result<()> {
    let length: u64 = tx.one("SELECT vector_length FROM state", &[])?;
    let sql = "SELECT item_key, numbers FROM item_vectors WHERE item_key >= $1 ORDER BY item_key LIMIT $2";
    tx.scan(sql, 0, 500, |_, item, bytes: Vec<u8>| {
        let vector = decode_vector(&bytes)?;
        if vector.length() as u64 == length {
            visit(item as ItemKey, vector);
        }
        Ok(())
    })
}

/// The exact vectors of items that have one in the mirror that `places` came from. Where a later change has been folded
/// already, it gives that vector instead, or none.
pub fn read(
    tx: &mut Tx,
    places: &VectorPlaces,
    mut wanted: ItemSet,
) -> Result<BTreeMap<ItemKey, Vector>> {
    let mut found = BTreeMap::new();
    let folded_seq: Seq = tx.one("SELECT folded_seq FROM state", &[])?;
    for (seq, items) in places.after(folded_seq) {
        if items.is_disjoint(&wanted) {
            continue;
        }
        let Some((_, entry)) = tx.first::<(Seq, FeedEntry)>(feed::ENTRIES, params![seq, 1_u32])?
        else {
            continue;
        };
        for change in entry.changes(tx)? {
            if let Some((item, vector)) = set_by(&change).filter(|it| wanted.contains(it.0)) {
                found.insert(item, vector.clone());
            }
        }
        wanted -= items;
    }
    let keys: Vec<Value> = wanted.iter().map(Value::from).collect();
    let sql = "SELECT item_key, numbers FROM item_vectors WHERE item_key IN {}";
    for (item, bytes) in tx.among::<(ItemKey, Vec<u8>)>(sql, &keys)? {
        found.insert(item, decode_vector(&bytes)?);
    }
    Ok(found)
}

/// The vector that a change sets, with its item.
pub fn set_by(change: &Change) -> Option<(ItemKey, &Vector)> {
    match change {
        Change::Describe(item, edit) => Some((*item, edit.vector()??)),
        _ => None,
    }
}
