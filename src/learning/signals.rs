//! Who chose what, as the interest factors are trained on it.

use rayon::prelude::*;

use super::holding_out::{hold_out_rate, in_hash_order};
use super::interactions::InteractionReader;
use super::sparse::SparseRows;
use super::split::Parts;
use crate::data::{ItemKey, UserKey};
use crate::kernels::{Signal, SparseEntry};
use crate::model::{Index, item_weight, user_weight};

/// Users by items. An entry's value is the interest that the factors should find.
///
/// Somebody with a single pick has no row. They say nothing of what goes with what, and thousands of them would teach
/// the factors that no item is like any other. The trends count them.
pub struct PickMatrix {
    /// Each row's hash and key.
    pub users: Vec<(u64, UserKey)>,
    pub item_hashes: Vec<u64>,
    pub items: Index,
    pub by_user: Parts,
    pub by_item: Parts,
    pub one_in: u64,
}

impl PickMatrix {
    pub fn new(reader: InteractionReader, hold_out: u64) -> PickMatrix {
        let dataset = reader.dataset;
        let users = dataset
            .users()
            .filter(|&(_, it)| reader.has_several_picks(it));
        let users = in_hash_order(users.map(|(key, _)| key), |key| dataset.user_id(key));
        let chosen = dataset
            .items()
            .map(|item| item.key)
            .filter(|&key| dataset.trends().people(key) > 0);
        let items: Vec<(u64, ItemKey)> = in_hash_order(chosen, |key| Some(dataset.item(key)?.id()));
        let one_in = hold_out_rate(dataset.rating_count() + dataset.event_count(), hold_out);
        let by_user = Parts::by_user(&users, &items, one_in, |user, picks| {
            reader.picks(dataset.history(user), picks)
        });
        PickMatrix {
            by_item: by_user.transposed(items.len()),
            by_user,
            users,
            item_hashes: items.iter().map(|item| item.0).collect(),
            items: Index::new(items.iter().map(|item| item.1).collect()),
            one_in,
        }
    }
}

/// A view of the matrix, with or without what is held out.
pub struct Signals<'a> {
    pub matrix: &'a PickMatrix,
    pub users: SignalSide<'a>,
    pub items: SignalSide<'a>,
}

pub struct SignalSide<'a> {
    lists: Vec<&'a SparseRows>,
    /// Each row's number of signals.
    pub counts: Vec<u32>,
    /// Each row's part of a signal's boost, at a confidence of 1.
    pub weights: Vec<f32>,
}

impl<'a> SignalSide<'a> {
    fn new(lists: Vec<&'a SparseRows>, rows: usize, weight: fn(usize) -> f32) -> SignalSide<'a> {
        let count = |row| lists.iter().map(|list| list.get(row).len() as u32).sum();
        let counts: Vec<u32> = (0..rows).into_par_iter().map(count).collect();
        SignalSide {
            weights: counts.iter().map(|&count| weight(count as usize)).collect(),
            counts,
            lists,
        }
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &SparseEntry> {
        self.lists.iter().flat_map(move |list| list.get(row))
    }

    /// Replaces `signals` with those of one of this side's rows.
    pub fn collect(
        &self,
        other: &SignalSide,
        row: usize,
        confidence: f32,
        signals: &mut Vec<Signal>,
    ) {
        let weight = confidence * self.weights[row];
        signals.clear();
        for list in &self.lists {
            signals.extend(list.get(row).iter().map(|entry| Signal {
                row: entry.row,
                boost: weight * other.weights[entry.row as usize],
                target: entry.z,
            }));
        }
    }
}

impl<'a> Signals<'a> {
    /// With `all`, what is held out counts too.
    pub fn new(matrix: &'a PickMatrix, all: bool) -> Signals<'a> {
        Signals {
            matrix,
            users: SignalSide::new(matrix.by_user.lists(all), matrix.users.len(), |count| {
                user_weight(1.0, count)
            }),
            items: SignalSide::new(matrix.by_item.lists(all), matrix.items.len(), item_weight),
        }
    }

    pub fn total(&self) -> usize {
        self.items.lists.iter().map(|list| list.total()).sum()
    }
}
