//! Users' and items' lists, each split into what training sees and what it is judged on.

use rayon::prelude::*;

use super::holding_out::is_held_out;
use super::sparse::SparseRows;
use crate::data::{ItemKey, UserKey};
use crate::kernels::SparseEntry;

/// One side's lists. Each has one empty row more, the last, for unknown ids.
pub struct Parts {
    pub fit: SparseRows,
    pub held_out: SparseRows,
}

impl Parts {
    /// `users` and `items` are hashes and keys, in the order of the rows. `entries_of` appends a user's items,
    /// each once, with their values.
    pub fn by_user(
        users: &[(u64, UserKey)],
        items: &[(u64, ItemKey)],
        one_in: u64,
        entries_of: impl Fn(UserKey, &mut Vec<(ItemKey, f32)>) + Sync,
    ) -> Parts {
        let key_end = items.iter().map(|item| item.1 as usize + 1).max();
        let mut by_key = vec![None; key_end.unwrap_or(0)];
        for (row, &(hash, key)) in (0_u32..).zip(items) {
            by_key[key as usize] = Some((row, hash));
        }
        // Packed as [held out, row, value], so that one sort of integers both splits and orders them.
        let pack = |(entries, packed): &mut (Vec<_>, Vec<u64>), &(hash, user): &(u64, UserKey)| {
            entries.clear();
            entries_of(user, entries);
            packed.clear();
            for &(item, value) in entries.iter() {
                if let Some(&Some((row, item_hash))) = by_key.get(item as usize) {
                    let part = u64::from(is_held_out(hash, item_hash, one_in));
                    packed.push(part << 63 | u64::from(row) << 32 | u64::from(value.to_bits()));
                }
            }
        };
        let count = |scratch: &mut (Vec<_>, Vec<u64>), user| {
            pack(scratch, user);
            let held_out = scratch
                .1
                .iter()
                .filter(|&&packed| packed >> 63 == 1)
                .count();
            [scratch.1.len() - held_out, held_out].map(|count| count as u32)
        };
        let counts: Vec<[u32; 2]> = users.par_iter().map_init(Default::default, count).collect();
        let blank = |part: usize| {
            SparseRows::blank(counts.iter().map(|counts| counts[part] as usize).chain([0]))
        };
        let mut fit = blank(0);
        let mut held_out = blank(1);
        (users, fit.each_mut(), held_out.each_mut())
            .into_par_iter()
            .for_each_init(Default::default, |scratch, (user, fit, held_out)| {
                pack(scratch, user);
                scratch.1.sort_unstable();
                for (entry, &packed) in fit.iter_mut().chain(held_out).zip(&scratch.1) {
                    *entry = SparseEntry {
                        row: (packed << 1 >> 33) as u32,
                        z: f32::from_bits(packed as u32),
                    };
                }
            });
        Parts { fit, held_out }
    }

    /// The same entries as lists of the other side, which has `rows` ids.
    pub fn transposed(&self, rows: usize) -> Parts {
        Parts {
            fit: self.fit.transposed(rows + 1),
            held_out: self.held_out.transposed(rows + 1),
        }
    }

    /// The lists to train on: with `all`, the held-out ones too.
    pub fn lists(&self, all: bool) -> Vec<&SparseRows> {
        if all {
            vec![&self.fit, &self.held_out]
        } else {
            vec![&self.fit]
        }
    }
}
