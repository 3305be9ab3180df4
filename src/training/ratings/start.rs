//! The factors that training starts from.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::matrix::Matrix;
use super::sizing;
use crate::data::mix;
use crate::learning::split::Parts;
use crate::model::{FactorSide, Factors, Index, Predictor};
use crate::training::Options;

/// Factors start between zero and this. The PLFA authors' start is so small that the first epochs learn only biases.
const LARGEST_START: f32 = 0.1;
/// Where the learned prior follows, it takes out what a bold start leaves behind.
const BOLD_START: f32 = 0.2;
const PAPER_START: f32 = 0.004;
/// Too small to change a prediction.
const NUDGE: f32 = 0.01;
/// The share of a useless factor that a refresh starts from.
const USELESS_KEPT: f32 = 0.3;
/// The variance of a factor that is added to trained ones.
const NEW_SPREAD: f32 = 0.02;

/// The generator for one purpose in one training. It is named, not rand's default, so that it never changes.
pub fn generator(seed: u64, purpose: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(mix(seed) ^ purpose)
}

/// Small random factors and zero biases. Rows that training will not visit stay zero.
pub fn random(matrix: &Matrix, count: usize, options: &Options) -> Factors {
    let largest = if options.paper {
        PAPER_START
    } else if options.learns_prior() {
        BOLD_START
    } else {
        LARGEST_START
    };
    let side = |parts: &Parts, purpose: u64| {
        let mut side = FactorSide::new(parts.fit.rows(), count);
        let mut random = generator(options.seed, purpose);
        for row in (0..parts.fit.rows()).filter(|&row| !parts.fit.get(row).is_empty()) {
            side.rows.halves_mut(row).0[..count].fill_with(|| largest * random.random::<f32>());
        }
        side
    };
    let (users, items) = rayon::join(|| side(&matrix.by_user, 1), || side(&matrix.by_item, 2));
    Factors {
        users,
        items,
        noise: matrix.spread.powi(2),
    }
}

/// An earlier model's rows, ready to be trained further.
pub fn inherited(matrix: &Matrix, earlier: &Predictor, seed: u64) -> Factors {
    let mut factors = reordered(matrix, earlier);
    damp_useless(matrix, &mut factors);
    wake_dormant(&mut factors, seed);
    factors
}

/// An earlier model's rows in this matrix's order. New users and items start as its unknown ones.
pub fn reordered(matrix: &Matrix, earlier: &Predictor) -> Factors {
    let side = |index: &Index, earlier_index: &Index, earlier: &FactorSide| {
        let mut side = FactorSide {
            prior: earlier.prior.clone(),
            ..FactorSide::new(index.len() + 1, earlier.rows.factors())
        };
        for (row, key) in index
            .keys()
            .iter()
            .copied()
            .map(Some)
            .chain([None])
            .enumerate()
        {
            let source = earlier.rows.rows().row(earlier_index.row_or_unknown(key));
            side.rows.rows_mut().row_mut(row).copy_from_slice(source);
        }
        side
    };
    let (users, items) = rayon::join(
        || side(&matrix.users, &earlier.users, &earlier.factors.users),
        || side(&matrix.items, &earlier.items, &earlier.factors.items),
    );
    Factors {
        users,
        items,
        noise: earlier.factors.noise,
    }
}

/// The same rows with `count` factors: the first of the old ones, and then new ones. For a new factor the items get
/// random values, and the users are in doubt, so that their first pass finds what goes with those.
pub fn resized(factors: &Factors, count: usize, seed: u64) -> Factors {
    let old = factors.count();
    let kept = old.min(count);
    let side = |source: &FactorSide| {
        let mut side = FactorSide::new(source.rows.len(), count);
        for row in 0..source.rows.len() {
            let (old_mean, old_variance) = source.rows.halves(row);
            let (mean, variance) = side.rows.halves_mut(row);
            mean[..kept].copy_from_slice(&old_mean[..kept]);
            mean[count] = old_mean[old];
            variance[..kept].copy_from_slice(&old_variance[..kept]);
            variance[count..count + 2].copy_from_slice(&old_variance[old..old + 2]);
        }
        side
    };
    let mut users = side(&factors.users);
    let mut items = side(&factors.items);
    for row in 0..users.rows.len() {
        users.rows.halves_mut(row).1[kept..count].fill(NEW_SPREAD);
    }
    let reach = (3.0 * NEW_SPREAD).sqrt();
    let mut random = generator(seed, 5);
    for row in 0..items.rows.len() {
        items.rows.halves_mut(row).0[kept..count].fill_with(|| random.random_range(-reach..reach));
    }
    Factors {
        users,
        items,
        noise: factors.noise,
    }
}

/// Over many refreshes a spare factor would learn noise, which a single training stops short of.
fn damp_useless(matrix: &Matrix, factors: &mut Factors) {
    let useless = sizing::useless_factors(matrix, factors);
    for rows in [&mut factors.users.rows, &mut factors.items.rows] {
        for row in 0..rows.len() {
            useless
                .iter()
                .for_each(|&k| rows.halves_mut(row).0[k] *= USELESS_KEPT);
        }
    }
}

/// A factor that fewer ratings had no use for has shrunk to zero, and from exactly zero nothing grows.
fn wake_dormant(factors: &mut Factors, seed: u64) {
    let strengths = factors.strengths();
    let dormant: Vec<usize> = (0..strengths.len())
        .filter(|&k| strengths[k] < f64::from(NUDGE).powi(4) / 100.0)
        .collect();
    let mut random = generator(seed, 4);
    for rows in [&mut factors.users.rows, &mut factors.items.rows] {
        for row in 0..rows.len() {
            dormant
                .iter()
                .for_each(|&k| rows.halves_mut(row).0[k] += random.random_range(-NUDGE..NUDGE));
        }
    }
}
