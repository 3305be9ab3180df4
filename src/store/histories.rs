//! The folded ratings: one row for each user, so that a load reads thousands of rows and not millions.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Result;
use super::change::{decode_ratings, encode_ratings};
use super::database::Tx;
use super::value::Value;
use crate::data::{ItemKey, Rating, UserKey};

const USERS_PER_STATEMENT: usize = 64;
const USERS_PER_PAGE: u32 = 500;

/// What some changes do to one history.
#[derive(Default)]
pub struct RatingEdit {
    removed: Vec<ItemKey>,
    added: Vec<Rating>,
}

impl RatingEdit {
    pub fn rate(&mut self, ratings: &[Rating]) {
        self.added.extend(ratings);
    }

    pub fn unrate(&mut self, item: ItemKey) {
        self.added.retain(|rating| rating.item != item);
        self.removed.push(item);
    }

    pub fn apply(&self, mut ratings: Vec<Rating>) -> Vec<Rating> {
        ratings.retain(|rating| !self.removed.contains(&{ rating.item }));
        ratings.extend(&self.added);
        Rating::keep_newest(&mut ratings);
        ratings
    }
}

/// Edits for users who have been erased are dropped.
pub fn edit(tx: &mut Tx, edits: &BTreeMap<UserKey, RatingEdit>) -> Result<()> {
    let users: Vec<Value> = edits.keys().map(|&user| user.into()).collect();
    for users in users.chunks(USERS_PER_STATEMENT) {
        let sql = "SELECT key, (SELECT ratings FROM histories WHERE user_key = key) FROM users WHERE key IN {}";
        let mut edited = Vec::new();
        for (user, stored) in tx.among::<(UserKey, Option<Vec<u8>>)>(sql, users)? {
            let history = edits[&user].apply(decode_ratings(&stored.unwrap_or_default())?);
            edited.push(row(user, &history));
        }
        save(tx, &edited)?;
    }
    Ok(())
}

/// Visits the ratings of a range of users, in order of user.
pub fn scan(
    tx: &mut Tx,
    users: Range<u64>,
    mut visit: impl FnMut(UserKey, Vec<Rating>),
) -> Result<()> {
    let sql = format!(
        "SELECT user_key, ratings FROM histories WHERE user_key >= $1 AND user_key < {} ORDER BY user_key LIMIT $2",
        users.end
    );
    tx.scan(
        &sql,
        users.start,
        USERS_PER_PAGE,
        |_, user, bytes: Vec<u8>| {
            visit(user as UserKey, decode_ratings(&bytes)?);
            Ok(())
        },
    )
}

/// Takes the ratings of the sorted `items` out of a range of users.
pub fn scrub(tx: &mut Tx, users: Range<u64>, items: &[ItemKey]) -> Result<()> {
    let mut scrubbed = Vec::new();
    scan(tx, users, |user, mut ratings| {
        let before = ratings.len();
        ratings.retain(|rating| items.binary_search(&{ rating.item }).is_err());
        if ratings.len() < before {
            scrubbed.push(row(user, &ratings));
        }
    })?;
    save(tx, &scrubbed)
}

fn row(user: UserKey, ratings: &[Rating]) -> [Value<'static>; 2] {
    [user.into(), Value::Bytes(encode_ratings(ratings).into())]
}

fn save(tx: &mut Tx, rows: &[[Value; 2]]) -> Result<()> {
    let sql = "INSERT INTO histories (user_key, ratings) VALUES {}
               ON CONFLICT (user_key) DO UPDATE SET ratings = excluded.ratings";
    tx.insert(sql, rows)
}
