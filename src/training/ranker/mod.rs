//! Training the model behind lists.

mod als;
mod ndcg;
mod panel;
mod search;
mod signals;
#[cfg(test)]
mod tests;

pub use ndcg::ndcg_at_10;
use panel::Panel;
use search::{Search, Trial};
use signals::Signals;

use super::matrix::Matrix;
use super::monitor::Monitor;
use super::{Options, TrainError};
use crate::kernels::{LINE, Rows};
use crate::model::{ItemSpace, Predictor, Ranker, Tuning};

/// A refresh keeps the settings until the number of signals has changed by this factor since they were chosen.
const RETUNE_FACTOR: f64 = 1.5;
const REFRESH_SWEEPS: usize = 1;
/// Sweeps over all ratings, the held-out ones too, that give the factors that are served.
const LAST_SWEEPS: usize = 1;

/// NDCG@10 on the held-out ratings.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quality {
    pub ndcg_at_10: f64,
    pub popularity_ndcg_at_10: f64,
}

/// Trains from scratch, or refreshes `previous`. `checkpoint` must not have seen the held-out ratings.
/// There is no quality where too few are held out to measure it.
pub fn train(
    matrix: &Matrix,
    checkpoint: &Predictor,
    previous: Option<&Ranker>,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<(Ranker, Option<Quality>), TrainError> {
    if !options.ranking {
        return Ok((untrained(matrix), None));
    }
    monitor.begin("ranker", 1.0);
    let grading = signals::grading(matrix);
    let signals = Signals::new(matrix, grading, false);
    let panel = Panel::new(&signals, checkpoint);
    let mut search = Search { signals: &signals, panel: panel.as_ref(), monitor, options };
    let (Trial { tuning, items, verdict }, tuned_on) = match previous.and_then(|old| inherit(old, &signals)) {
        Some((old, items)) => (search.attempt(old.tuning, Some(&items), REFRESH_SWEEPS)?, old.tuned_on),
        None => (search.tune()?, signals.total() as u64),
    };
    let popularity = panel.map(|panel| panel.judge_popularity());
    let personal = popularity.as_ref().is_none_or(|popularity| verdict.beats_popularity(popularity));
    let quality = popularity.map(|popular| Quality {
        ndcg_at_10: verdict.ndcg_at_10(),
        popularity_ndcg_at_10: popular.ndcg_at_10(),
    });
    monitor.advance(0.85);

    let (all, keys) = (Signals::new(matrix, grading, true), matrix.items.keys());
    let mut served = items.clone();
    als::improve(&mut served, &all, &tuning, LAST_SWEEPS, monitor.observer)?;
    if !(0..items.len())
        .flat_map(|row| [items.row(row), served.row(row)])
        .flatten()
        .all(|value| value.is_finite())
    {
        return Err(TrainError::Diverged);
    }
    let space = als::space(&served, keys, &all, &tuning);
    monitor.advance(1.0);
    Ok((Ranker { grading, tuning, tuned_on, personal, space, checkpoint: (keys.to_vec(), items) }, quality))
}

/// A ranker that knows no item, so that every list is the popular one.
fn untrained(matrix: &Matrix) -> Ranker {
    let none = Rows::new(0, LINE);
    Ranker {
        grading: signals::grading_by(matrix, matrix.centre),
        tuning: Tuning { width: LINE, regularisation: 1.0, confidence: 0.0, rating_power: 0.0 },
        tuned_on: 0,
        personal: false,
        space: ItemSpace::new(&[], &[], &none, LINE),
        checkpoint: (Vec::new(), none),
    }
}

/// The old checkpoint in today's rows, unless too much has changed for its settings and factors to hold.
fn inherit<'a>(old: &'a Ranker, signals: &Signals) -> Option<(&'a Ranker, Rows)> {
    let (keys, rows) = &old.checkpoint;
    let mut items = Rows::new(signals.items.counts.len(), old.tuning.width);
    let mut covered = 0;
    for (old_row, row) in
        keys.iter().enumerate().filter_map(|(at, &key)| Some((at, signals.matrix.items.row(key)?)))
    {
        items.row_mut(row).copy_from_slice(rows.row(old_row));
        covered += signals.items.counts[row];
    }
    let close = |a: f64, b: f64| a < RETUNE_FACTOR * b && b < RETUNE_FACTOR * a;
    let total = signals.total() as f64;
    (close(total, old.tuned_on as f64) && close(total, covered as f64)).then_some((old, items))
}
