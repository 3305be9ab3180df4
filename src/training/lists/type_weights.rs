//! How much each type of event says: by how like a user's held-out picks its items are.

use rayon::prelude::*;

use super::als;
use super::tuning::Tuner;
use super::validation::{ValidationSet, ValidationUser};
use crate::data::{Dataset, TypeKey};
use crate::kernels::LINE;
use crate::learning::interactions::InteractionReader;
use crate::learning::signals::{PickMatrix, Signals};
use crate::model::{Grading, ItemSpace, TypeWeights};
use crate::training::monitor::Monitor;
use crate::training::{Options, TrainError};

/// The sweeps of the rough factors that show which types matter, before the real ones are tuned.
const SWEEPS: usize = 4;
const EVENTS_READ: usize = 200;
const PICKS_COMPARED: usize = 10;
/// Users' worth of the common lead that each type's own is mixed with.
const DAMPING: f64 = 30.0;
const LEAST_WEIGHT: f64 = 0.05;

/// Learns the weights. `earlier` ones are kept for as long as the types and their order are the same.
pub fn train(
    dataset: &Dataset,
    grading: Option<Grading>,
    earlier: Option<&TypeWeights>,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<TypeWeights, TrainError> {
    let even = even(dataset);
    if even.keys.len() < 2 {
        return Ok(even);
    }
    if let Some(earlier) = earlier.filter(|earlier| earlier.keys == even.keys) {
        return Ok(earlier.clone());
    }
    let reader = InteractionReader {
        dataset,
        grading,
        types: &even,
    };
    let matrix = PickMatrix::new(reader, options.hold_out);
    let Some(validation) = ValidationSet::new(&matrix, reader) else {
        return Ok(even);
    };
    let signals = Signals::new(&matrix, false);
    let tuner = Tuner {
        signals: &signals,
        validation: None,
        monitor,
        options,
    };
    let trial = tuner.attempt(tuner.first_guess(2 * LINE), None, SWEEPS)?;
    let rows = Vec::from_iter(0..matrix.items.len() as u32);
    let space = als::space(&trial.items, &rows, &signals, &trial.tuning);
    Ok(learn(dataset, &validation, &space))
}

/// The types that show interest, the commonest first, all at full weight.
fn even(dataset: &Dataset) -> TypeWeights {
    let mut types: Vec<_> = dataset
        .types()
        .iter()
        .filter(|kind| kind.role.is_pick() && kind.events > 0)
        .collect();
    types.sort_by_key(|kind| (std::cmp::Reverse(kind.events), &kind.name));
    TypeWeights {
        keys: types.iter().map(|kind| kind.key).collect(),
        weights: vec![1.0; types.len()],
    }
}

/// The keys of `space` are the validation set's rows, and it has not seen what they hold out.
fn learn(dataset: &Dataset, validation: &ValidationSet, space: &ItemSpace) -> TypeWeights {
    let types = even(dataset).keys;
    // Each user is set against the next, whose picks show how alike any two items are.
    let pairs = validation.users.par_windows(2);
    let leads: Vec<Vec<Option<f64>>> = pairs
        .map(|pair| leads_by_type(dataset, validation, space, &types, &pair[0], &pair[1]))
        .collect();
    let sum_of = |kind: usize| {
        leads
            .iter()
            .filter_map(|leads| leads[kind])
            .fold((0.0, 0.0), |sum, lead| (sum.0 + lead, sum.1 + 1.0))
    };
    let sums: Vec<(f64, f64)> = (0..types.len()).map(sum_of).collect();
    let common = sums.iter().map(|sum| sum.0).sum::<f64>()
        / sums.iter().map(|sum| sum.1).sum::<f64>().max(1.0);
    if common < 0.01 {
        return even(dataset);
    }
    let damped: Vec<f64> = sums
        .iter()
        .map(|(sum, users)| (sum + DAMPING * common) / (users + DAMPING))
        .collect();
    let highest = damped.iter().copied().fold(common, f64::max);
    let weight = |lead: f64| (lead / highest).max(LEAST_WEIGHT) as f32;
    TypeWeights {
        keys: types,
        weights: damped.into_iter().map(weight).collect(),
    }
}

/// For each type that the user has: how much more like their own held-out picks its items are than like another's.
fn leads_by_type(
    dataset: &Dataset,
    validation: &ValidationSet,
    space: &ItemSpace,
    types: &[TypeKey],
    user: &ValidationUser,
    other: &ValidationUser,
) -> Vec<Option<f64>> {
    let matrix = validation.matrix;
    let likeness = |row: usize, picks: &[u32]| {
        let cosines = picks
            .iter()
            .take(PICKS_COMPARED)
            .filter_map(|&pick| Some(space.cosine(row, space.row(pick)?)));
        f64::from(cosines.sum::<f32>()) / picks.len().min(PICKS_COMPARED) as f64
    };
    let fit = matrix.by_user.fit.get(user.row);
    let mut sums = vec![(0.0, 0.0); types.len()];
    for event in dataset
        .history(matrix.users[user.row].1)
        .events
        .iter()
        .rev()
        .take(EVENTS_READ)
    {
        if let Some(kind) = types.iter().position(|&kind| kind == event.kind)
            && let Some(item) = matrix.items.row(event.item)
            && fit
                .binary_search_by_key(&(item as u32), |entry| entry.row)
                .is_ok()
            && let Some(row) = space.row(item as u32)
        {
            sums[kind].0 += likeness(row, &user.liked) - likeness(row, &other.liked);
            sums[kind].1 += 1.0;
        }
    }
    sums.into_iter()
        .map(|(sum, count)| (count > 0.0).then(|| sum / count))
        .collect()
}
