//! Which pairs of a user and an item are kept from training, and an order of rows that their ids alone decide.

use rayon::prelude::*;

use crate::data::{mix, stable_hash};

/// With fewer ratings or events nothing is held out: so few would measure nothing.
const FEWEST_TO_SPLIT: u64 = 100;

/// Whether the pair of a user and item, given by their [`stable_hash`], is held out. It stays so from run to run.
#[inline]
pub fn is_held_out(user: u64, item: u64, one_in: u64) -> bool {
    mix(user.rotate_left(21) ^ item) < u64::MAX / one_in
}

/// One in how many to hold out of this many rows.
pub fn hold_out_rate(rows: u64, wanted: u64) -> u64 {
    if rows < FEWEST_TO_SPLIT {
        u64::MAX
    } else {
        wanted
    }
}

/// Each key with its id's hash, in order of that hash, so that any range of them is a random sample.
pub fn in_hash_order<'a>(
    keys: impl Iterator<Item = u32>,
    id: impl Fn(u32) -> Option<&'a str> + Sync,
) -> Vec<(u64, u32)> {
    let mut rows: Vec<(u64, u32)> = keys
        .map(|key| (stable_hash(id(key).unwrap_or_default()), key))
        .collect();
    rows.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| id(a.1).cmp(&id(b.1))));
    rows
}
