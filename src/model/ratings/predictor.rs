//! Predicted ratings with error bars, and fold-in for users whose ratings changed.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Factors, Penalty, Prior, RowFitness, WordRows};
use crate::data::{ItemKey, Ratings, Term, UserKey};
use crate::kernels::{Block, LANES, SparseEntry, dot, level};
use crate::model::Index;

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

/// Cheap to clone.
#[derive(Clone)]
pub struct Predictor {
    pub standard: Standard,
    pub users: Arc<Index>,
    pub items: Arc<Index>,
    /// For each user's row, the fingerprint of the history that it was trained on.
    pub fingerprints: Arc<[u64]>,
    pub factors: Arc<Factors>,
    /// `None` without titles and tags.
    pub words: Option<Arc<WordRows>>,
}

/// One user's row, in the layout of `FactorRows`.
pub struct UserRow<'a>(Cow<'a, [f32]>);

impl UserRow<'_> {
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
    /// Other factors for the same users and items.
    pub fn with_factors(&self, factors: Factors) -> Predictor {
        Predictor {
            standard: self.standard,
            users: self.users.clone(),
            items: self.items.clone(),
            fingerprints: self.fingerprints.clone(),
            factors: Arc::new(factors),
            words: None,
        }
    }

    /// The user's trained row while it matches their ratings, and otherwise one solved on the spot.
    pub fn user_row(&self, user: Option<UserKey>, ratings: &Ratings) -> UserRow<'_> {
        if ratings.is_empty() {
            return self.trained_user_row(self.users.len());
        }
        match user.and_then(|key| self.trained_row_of(key, ratings)) {
            Some(row) => self.trained_user_row(row),
            None => self.fold_in(ratings),
        }
    }

    /// The user's row, if it was trained on just these ratings.
    pub fn trained_row_of(&self, user: UserKey, ratings: &Ratings) -> Option<usize> {
        self.users
            .row(user)
            .filter(|&row| self.fingerprints[row] == ratings.fingerprint())
    }

    pub fn trained_user_row(&self, row: usize) -> UserRow<'_> {
        UserRow(Cow::Borrowed(self.factors.users.rows.rows().row(row)))
    }

    /// The exact minimum of the learned fitness: once to find how noisy the user is, and again knowing it.
    fn fold_in(&self, ratings: &Ratings) -> UserRow<'static> {
        let Factors {
            users,
            items,
            noise,
        } = &*self.factors;
        // In order of item, so that the sums do not depend on when each was rated.
        let mut ratings: Vec<_> = ratings.iter().collect();
        ratings.sort_unstable_by_key(|rating| rating.item);
        let entries: Vec<SparseEntry> = (ratings.iter())
            .map(|rating| SparseEntry {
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
            fitness.pose(Penalty::Learned {
                prior: &users.prior,
                noise: *noise,
            });
            fitness
                .quadratics
                .minimise(level(), &mut scratch, &mut offset);
            fitness.advance(&offset);
            fitness.reweigh(*noise);
        }
        let unknown = users.rows.rows().row(self.users.len());
        let mut row = vec![0.0; unknown.len()];
        fitness.store_row(0, row.split_at_mut(unknown.len() / 2));
        let usable = row.iter().all(|value| value.abs() < 1e9) && fitness.weight.0[0] > 0.0;
        UserRow(Cow::Owned(if usable { row } else { unknown.to_vec() }))
    }

    pub fn predict(&self, user_row: &UserRow, item: Option<ItemKey>) -> Prediction {
        let item = self.items.row_or_unknown(item);
        let factors = self.factors.count();
        let (p, user) = user_row.0.split_at(user_row.0.len() / 2);
        let (q, other) = self.factors.items.rows.halves(item);
        let terms = p.iter().zip(q).zip(user.iter().zip(other)).take(factors);
        let doubt: f32 = terms
            .map(|((p, q), (su, si))| p * p * si + q * q * su + su * si)
            .sum();
        let noise =
            self.factors.noise / (user[factors + 1] * other[factors + 1]).powi(2).max(1e-12);
        let variance = f64::from(noise + user[factors] + other[factors] + doubt);
        Prediction {
            rating: self.rating(user_row, item),
            stddev: variance.sqrt() * self.standard.deviation,
        }
    }

    /// The unclipped rating from the trained rows alone, with no fold-in.
    pub fn trained_rating(&self, user: UserKey, item: ItemKey) -> f64 {
        let user_row = self.trained_user_row(self.users.row_or_unknown(Some(user)));
        self.rating(&user_row, self.items.row_or_unknown(Some(item)))
    }

    /// For an item without a row: the unclipped rating, and how far above an unknown item's its words put it for everybody.
    pub fn rating_from_words(&self, user_row: &UserRow, terms: &[Term]) -> (f64, f64) {
        let unknown = self.rating(user_row, self.items.len());
        let Some(words) = self.words.as_ref().filter(|_| !terms.is_empty()) else {
            return (unknown, 0.0);
        };
        let factors = self.factors.count();
        let mut row = vec![0.0; factors + 1];
        words.add_to(terms, &mut row);
        let gain = |user: &UserRow| {
            f64::from(dot(&user.mean()[..factors], &row[..factors]) + row[factors])
                * self.standard.deviation
        };
        (
            unknown + gain(user_row),
            gain(&self.trained_user_row(self.users.len())),
        )
    }

    /// The unclipped rating alone, for an item's row.
    #[inline]
    pub fn rating(&self, user_row: &UserRow, item_row: usize) -> f64 {
        let factors = self.factors.count();
        let p = user_row.mean();
        let q = self.factors.items.rows.halves(item_row).0;
        self.standard
            .rating(dot(&p[..factors], &q[..factors]) + p[factors] + q[factors])
    }
}
