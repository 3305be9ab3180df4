//! Rankers without what they have learned from held-out data, so that they can be tested on it.

use std::sync::Arc;

use super::interest;
use crate::data::Dataset;
use crate::learning::interactions::InteractionReader;
use crate::learning::signals::PickMatrix;
use crate::model::{Blends, InterestCheckpoint, Ranker};
use crate::recommend::{SOURCES, TrainingData};

/// The served ranker, made fit for a fair comparison with `candidate` on the holdout.
///
/// Its factors and sources have seen the held-out data. The factors go back to their checkpoint, and the sources are
/// the candidate's, except for those that only work with the served factors.
pub fn without_held_out_data(
    served: &Ranker,
    checkpoint: &InterestCheckpoint,
    candidate: &Ranker,
    matrix: &PickMatrix,
) -> Ranker {
    Ranker {
        has_times: candidate.has_times,
        space: Arc::new(interest::space_of(matrix, checkpoint, &served.tuning)),
        sources: SOURCES.combine(|source| {
            if source.depends_on_factors {
                &served.sources
            } else {
                &candidate.sources
            }
        }),
        blends: if served.has_times == candidate.has_times {
            served.blends.clone()
        } else {
            Blends::default()
        },
        ..served.clone()
    }
}

/// The ranker with sources that are trained on `past`, and with no interest factors, since its own have seen what came
/// later. It serves a holdout by time that is too short to be the main one, as on a small site or a shop of guests.
pub fn without_factors(ranker: &Ranker, past: &Dataset) -> Ranker {
    let space = Arc::new(ranker.space.without(|_| true));
    let data = TrainingData {
        dataset: past,
        has_times: true,
        histories: Some(InteractionReader {
            dataset: past,
            grading: ranker.grading,
            types: &ranker.types,
        }),
        signals: None,
        space: &space,
        factor_count: ranker.tuning.width,
    };
    Ranker {
        sources: SOURCES.train(&data, |source| source.feeds_blend && !source.needs_signals),
        space: space.clone(),
        ..ranker.clone()
    }
}
