//! Numbering ids. Keys count up from 0, and are never reused.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::database::Tx;
use super::value::{Value, params};
use super::{Result, StoreError};
use crate::data::MAX_TYPES;

pub struct IdTable {
    pub name: &'static str,
    counter: &'static str,
}

pub const USERS: IdTable = IdTable {
    name: "users",
    counter: "next_user_key",
};
pub const ITEMS: IdTable = IdTable {
    name: "items",
    counter: "next_item_key",
};

pub const TYPES: IdTable = IdTable {
    name: "event_types",
    counter: "next_type_key",
};

/// Numbers the distinct types that are new, unless that would make too many.
///
/// The `reserved` ones always have room. They take none from the others that come with them either, or the export of
/// a site at the limit could not be imported into an empty one.
pub fn admit_types(tx: &mut Tx, names: &[String], reserved: &[String]) -> Result<()> {
    let known: Vec<String> = tx.all("SELECT id FROM event_types", &[])?;
    let new: Vec<&str> = names
        .iter()
        .filter(|name| !known.contains(name))
        .map(String::as_str)
        .collect();
    let mut others = new
        .iter()
        .filter(|&name| !reserved.iter().any(|it| it == name));
    if let Some(&surplus) = others.nth(MAX_TYPES.saturating_sub(known.len())) {
        return Err(StoreError::TooManyTypes(surplus.into()));
    }
    TYPES.keys(tx, &new).map(drop)
}

impl IdTable {
    /// The key of each of the distinct `ids`, numbering those that are new.
    pub fn keys(&self, tx: &mut Tx, ids: &[&str]) -> Result<Vec<u32>> {
        let IdTable { name, counter } = self;
        let values: Vec<Value> = ids.iter().map(|&id| id.into()).collect();
        let known = tx.among(
            &format!("SELECT id, key FROM {name} WHERE id IN {{}}"),
            &values,
        )?;
        let known: HashMap<String, u32> = known.into_iter().collect();
        let missing = (ids.len() - known.len()) as u64;
        let mut next = 0;
        if missing > 0 {
            let reserve =
                format!("UPDATE state SET {counter} = {counter} + $1 RETURNING {counter}");
            let end = u32::try_from(tx.one::<u64>(&reserve, params![missing])?);
            next = end.map_err(|_| {
                StoreError::Failed(format!("it has no numbers left for new {name}"))
            })?;
            next -= missing as u32;
        }
        let mut added = Vec::new();
        let mut number = |id| {
            added.push([next.into(), Value::from(id)]);
            next += 1;
            next - 1
        };
        let keys = ids
            .iter()
            .map(|&id| known.get(id).copied().unwrap_or_else(|| number(id)))
            .collect();
        tx.insert(&format!("INSERT INTO {name} (key, id) VALUES {{}}"), &added)?;
        Ok(keys)
    }

    pub fn find(&self, tx: &mut Tx, id: &str) -> Result<Option<u32>> {
        tx.first(
            &format!("SELECT key FROM {} WHERE id = $1", self.name),
            params![id],
        )
    }

    /// Forgets the id, and returns the key that it had.
    pub fn remove(&self, tx: &mut Tx, id: &str) -> Result<Option<u32>> {
        tx.first(
            &format!("DELETE FROM {} WHERE id = $1 RETURNING key", self.name),
            params![id],
        )
    }

    /// Forgets the ids of these keys, and returns the keys that had one.
    pub fn remove_keys(&self, tx: &mut Tx, keys: &BTreeSet<u32>) -> Result<Vec<u32>> {
        let keys: Vec<Value> = keys.iter().map(|&key| key.into()).collect();
        tx.among(
            &format!("DELETE FROM {} WHERE key IN {{}} RETURNING key", self.name),
            &keys,
        )
    }

    /// Visits the ids numbered `from` or later.
    pub fn scan(&self, tx: &mut Tx, from: u64, mut visit: impl FnMut(u32, &str)) -> Result<()> {
        let sql = format!(
            "SELECT key, id FROM {} WHERE key >= $1 ORDER BY key LIMIT $2",
            self.name
        );
        tx.scan(&sql, from, 20_000, |_, key, id: String| {
            visit(key as u32, &id);
            Ok(())
        })
    }
}
