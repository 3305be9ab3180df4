//! The ratings as training reads them: standardised, split, and in an order that their ids alone decide.

use std::sync::Arc;

use rayon::prelude::*;

use super::lists::Lists;
use super::{Options, TrainError};
use crate::kernels::Entry;
use crate::model::{Index, Standard};
use crate::ratings::{Dataset, History, mix, stable_hash};

/// With fewer ratings nothing is held out: so few would measure nothing.
const FEWEST_TO_SPLIT: u64 = 100;

/// One side's lists. Each has one empty row more, the last, for unknown ids.
pub struct Parts {
    pub fit: Lists,
    pub held_out: Lists,
}

impl Parts {
    /// The lists to train on: with `all`, the held-out ones too.
    pub fn lists(&self, all: bool) -> Vec<&Lists> {
        if all { vec![&self.fit, &self.held_out] } else { vec![&self.fit] }
    }
}

pub struct Matrix {
    /// Rows are in order of their id's hash, so any range of them is a random sample.
    pub users: Arc<Index>,
    pub items: Arc<Index>,
    pub fingerprints: Arc<[u64]>,
    pub by_user: Parts,
    pub by_item: Parts,
    pub standard: Standard,
    /// The ends of the scale, standardised.
    pub ends: (f32, f32),
    /// The ratings' mean and standard deviation in standardised units: 0 and 1, unless they were left raw.
    pub centre: f32,
    pub spread: f32,
}

/// Whether the rating of a user and item, given by their [`stable_hash`], is held out. It stays so from run to run.
#[inline]
pub fn is_held_out(user: u64, item: u64, one_in: u64) -> bool {
    mix(user.rotate_left(21) ^ item) < u64::MAX / one_in
}

/// `(hash, id, key, …)`, sorted.
fn canonical<'a, T: Send>(rows: impl Iterator<Item = (&'a str, u32, T)>) -> Vec<(u64, &'a str, u32, T)> {
    let mut rows: Vec<_> = rows.map(|(id, key, more)| (stable_hash(id), id, key, more)).collect();
    rows.par_sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)));
    rows
}

impl Matrix {
    pub fn new(dataset: &Dataset, options: &Options) -> Result<Matrix, TrainError> {
        let (Some(mean), Some(range)) = (dataset.mean(), dataset.range()) else {
            return Err(TrainError::NoRatings);
        };
        let users = canonical(dataset.users().map(|(key, user)| (&*user.id, key, &user.history)));
        let rated = dataset.items().filter(|(_, item)| item.count() > 0);
        let items = canonical(rated.map(|(key, item)| (&*item.id, key, ())));
        let mut item_by_key = vec![(0, 0); dataset.item_key_end() as usize];
        (0..).zip(&items).for_each(|(row, item)| item_by_key[item.2 as usize] = (row, item.0));

        let histories: Vec<(u64, &History)> = users.iter().map(|user| (user.0, user.3)).collect();
        let deviation = deviation(&histories, mean, dataset.rating_count());
        let standard =
            if options.paper { Standard { mean: 0.0, deviation: 1.0 } } else { Standard { mean, deviation } };
        let one_in = if dataset.rating_count() < FEWEST_TO_SPLIT { u64::MAX } else { options.hold_out };
        let by_user = split(&histories, &item_by_key, standard, one_in);
        let transposed = |lists: &Lists| lists.transposed(items.len() + 1);
        let by_item = Parts { fit: transposed(&by_user.fit), held_out: transposed(&by_user.held_out) };
        let (low, high) = options.scale.ends(range);
        Ok(Matrix {
            users: Arc::new(Index::new(users.iter().map(|user| user.2).collect())),
            items: Arc::new(Index::new(items.iter().map(|item| item.2).collect())),
            fingerprints: users.iter().map(|user| user.3.fingerprint()).collect(),
            by_user,
            by_item,
            standard,
            ends: (standard.z(low), standard.z(high)),
            centre: standard.z(mean),
            spread: (deviation / standard.deviation) as f32,
        })
    }

    pub fn ratings(&self) -> usize {
        self.by_user.fit.total() + self.by_user.held_out.total()
    }
}

/// The standard deviation, or 1 where the ratings do not vary. Each user's sum is rounded to single precision,
/// which hides the last bits that the order of their ratings decides.
fn deviation(histories: &[(u64, &History)], mean: f64, count: u64) -> f64 {
    let squares = |history: &History| history.ratings().iter().map(|r| (r.value - mean).powi(2)).sum::<f64>();
    let sums: Vec<f32> = histories.par_iter().map(|user| squares(user.1) as f32).collect();
    let deviation = (sums.into_iter().map(f64::from).sum::<f64>() / count as f64).sqrt();
    if deviation > 1e-15 { f64::from(deviation as f32) } else { 1.0 }
}

/// `items` has each item key's row and hash.
fn split(histories: &[(u64, &History)], items: &[(u32, u64)], standard: Standard, one_in: u64) -> Parts {
    let held_out_counts: Vec<usize> = (histories.par_iter())
        .map(|&(user, history)| {
            history.ratings().iter().filter(|r| is_held_out(user, items[r.item as usize].1, one_in)).count()
        })
        .collect();
    let fit_counts = histories.iter().zip(&held_out_counts).map(|(user, held_out)| user.1.len() - held_out);
    let mut fit = Lists::blank(fit_counts.chain([0]));
    let mut held_out = Lists::blank(held_out_counts.into_iter().chain([0]));
    (histories, fit.each_mut(), held_out.each_mut()).into_par_iter().for_each_init(
        Vec::new,
        |sorted: &mut Vec<u64>, (&(user, history), fit, held_out)| {
            // Packed as [held out, row, z], so that one sort of integers both splits and orders them.
            sorted.clear();
            sorted.extend(history.ratings().iter().map(|rating| {
                let (row, item) = items[rating.item as usize];
                let part = u64::from(is_held_out(user, item, one_in));
                part << 63 | u64::from(row) << 32 | u64::from(standard.z(rating.value).to_bits())
            }));
            sorted.sort_unstable();
            for (entry, &packed) in fit.iter_mut().chain(held_out).zip(sorted.iter()) {
                *entry = Entry { row: (packed << 1 >> 33) as u32, z: f32::from_bits(packed as u32) };
            }
        },
    );
    Parts { fit, held_out }
}
