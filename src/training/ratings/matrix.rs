//! The ratings as training reads them: standardised, split, and in an order that their ids alone decide.

use std::sync::Arc;

use rayon::prelude::*;

use crate::data::{Dataset, Ratings, UserKey};
use crate::learning::holding_out::{hold_out_rate, in_hash_order};
use crate::learning::split::Parts;
use crate::model::{Index, Standard};
use crate::training::Options;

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

impl Matrix {
    /// `None` without ratings.
    pub fn new(dataset: &Dataset, options: &Options) -> Option<Matrix> {
        Matrix::in_units(dataset, options, None)
    }

    /// In the units of an earlier model, if they are given.
    pub fn in_units(
        dataset: &Dataset,
        options: &Options,
        units: Option<Standard>,
    ) -> Option<Matrix> {
        let mean = dataset.mean()?;
        let (low, high) = dataset.rules().scale.ends(dataset.range()?);
        let users = in_hash_order(dataset.raters().map(|(key, _)| key), |key| {
            dataset.user_id(key)
        });
        let rated = dataset
            .items()
            .filter(|item| item.count() > 0)
            .map(|item| item.key);
        let items = in_hash_order(rated, |key| Some(dataset.item(key)?.id()));

        let deviation = deviation(dataset, &users, mean);
        let standard = if options.paper {
            Standard {
                mean: 0.0,
                deviation: 1.0,
            }
        } else {
            units.unwrap_or(Standard { mean, deviation })
        };
        let one_in = hold_out_rate(dataset.rating_count(), options.hold_out);
        let by_user = Parts::by_user(&users, &items, one_in, |user, entries| {
            dataset
                .history(user)
                .ratings
                .iter()
                .for_each(|rating| entries.push((rating.item, standard.z(rating.value))));
        });
        Some(Matrix {
            users: Arc::new(Index::new(users.iter().map(|user| user.1).collect())),
            items: Arc::new(Index::new(items.iter().map(|item| item.1).collect())),
            fingerprints: users
                .iter()
                .map(|user| dataset.history(user.1).ratings.fingerprint())
                .collect(),
            by_item: by_user.transposed(items.len()),
            by_user,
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
fn deviation(dataset: &Dataset, users: &[(u64, UserKey)], mean: f64) -> f64 {
    let squares = |ratings: &Ratings| {
        ratings
            .iter()
            .map(|rating| (rating.value - mean).powi(2))
            .sum::<f64>()
    };
    let sums: Vec<f32> = users
        .par_iter()
        .map(|user| squares(dataset.history(user.1).ratings) as f32)
        .collect();
    let deviation =
        (sums.into_iter().map(f64::from).sum::<f64>() / dataset.rating_count() as f64).sqrt();
    if deviation > 1e-15 {
        f64::from(deviation as f32)
    } else {
        1.0
    }
}
