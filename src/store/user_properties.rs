//! The table of users' properties.

use std::collections::BTreeMap;

use super::Result;
use super::database::Tx;
use super::user_records::{decode_properties, encode_properties};
use super::value::{Value, params};
use crate::data::{Properties, UserEdit, UserKey};

/// Applies each user's edits in their order. Those of users who have been erased are dropped.
pub fn edit(tx: &mut Tx, mut edits: BTreeMap<UserKey, Vec<UserEdit>>) -> Result<()> {
    let users: Vec<Value> = edits.keys().map(|&user| user.into()).collect();
    let sql = "SELECT key, properties FROM users LEFT JOIN user_properties ON user_key = key WHERE key IN {}";
    let mut rows = Vec::new();
    let mut emptied = Vec::new();
    for (user, stored) in tx.among::<(UserKey, Option<String>)>(sql, &users)? {
        let mut properties = decode_if_any(stored)?;
        for edit in edits.remove(&user).unwrap_or_default() {
            edit.apply_to(&mut properties);
        }
        if properties.is_empty() {
            emptied.push(user.into());
        } else {
            rows.push([
                user.into(),
                Value::Text(encode_properties(&properties).into()),
            ]);
        }
    }
    erase(tx, &emptied)?;
    let sql = "INSERT INTO user_properties (user_key, properties) VALUES {}
               ON CONFLICT (user_key) DO UPDATE SET properties = excluded.properties";
    tx.insert(sql, &rows)
}

pub fn erase(tx: &mut Tx, users: &[Value]) -> Result<()> {
    tx.execute_among("DELETE FROM user_properties WHERE user_key IN {}", users)
}

pub fn of_user(tx: &mut Tx, user: UserKey) -> Result<Properties> {
    let sql = "SELECT properties FROM user_properties WHERE user_key = $1";
    decode_if_any(tx.first(sql, params![user])?)
}

/// Visits every user who has any, in order of key.
pub fn scan(tx: &mut Tx, mut visit: impl FnMut(UserKey, Properties)) -> Result<()> {
    let sql = "SELECT user_key, properties FROM user_properties WHERE user_key >= $1 ORDER BY user_key LIMIT $2";
    tx.scan(sql, 0, 5_000, |_, user, json: String| {
        visit(user as UserKey, decode_properties(&json)?);
        Ok(())
    })
}

fn decode_if_any(json: Option<String>) -> Result<Properties> {
    json.map_or_else(
        || Ok(Properties::default()),
        |json| decode_properties(&json),
    )
}
