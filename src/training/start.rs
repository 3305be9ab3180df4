//! The factors that training starts from.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::Options;
use super::matrix::{Matrix, Parts};
use crate::model::{Factors, Index, Predictor, Side};
use crate::ratings::mix;

/// Factors start between zero and this. The PLFA authors' start is so small that the first epochs learn only biases.
const LARGEST_START: f32 = 0.1;
const PAPER_START: f32 = 0.004;
/// Too small to change a prediction.
const NUDGE: f32 = 0.01;

/// The generator for one purpose in one training. It is named, not rand's default, so that it never changes.
pub fn generator(seed: u64, purpose: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(mix(seed) ^ purpose)
}

/// Small random factors and zero biases. Rows that training will not visit stay zero.
pub fn random(matrix: &Matrix, options: &Options) -> Factors {
    let largest = if options.paper { PAPER_START } else { LARGEST_START };
    let side = |parts: &Parts, purpose: u64| {
        let (mut side, mut random) =
            (Side::new(parts.fit.rows(), options.factors), generator(options.seed, purpose));
        for row in (0..parts.fit.rows()).filter(|&row| !parts.fit.get(row).is_empty()) {
            side.rows.halves_mut(row).0[..options.factors].fill_with(|| largest * random.random::<f32>());
        }
        side
    };
    let (users, items) = rayon::join(|| side(&matrix.by_user, 1), || side(&matrix.by_item, 2));
    Factors { users, items, noise: matrix.spread.powi(2) }
}

/// An earlier model's rows in this matrix's order. New users and items start as its unknown ones.
pub fn inherited(matrix: &Matrix, earlier: &Predictor, seed: u64) -> Factors {
    let side = |index: &Index, earlier_index: &Index, earlier: &Side| {
        let mut side =
            Side { prior: earlier.prior.clone(), ..Side::new(index.len() + 1, earlier.rows.factors()) };
        for (row, key) in index.keys().iter().copied().map(Some).chain([None]).enumerate() {
            let source = earlier.rows.rows().row(earlier_index.row_or_unknown(key));
            side.rows.rows_mut().row_mut(row).copy_from_slice(source);
        }
        side
    };
    let (users, items) = rayon::join(
        || side(&matrix.users, &earlier.users, &earlier.factors.users),
        || side(&matrix.items, &earlier.items, &earlier.factors.items),
    );
    let mut factors = Factors { users, items, noise: earlier.factors.noise };
    wake_dormant(&mut factors, seed);
    factors
}

/// A factor that fewer ratings had no use for has shrunk to zero, and from exactly zero nothing grows.
fn wake_dormant(factors: &mut Factors, seed: u64) {
    let strengths = factors.strengths();
    let dormant: Vec<usize> =
        (0..strengths.len()).filter(|&k| strengths[k] < f64::from(NUDGE).powi(4) / 100.0).collect();
    let mut random = generator(seed, 4);
    for rows in [&mut factors.users.rows, &mut factors.items.rows] {
        for row in 0..rows.len() {
            dormant.iter().for_each(|&k| rows.halves_mut(row).0[k] += random.random_range(-NUDGE..NUDGE));
        }
    }
}
