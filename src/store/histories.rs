//! The folded ratings: one row for each user, so that a load reads thousands of rows and not millions.

use std::collections::BTreeMap;

use super::Result;
use super::change::{decode_ratings, encode_ratings};
use super::database::Tx;
use super::value::{Value, params};
use crate::ratings::{History, ItemKey, Rating, UserKey};

const USERS_PER_STATEMENT: usize = 64;
const USERS_PER_PAGE: u32 = 500;
const PAGE: &str = "SELECT user_key, ratings FROM histories WHERE user_key >= $1 ORDER BY user_key LIMIT $2";

/// What some changes do to one history.
#[derive(Default)]
pub struct Edit {
    removed: Vec<ItemKey>,
    added: Vec<Rating>,
}

impl Edit {
    pub fn rate(&mut self, ratings: Vec<Rating>) {
        self.added.extend(ratings);
    }

    pub fn unrate(&mut self, item: ItemKey) {
        self.added.retain(|rating| rating.item != item);
        self.removed.push(item);
    }

    fn apply(&self, mut ratings: Vec<Rating>) -> History {
        ratings.retain(|rating| !self.removed.contains(&{ rating.item }));
        ratings.extend(&self.added);
        History::new(ratings)
    }
}

/// Edits for users who have been erased are dropped.
pub fn edit(tx: &mut Tx, edits: &BTreeMap<UserKey, Edit>) -> Result<()> {
    let users: Vec<Value> = edits.keys().map(|&user| user.into()).collect();
    for users in users.chunks(USERS_PER_STATEMENT) {
        let sql =
            "SELECT key, (SELECT ratings FROM histories WHERE user_key = key) FROM users WHERE key IN {}";
        let mut edited = Vec::new();
        for (user, stored) in tx.among::<(UserKey, Option<Vec<u8>>)>(sql, users)? {
            let history = edits[&user].apply(decode_ratings(&stored.unwrap_or_default())?);
            edited.push(row(user, history.ratings()));
        }
        save(tx, &edited)?;
    }
    Ok(())
}

pub fn scan(tx: &mut Tx, mut visit: impl FnMut(UserKey, Vec<Rating>)) -> Result<()> {
    tx.scan(PAGE, 0, USERS_PER_PAGE, |_, user, bytes: Vec<u8>| {
        visit(user as UserKey, decode_ratings(&bytes)?);
        Ok(())
    })
}

/// Takes deleted items' ratings out of one page of histories. Returns whether any item was waiting.
/// Until then they are harmless: a dataset ignores ratings of an item that has no id.
pub fn scrub(tx: &mut Tx) -> Result<bool> {
    let first = tx.one::<Option<u64>>("SELECT min(next_user_key) FROM removed_items", &[])?;
    let Some(first) = first else { return Ok(false) };
    let removed: Vec<ItemKey> = tx.all("SELECT item_key FROM removed_items ORDER BY item_key", &[])?;
    let page: Vec<(UserKey, Vec<u8>)> = tx.all(PAGE, params![first, USERS_PER_PAGE])?;
    let mut scrubbed = Vec::new();
    for (user, bytes) in &page {
        let mut ratings = decode_ratings(bytes)?;
        let before = ratings.len();
        ratings.retain(|rating| removed.binary_search(&{ rating.item }).is_err());
        if ratings.len() < before {
            scrubbed.push(row(*user, &ratings));
        }
    }
    save(tx, &scrubbed)?;
    match page.last() {
        Some(&(last, _)) => {
            let sql = "UPDATE removed_items SET next_user_key = $1 + 1 WHERE next_user_key <= $1";
            tx.execute(sql, params![last])?;
        }
        None => tx.execute("DELETE FROM removed_items", &[])?,
    }
    Ok(true)
}

fn row(user: UserKey, ratings: &[Rating]) -> [Value<'static>; 2] {
    [user.into(), Value::Bytes(encode_ratings(ratings).into())]
}

fn save(tx: &mut Tx, rows: &[[Value; 2]]) -> Result<()> {
    let sql = "INSERT INTO histories (user_key, ratings) VALUES {}
               ON CONFLICT (user_key) DO UPDATE SET ratings = excluded.ratings";
    tx.insert(sql, rows)
}
