//! Alternating least squares for implicit feedback (Hu, Koren and Volinsky, 2008).

use bytemuck::cast_slice_mut;
use rayon::prelude::*;

use crate::data::mix;
use crate::kernels::{Cholesky, InterestSolver, LANES, Products, Rows, level, transform};
use crate::learning::signals::{SignalSide, Signals};
use crate::model::{ItemSpace, Tuning};
use crate::training::{Observer, TrainError};

/// Conjugate-gradient steps for each row.
const STEPS: usize = 2;
/// The share of a random start that is added to known factors. A factor that the penalty has flattened,
/// or a new item that only new users chose, could never grow from zero.
const STIR: f32 = 0.1;
/// Rows that one task solves.
const TASK_ROWS: usize = 32;
/// The parts in which a sum over all rows is taken. Fixed, so that the number of threads changes nothing.
const SUM_PARTS: usize = 32;

/// `tuning.width` factors for each item: those of `known`, stirred, as far as they go, and then random ones.
pub fn start(signals: &Signals, tuning: &Tuning, known: Option<&Rows>, seed: u64) -> Rows {
    let counts = &signals.items.counts;
    let total = signals.total().max(1);
    let mut rows = Rows::new(counts.len(), tuning.width);
    for (row, &count) in counts.iter().enumerate() {
        // Columns about as long as trained ones: much shorter, and the penalty would hold them back for long.
        let size = (3.0 * tuning.regularisation * count as f32 / total as f32).sqrt();
        let known = known.map_or(&[][..], |known| known.row(row));
        let stream = mix(seed ^ mix(row as u64));
        for (k, value) in rows.row_mut(row).iter_mut().enumerate() {
            let random = size * mix(stream.wrapping_add(k as u64)) as i32 as f32 / i32::MAX as f32;
            *value = known.get(k).map_or(random, |known| known + STIR * random);
        }
    }
    rows
}

/// Solves all users from the items, and then all items from the users, `sweeps` times.
pub fn improve(
    items: &mut Rows,
    signals: &Signals,
    tuning: &Tuning,
    sweeps: usize,
    observer: &dyn Observer,
) -> Result<(), TrainError> {
    let mut users = Rows::new(signals.users.counts.len(), tuning.width);
    for _ in 0..sweeps {
        solve(
            (&signals.users, &signals.items),
            (&mut users, items),
            tuning,
            observer,
        )?;
        solve(
            (&signals.items, &signals.users),
            (items, &mut users),
            tuning,
            observer,
        )?;
    }
    Ok(())
}

/// The items, ready to rank with. `keys` names their rows.
pub fn space(items: &Rows, keys: &[u32], signals: &Signals, tuning: &Tuning) -> ItemSpace {
    let mut whitened = items.clone();
    whiten(&mut whitened, tuning);
    ItemSpace::new(keys, &signals.items.weights, &whitened, tuning.width)
}

/// Replaces the rows `own`, and leaves `other` whitened.
fn solve(
    sides: (&SignalSide, &SignalSide),
    (own, other): (&mut Rows, &mut Rows),
    tuning: &Tuning,
    observer: &dyn Observer,
) -> Result<(), TrainError> {
    let back = whiten(other, tuning);
    let stride = own.stride();
    own.blocks_mut()
        .par_chunks_mut(TASK_ROWS * stride)
        .enumerate()
        .try_for_each_init(
            || (InterestSolver::new(tuning.width), Vec::new()),
            |(solver, list), (task, rows)| {
                for (row, x) in (task * TASK_ROWS..).zip(rows.chunks_exact_mut(stride)) {
                    sides.0.collect(sides.1, row, tuning.confidence, list);
                    solver.solve(level(), other, list, STEPS, cast_slice_mut(x));
                }
                transform(level(), rows, &back);
                if observer.canceled() {
                    Err(TrainError::Canceled)
                } else {
                    Ok(())
                }
            },
        )
}

/// With `Σ y·yᵀ + λ·I = L·Lᵀ`, replaces each row `y` by `L⁻¹·y`.
/// Returns the matrix that turns a row solved against the whitened rows into one that goes with the old ones.
fn whiten(rows: &mut Rows, tuning: &Tuning) -> Rows {
    let width = tuning.width;
    let stride = tuning.width / LANES;
    let part = rows.len().div_ceil(SUM_PARTS).max(256) * stride;
    let sums: Vec<Products> = (rows.blocks().par_chunks(part))
        .map(|part| {
            let mut sum = Products::new(width);
            sum.add(level(), part);
            sum
        })
        .collect();
    let cholesky = Cholesky::new(width, |j, k| {
        let penalty = if j == k {
            tuning.regularisation.into()
        } else {
            0.0
        };
        sums.iter()
            .fold(penalty, |total, sum| total + f64::from(sum.row(j)[k]))
    });
    let mut forth = Rows::new(width, width);
    let mut back = Rows::new(width, width);
    for j in 0..width {
        let mut column: Vec<f64> = (0..width).map(|k| f64::from(j == k)).collect();
        cholesky.forward(&mut column);
        for (k, value) in column.into_iter().enumerate() {
            forth.row_mut(j)[k] = value as f32;
            back.row_mut(k)[j] = value as f32;
        }
    }
    rows.blocks_mut()
        .par_chunks_mut(part)
        .for_each(|part| transform(level(), part, &forth));
    back
}
