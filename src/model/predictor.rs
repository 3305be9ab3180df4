//! Predicted ratings with error bars, and fold-in for users whose ratings changed.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Factors, Index, Penalty, Prior, RowFitness};
use crate::kernels::{Block, Entry, LANES, level};
use crate::ratings::{History, ItemKey, UserKey};

/// Maps ratings to the units that the factors work in, and back.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Standard {
    pub mean: f64,
    pub deviation: f64,
}

impl Standard {
    /// Far beyond any rating that was trained on, and small enough to square in single precision.
    const LARGEST: f64 = 1e5;

    #[inline]
    pub fn z(&self, rating: f64) -> f32 {
        ((rating - self.mean) / self.deviation).clamp(-Self::LARGEST, Self::LARGEST) as f32
    }

    #[inline]
    pub fn rating(&self, z: f32) -> f64 {
        self.mean + self.deviation * f64::from(z)
    }
}

#[derive(Clone)]
pub struct Predictor {
    pub standard: Standard,
    pub users: Arc<Index>,
    pub items: Arc<Index>,
    /// For each user's row, the fingerprint of the history that it was trained on.
    pub fingerprints: Arc<[u64]>,
    pub factors: Factors,
}

/// One user's row, in the layout of `FactorRows`.
pub struct Taste<'a>(Cow<'a, [f32]>);

impl Taste<'_> {
    /// The factors, then the bias, then zeros up to a whole number of blocks.
    pub fn mean(&self) -> &[f32] {
        &self.0[..self.0.len() / 2]
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Prediction {
    /// Not yet clipped: the scale belongs to the live ratings, not to the model.
    pub rating: f64,
    pub stddev: f64,
}

impl Predictor {
    /// The user's trained row while it matches their history, and otherwise one solved on the spot.
    pub fn taste(&self, user: Option<UserKey>, history: &History) -> Taste<'_> {
        match user.and_then(|key| self.users.row(key)) {
            _ if history.is_empty() => self.trained_taste(self.users.len()),
            Some(row) if self.fingerprints[row] == history.fingerprint() => self.trained_taste(row),
            _ => self.fold_in(history),
        }
    }

    pub fn trained_taste(&self, row: usize) -> Taste<'_> {
        Taste(Cow::Borrowed(self.factors.users.rows.rows().row(row)))
    }

    /// The exact minimum of the learned fitness: once to find how noisy the user is, and again knowing it.
    fn fold_in(&self, history: &History) -> Taste<'static> {
        let Factors { users, items, noise } = &self.factors;
        let entries: Vec<Entry> = (history.ratings().iter())
            .map(|rating| Entry {
                row: self.items.row_or_unknown(Some(rating.item)) as u32,
                z: self.standard.z(rating.value),
            })
            .collect();
        let mut fitness = RowFitness::new(self.factors.count());
        fitness.sum_ratings(0, [(&entries[..], entries.len())], &items.rows);
        let mut features = vec![Block::ZERO; Prior::features(self.factors.count()).div_ceil(LANES)];
        fitness.describe(0, &mut features);
        fitness.load_features(0, &features);
        let (mut scratch, mut offset) = (Vec::new(), vec![Block::ZERO; fitness.x.len()]);
        for _ in 0..2 {
            fitness.pose(Penalty::Learned { prior: &users.prior, noise: *noise });
            fitness.quadratics.minimise(level(), &mut scratch, &mut offset);
            fitness.advance(&offset);
            fitness.reweigh(*noise);
        }
        let unknown = users.rows.rows().row(self.users.len());
        let mut row = vec![0.0; unknown.len()];
        fitness.store_row(0, row.split_at_mut(unknown.len() / 2));
        let usable = row.iter().all(|value| value.abs() < 1e9) && fitness.weight.0[0] > 0.0;
        Taste(Cow::Owned(if usable { row } else { unknown.to_vec() }))
    }

    pub fn predict(&self, taste: &Taste, item: Option<ItemKey>) -> Prediction {
        let item = self.items.row_or_unknown(item);
        let factors = self.factors.count();
        let (p, user) = taste.0.split_at(taste.0.len() / 2);
        let (q, other) = self.factors.items.rows.halves(item);
        let terms = p.iter().zip(q).zip(user.iter().zip(other)).take(factors);
        let doubt: f32 = terms.map(|((p, q), (su, si))| p * p * si + q * q * su + su * si).sum();
        let noise = self.factors.noise / (user[factors + 1] * other[factors + 1]).powi(2).max(1e-12);
        let variance = f64::from(noise + user[factors] + other[factors] + doubt);
        Prediction { rating: self.rating(taste, item), stddev: variance.sqrt() * self.standard.deviation }
    }

    /// The unclipped rating from the trained rows alone, with no fold-in.
    pub fn trained_rating(&self, user: UserKey, item: ItemKey) -> f64 {
        let taste = self.trained_taste(self.users.row_or_unknown(Some(user)));
        self.rating(&taste, self.items.row_or_unknown(Some(item)))
    }

    /// The unclipped rating alone, for an item's row.
    #[inline]
    pub fn rating(&self, taste: &Taste, item_row: usize) -> f64 {
        let factors = self.factors.count();
        let (p, q) = (taste.mean(), self.factors.items.rows.halves(item_row).0);
        let dot: f32 = p[..factors].iter().zip(q).map(|(p, q)| p * q).sum();
        self.standard.rating(dot + p[factors] + q[factors])
    }
}
