//! Takes the ratings and events of deleted items and types out of the tables, a page of users at a time.
//! Until then they are harmless: a dataset ignores whatever names an item or a type that has no id.

use super::database::Tx;
use super::value::params;
use super::{Result, event_histories, histories};
use crate::data::{ItemKey, TypeKey};

const USERS_PER_STEP: u32 = 500;
const TABLES: [&str; 2] = ["removed_items", "removed_types"];

/// Returns whether any item or type was waiting.
pub fn scrub(tx: &mut Tx) -> Result<bool> {
    let sql = "SELECT min(next_user_key) FROM
        (SELECT next_user_key FROM removed_items UNION ALL SELECT next_user_key FROM removed_types) AS waiting";
    let Some(first) = tx.one::<Option<u64>>(sql, &[])? else {
        return Ok(false);
    };
    let sql = "SELECT max(key) FROM (SELECT key FROM users WHERE key >= $1 ORDER BY key LIMIT $2) AS page";
    let Some(last) = tx.one::<Option<u64>>(sql, params![first, USERS_PER_STEP])? else {
        for table in TABLES {
            tx.execute(&format!("DELETE FROM {table}"), &[])?;
        }
        return Ok(true);
    };
    let items: Vec<ItemKey> =
        tx.all("SELECT item_key FROM removed_items ORDER BY item_key", &[])?;
    let types: Vec<TypeKey> =
        tx.all("SELECT type_key FROM removed_types ORDER BY type_key", &[])?;
    if !items.is_empty() {
        histories::scrub(tx, first..last + 1, &items)?;
    }
    event_histories::scrub(tx, first..last + 1, |event| {
        items.binary_search(&event.item).is_err() && types.binary_search(&event.kind).is_err()
    })?;
    for table in TABLES {
        let sql = format!("UPDATE {table} SET next_user_key = $1 + 1 WHERE next_user_key <= $1");
        tx.execute(&sql, params![last])?;
    }
    Ok(true)
}
