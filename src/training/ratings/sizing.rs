//! Which numbers of factors `auto` starts with, and which others are worth a trial.

use std::time::Duration;

use rayon::prelude::*;

use super::matrix::Matrix;
use crate::kernels::dot;
use crate::model::Factors;

/// With a bias and a weight, each of these but the first fills a whole number of vector registers.
const COUNTS: [usize; 7] = [2, 6, 14, 22, 46, 94, 190];
/// Sparser data starts with fewer, down to the least.
const LEAST_START: usize = 6;
const USUAL_START: usize = 22;
/// Large and dense data nearly always has a use for this many, and there a trial would double the time.
const WIDE_START: usize = 46;
const DENSE: f64 = 64.0;
/// Up to this many ratings a trial takes seconds, and one of more factors is made even without a sign of gain.
const FEW_RATINGS: usize = 3_000_000;
/// Without such a sign, the most factors for each rating that an average user or item has.
const FACTORS_PER_RATING: f64 = 2.5;
/// The usual and the wide start need a time limit of this many times what it took to index the ratings.
const USUAL_TIME: u32 = 8;
const WIDE_TIME: u32 = 25;
const HURRIED_START: usize = 14;
/// Fewer held-out ratings cannot tell two sizes apart.
const FEWEST_HELD_OUT: usize = 100;
/// Shares of the RMSE: a difference that is too small to matter, and a gain that promises more from more factors.
const NEGLIGIBLE: f64 = 0.0002;
const PROMISING: f64 = 0.0015;
/// On more than a few ratings, doubling the factors triples a long training, and must promise this much.
const VERY_PROMISING: f64 = 0.005;
/// The users whose held-out ratings show what each factor adds. The first ones are a random sample.
const SAMPLED_USERS: usize = 50_000;

/// `elapsed` is the time that the training has taken so far.
pub fn first_count(matrix: &Matrix, limit: Option<Duration>, elapsed: Duration) -> usize {
    let has_time = |times: u32| limit.is_none_or(|limit| limit >= elapsed * times);
    if matrix.ratings() > FEW_RATINGS && density(matrix) >= DENSE && has_time(WIDE_TIME) {
        return WIDE_START;
    }
    let supported = COUNTS.into_iter().rfind(|&count| supports(matrix, count));
    let most = if has_time(USUAL_TIME) {
        USUAL_START
    } else {
        HURRIED_START
    };
    supported.unwrap_or(0).clamp(LEAST_START, most)
}

/// Ratings for each user or item.
fn density(matrix: &Matrix) -> f64 {
    matrix.ratings() as f64 / (matrix.users.len() + matrix.items.len()) as f64
}

fn supports(matrix: &Matrix, count: usize) -> bool {
    count as f64 <= FACTORS_PER_RATING * density(matrix)
}

/// The numbers of factors to try in place of the present one, in order, until one does better. The factors must
/// be on their principal axes. `is_first` says that no trial has been made yet.
pub fn worth_trying(matrix: &Matrix, factors: &Factors, is_first: bool) -> Vec<usize> {
    if matrix.by_user.held_out.total() < FEWEST_HELD_OUT {
        return Vec::new();
    }
    let count = factors.count();
    let errors = errors_by_count(matrix, factors);
    let loss_with = |fewer: usize| errors[fewer] / errors[count] - 1.0;
    let fewer = COUNTS
        .into_iter()
        .find(|&fewer| fewer < count && loss_with(fewer) <= NEGLIGIBLE);
    let is_cheap = matrix.ratings() <= FEW_RATINGS;
    let promise = if is_cheap || count < WIDE_START {
        PROMISING
    } else {
        VERY_PROMISING
    };
    let weakest_help = loss_with(count - count.div_ceil(4)) >= promise;
    let more = COUNTS
        .into_iter()
        .find(|&more| more > count)
        .filter(|&more| weakest_help || (is_first && is_cheap && supports(matrix, more)));
    more.into_iter().chain(fewer).collect()
}

/// Each is a number of factors and its validation RMSE. Where the errors hardly differ, fewer factors win.
pub fn is_better(trial: (usize, f64), present: (usize, f64)) -> bool {
    let allowance = if trial.0 < present.0 {
        NEGLIGIBLE
    } else {
        -NEGLIGIBLE
    };
    trial.1 <= present.1 * (1.0 + allowance)
}

/// The factors without which the held-out ratings would be predicted no worse.
pub fn useless_factors(matrix: &Matrix, factors: &Factors) -> Vec<usize> {
    let count = factors.count();
    let losses = sum_over_held_out(matrix, factors, |z, p, q, losses| {
        let predicted = dot(&p[..count], &q[..count]) + p[count] + q[count];
        let error = matrix.error(z, predicted).powi(2);
        for ((loss, p), q) in losses.iter_mut().zip(p).zip(q) {
            *loss += matrix.error(z, predicted - p * q).powi(2) - error;
        }
    });
    (0..count).filter(|&k| losses[k] < 0.0).collect()
}

/// The root of the summed squared errors on held-out ratings: with no factor, with the first, the first two…
fn errors_by_count(matrix: &Matrix, factors: &Factors) -> Vec<f64> {
    let count = factors.count();
    let squares = sum_over_held_out(matrix, factors, |z, p, q, squares| {
        let mut predicted = p[count] + q[count];
        for ((sum, p), q) in squares.iter_mut().zip(p).zip(q) {
            *sum += matrix.error(z, predicted).powi(2);
            predicted += p * q;
        }
    });
    squares.into_iter().map(f64::sqrt).collect()
}

/// `add` gets a rating, its user's and its item's row, and a sum for each factor and one more.
fn sum_over_held_out(
    matrix: &Matrix,
    factors: &Factors,
    add: impl Fn(f32, &[f32], &[f32], &mut [f64]) + Sync,
) -> Vec<f64> {
    /// Users in one partial sum. Fixed, so that the number of threads changes nothing.
    const CHUNK: usize = 512;
    let users = Vec::from_iter(0..matrix.users.len().min(SAMPLED_USERS));
    let sums_of = |users: &[usize]| {
        let mut sums = vec![0.0; factors.count() + 1];
        for &user in users {
            let p = factors.users.rows.halves(user).0;
            for entry in matrix.by_user.held_out.get(user) {
                add(
                    entry.z,
                    p,
                    factors.items.rows.halves(entry.row as usize).0,
                    &mut sums,
                );
            }
        }
        sums
    };
    let chunks: Vec<Vec<f64>> = users.par_chunks(CHUNK).map(sums_of).collect();
    (0..=factors.count())
        .map(|at| chunks.iter().map(|chunk| chunk[at]).sum())
        .collect()
}
