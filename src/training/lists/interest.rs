//! Training the interest factors: tuned from scratch, or carried on from an earlier model's.

use super::als;
use super::tuning::{Tuner, TuningTrial};
use super::validation::{ValidationScores, ValidationSet};
use crate::data::ItemKey;
use crate::kernels::Rows;
use crate::learning::signals::{PickMatrix, Signals};
use crate::model::{InterestCheckpoint, ItemSpace, Ranker, Tuning};
use crate::training::monitor::Monitor;
use crate::training::{Observer, Options, TrainError};

/// A refresh keeps the settings until the number of signals has changed by this factor since they were chosen.
const RETUNE_FACTOR: f64 = 1.5;
const REFRESH_SWEEPS: usize = 1;

/// Factors that have not seen what is held out.
pub struct Interests {
    pub tuning: Tuning,
    pub tuned_on: u64,
    /// In the order of the matrix's items.
    pub rows: Rows,
    pub scores: ValidationScores,
}

/// Carries on from `earlier` while its settings still suit the data, and otherwise tunes from scratch.
pub fn train(
    matrix: &PickMatrix,
    validation: Option<&ValidationSet>,
    earlier: Option<(&Ranker, &InterestCheckpoint)>,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Interests, TrainError> {
    let signals = Signals::new(matrix, false);
    let mut tuner = Tuner {
        signals: &signals,
        validation,
        monitor,
        options,
    };
    let inherited = earlier
        .and_then(|(ranker, checkpoint)| Some((ranker, inherit(ranker, checkpoint, &signals)?)));
    let (
        TuningTrial {
            tuning,
            items,
            scores,
        },
        tuned_on,
    ) = match inherited {
        Some((ranker, rows)) => (
            tuner.attempt(ranker.tuning, Some(&rows), REFRESH_SWEEPS)?,
            ranker.tuned_on,
        ),
        None => (tuner.tune()?, signals.total() as u64),
    };
    check_finite(&items)?;
    Ok(Interests {
        tuning,
        tuned_on,
        rows: items,
        scores,
    })
}

/// The factors after some sweeps over all of a matrix, held out or not, ready to serve.
pub fn finish(
    matrix: &PickMatrix,
    checkpoint: &InterestCheckpoint,
    tuning: &Tuning,
    sweeps: usize,
    observer: &dyn Observer,
) -> Result<ItemSpace, TrainError> {
    let signals = Signals::new(matrix, true);
    let mut rows = in_order_of(matrix, &checkpoint.keys, &checkpoint.rows, tuning.width);
    if checkpoint.keys != matrix.items.keys() {
        rows = als::start(&signals, tuning, Some(&rows), 0);
    }
    als::improve(&mut rows, &signals, tuning, sweeps, observer)?;
    check_finite(&rows)?;
    Ok(als::space(&rows, matrix.items.keys(), &signals, tuning))
}

/// A checkpoint as it would serve, with no further training.
pub fn space_of(
    matrix: &PickMatrix,
    checkpoint: &InterestCheckpoint,
    tuning: &Tuning,
) -> ItemSpace {
    let rows = in_order_of(matrix, &checkpoint.keys, &checkpoint.rows, tuning.width);
    als::space(
        &rows,
        matrix.items.keys(),
        &Signals::new(matrix, false),
        tuning,
    )
}

fn check_finite(rows: &Rows) -> Result<(), TrainError> {
    let values: &[f32] = bytemuck::cast_slice(rows.blocks());
    if values.iter().all(|value| value.is_finite()) {
        Ok(())
    } else {
        Err(TrainError::Diverged)
    }
}

/// Rows for the matrix's items, of which those without one of `keys` are zeros.
fn in_order_of(matrix: &PickMatrix, keys: &[ItemKey], rows: &Rows, width: usize) -> Rows {
    let mut ordered = Rows::new(matrix.items.len(), width);
    for (old, &key) in keys.iter().enumerate() {
        if let Some(row) = matrix.items.row(key) {
            ordered.row_mut(row).copy_from_slice(rows.row(old));
        }
    }
    ordered
}

/// The old checkpoint in today's rows, unless too much has changed for its settings and factors to hold.
fn inherit(ranker: &Ranker, checkpoint: &InterestCheckpoint, signals: &Signals) -> Option<Rows> {
    let matrix = signals.matrix;
    let known = checkpoint
        .keys
        .iter()
        .filter_map(|&key| matrix.items.row(key));
    let covered: f64 = known.map(|row| f64::from(signals.items.counts[row])).sum();
    let total = signals.total() as f64;
    let is_close = |other: f64| total < RETUNE_FACTOR * other && other < RETUNE_FACTOR * total;
    (is_close(ranker.tuned_on as f64) && is_close(covered)).then(|| {
        in_order_of(
            matrix,
            &checkpoint.keys,
            &checkpoint.rows,
            ranker.tuning.width,
        )
    })
}
