//! Takes deleted items' ratings and events out of the tables, a page of users at a time.
//! Until then they are harmless: a dataset ignores whatever names an item that has no id.

use super::database::Tx;
use super::value::params;
use super::{Result, event_histories, histories};
use crate::data::ItemKey;

const USERS_PER_STEP: u32 = 500;

/// Returns whether any item was waiting.
pub fn scrub(tx: &mut Tx) -> Result<bool> {
    let Some(first) = tx.one::<Option<u64>>("SELECT min(next_user_key) FROM removed_items", &[])?
    else {
        return Ok(false);
    };
    let sql = "SELECT max(key) FROM (SELECT key FROM users WHERE key >= $1 ORDER BY key LIMIT $2) AS page";
    let Some(last) = tx.one::<Option<u64>>(sql, params![first, USERS_PER_STEP])? else {
        tx.execute("DELETE FROM removed_items", &[])?;
        return Ok(true);
    };
    let items: Vec<ItemKey> =
        tx.all("SELECT item_key FROM removed_items ORDER BY item_key", &[])?;
    histories::scrub(tx, first..last + 1, &items)?;
    event_histories::scrub(tx, first..last + 1, &items)?;
    tx.execute(
        "UPDATE removed_items SET next_user_key = $1 + 1 WHERE next_user_key <= $1",
        params![last],
    )?;
    Ok(true)
}
