//! One training of the model behind lists.
//!
//! The interest factors and the sources are first trained without the held-out data, and the blends are fitted on
//! the holdout's queries. The factors and sources that serve are trained on all the data.
//!
//! The matrix of picks and the blend's examples are the largest things here, so they are never in memory together.
//! Whatever needs the matrix is therefore trained before the blends are fitted, and all else after.

use std::sync::Arc;

use super::blending::{Blending, ListQuality};
use super::content::fit_content;
use super::cross_validation::FEWEST_EXAMPLES;
use super::holdout::{Holdout, QueryLimits, has_times};
use super::rewinding::{without_factors, without_held_out_data};
use super::setback::Setback;
use super::significance::leads;
use super::summary::summarise;
use super::together::{TogetherBlend, fit_together};
use super::validation::ValidationSet;
use super::{catalogue_marks, interest, mixed_scales, type_weights};
use crate::data::{Dataset, Timestamp};
use crate::learning::interactions::InteractionReader;
use crate::learning::signals::{PickMatrix, Signals};
use crate::model::{
    Blends, InterestCheckpoint, ItemSpace, Predictor, Ranker, SourceModels, Summary, Trained,
    Tuning,
};
use crate::recommend::{CandidateLimits, FollowUps, SOURCES, TrainingData};
use crate::training::monitor::Monitor;
use crate::training::{Options, TrainError};

/// Where few users act, a low limit for each would leave too few examples to fit a blend on.
const QUERIES: QueryLimits = QueryLimits {
    all: 12_000,
    of_a_user: 60,
    future_one_in: 6,
};
/// On large data each query costs more, and the sources have so much to go by that the blend needs fewer.
const QUERIES_ON_LARGE_DATA: QueryLimits = QueryLimits {
    all: 6000,
    ..QUERIES
};
/// Standard errors by which personal lists must beat popularity. More than the usual 2, as they are the best of many trials.
const POPULARITY_MARGIN: f64 = 2.5;
/// Sweeps on all the data. Without times there is one more: lists then have little else to go by.
const LAST_SWEEPS: usize = 2;

/// What a training of the lists gives.
pub struct TrainedRanker {
    pub ranker: Ranker,
    pub checkpoint: InterestCheckpoint,
    /// `Some` if its lists are clearly worse than the served model's.
    pub setback: Option<Setback>,
}

/// Gives a rating model that has not seen the held-out data. It gets the holdout's past, if that was cut by time.
pub type HoldoutPredictor<'a> =
    &'a dyn Fn(Option<&Dataset>) -> Result<Option<Predictor>, TrainError>;

/// What a training of the lists starts from.
pub struct ListTraining<'a, 'b> {
    pub dataset: &'a Dataset,
    pub served: Option<&'a Trained>,
    /// Whether to carry on from the served model's factors.
    pub is_refresh: bool,
    pub holdout_predictor: HoldoutPredictor<'a>,
    pub options: &'a Options,
    pub monitor: &'a mut Monitor<'b>,
}

/// How the data is divided.
struct DataSplit {
    /// The data before the cut. Without a cut it is all the data, and picks are held out by hash.
    past: Dataset,
    cut: Option<Timestamp>,
    /// Data with times may still have too few recent queries to be cut.
    has_times: bool,
}

/// What was trained from the matrix of the past.
struct PastTraining {
    /// It has not seen the held-out data, and has no blends yet.
    ranker: Ranker,
    checkpoint: InterestCheckpoint,
    /// Of the interest factors alone, on their validation set.
    quality: Option<ListQuality>,
    /// `None` if there is too little data to hold any out.
    holdout: Option<Holdout>,
    /// The served model as it would be without the held-out data, if it can be compared with.
    served: Option<Ranker>,
    /// `Some` where the past is all the data, so that its matrix need not be built again.
    final_parts: Option<MatrixParts>,
}

/// The parts of the final ranker that need the matrix of all picks.
struct MatrixParts {
    space: ItemSpace,
    sources: SourceModels,
}

impl<'a> ListTraining<'a, '_> {
    /// Trains the ranker, and writes the figures about lists into `summary`.
    pub fn run(mut self, summary: &mut Summary) -> Result<TrainedRanker, TrainError> {
        self.monitor.begin("ranker", 1.0);
        let dataset = self.dataset;
        let limits = if CandidateLimits::is_large(dataset) {
            QUERIES_ON_LARGE_DATA
        } else {
            QUERIES
        };
        let (by_time, too_short) = match Holdout::by_time(dataset, limits) {
            Some(holdout) if holdout.known_queries() < FEWEST_EXAMPLES => (None, Some(holdout)),
            holdout => (holdout, None),
        };
        let split = DataSplit {
            past: by_time
                .as_ref()
                .map_or(dataset, |holdout| &holdout.past)
                .clone(),
            cut: by_time.as_ref().and_then(|holdout| holdout.cut),
            has_times: by_time.is_some() || has_times(dataset),
        };
        let PastTraining {
            mut ranker,
            checkpoint,
            mut quality,
            holdout,
            served,
            final_parts,
        } = self.train_on_past(&split, by_time)?;
        let types = ranker.types.clone();
        let reader = InteractionReader {
            dataset,
            grading: ranker.grading,
            types: &types,
        };
        let final_parts = match final_parts {
            Some(parts) => parts,
            None => {
                let matrix = PickMatrix::new(reader, u64::MAX);
                self.train_matrix_parts(&split, reader, &matrix, &checkpoint, &ranker.tuning)?
            }
        };
        self.monitor.advance(0.75);

        let mut personal = quality.as_ref().is_none_or(beats_popularity);
        let mut setback = None;
        let mut together = TogetherBlend::default();
        if let Some(holdout) = holdout {
            let predictor = (self.holdout_predictor)(holdout.cut.map(|_| &holdout.past))?;
            let blending = Blending {
                predictor: predictor.as_ref(),
                served: served.as_ref(),
                ..self.blending(&holdout, &ranker)
            };
            let blended = blending.run()?;
            together = fit_together(&blending, self.served_ranker().map(|it| it.0))?;
            personal |= beats_popularity(&blended.quality);
            setback = blended.setback;
            quality = Some(blended.quality);
            // Blends that were fitted without times would ignore the sources that need them.
            if ranker.has_times == split.has_times {
                ranker.blends = blended.blends;
            }
        }
        // Baskets need nobody to come back, so a holdout with few known users may still have plenty.
        if let Some(holdout) = too_short.filter(|_| split.has_times) {
            let of_the_past = without_factors(&ranker, &holdout.past);
            let blending = self.blending(&holdout, &of_the_past);
            together = fit_together(&blending, self.served_ranker().map(|it| it.0))?;
        }
        ranker.blends.together = together.network;
        self.monitor.advance(0.95);

        // The sources of the past are freed before the remaining ones are trained on all the data.
        drop(served);
        ranker.sources = final_parts.sources;
        ranker.space = Arc::new(final_parts.space);
        ranker.has_times = split.has_times;
        let data = TrainingData {
            dataset,
            has_times: split.has_times,
            histories: Some(reader),
            signals: None,
            space: &ranker.space,
            factor_count: ranker.tuning.width,
        };
        ranker
            .sources
            .append(SOURCES.train(&data, |source| !source.needs_signals));
        // Even where popularity is as good on average, a buyer must not get what a mere viewer gets.
        let follow_ups = ranker.sources.get::<FollowUps>();
        ranker.personal = personal || follow_ups.is_some_and(FollowUps::has_diverging_type);
        ranker.blends.content =
            fit_content(reader, &ranker, self.options.seed, self.monitor.observer);
        self.monitor.check()?;
        self.monitor.advance(1.0);

        summary.replayed = split.cut.is_some();
        summarise(dataset, &ranker, quality, together.score, summary);
        Ok(TrainedRanker {
            ranker,
            checkpoint,
            setback: setback.or(together.setback),
        })
    }

    /// Trains all that needs the matrix of the past, which is freed on return.
    fn train_on_past(
        &mut self,
        split: &DataSplit,
        by_time: Option<Holdout>,
    ) -> Result<PastTraining, TrainError> {
        let DataSplit {
            ref past,
            cut,
            has_times,
        } = *split;
        let served = self.served_ranker();
        // An earlier model that held out other data has seen some of what this one holds out.
        let comparable = served.filter(|(_, checkpoint)| checkpoint.cut.is_some() == cut.is_some());

        let grading = mixed_scales::grading(self.dataset);
        let earlier_types = served
            .filter(|_| self.is_refresh)
            .map(|(ranker, _)| &ranker.types);
        let types = type_weights::train(past, grading, earlier_types, self.options, self.monitor)?;
        let reader = InteractionReader {
            dataset: past,
            grading,
            types: &types,
        };
        let matrix = PickMatrix::new(reader, self.options.hold_out);
        let validation = ValidationSet::new(&matrix, reader);
        let earlier = comparable.filter(|_| self.is_refresh);
        let interests = interest::train(
            &matrix,
            validation.as_ref(),
            earlier,
            self.options,
            self.monitor,
        )?;
        let tuning = interests.tuning;
        let checkpoint = InterestCheckpoint {
            keys: matrix.items.keys().to_vec(),
            rows: interests.rows,
            cut,
        };
        let quality = validation.as_ref().map(|validation| ListQuality {
            own: interests.scores.at_10,
            popular: validation.score_popularity().at_10,
            trending: None,
        });
        self.monitor.advance(0.65);

        let mut final_parts = None;
        let space = if cut.is_some() {
            interest::finish(&matrix, &checkpoint, &tuning, 1, self.monitor.observer)?
        } else {
            final_parts =
                Some(self.train_matrix_parts(split, reader, &matrix, &checkpoint, &tuning)?);
            interest::space_of(&matrix, &checkpoint, &tuning)
        };
        // Where the holdout is the future, the picks that were held out by hash are free to learn from.
        let sources = SOURCES.train(
            &TrainingData {
                dataset: past,
                has_times,
                histories: cut.map(|_| reader),
                signals: Some(&Signals::new(&matrix, cut.is_some())),
                space: &space,
                factor_count: tuning.width,
            },
            |source| source.feeds_blend,
        );
        let ranker = Ranker {
            grading,
            types: types.clone(),
            tuning,
            tuned_on: interests.tuned_on,
            personal: true,
            has_times: cut.is_some(),
            space: Arc::new(space),
            sources,
            blends: Blends::default(),
            catalogue_marks: catalogue_marks::advance(
                self.dataset,
                served.map(|(ranker, _)| ranker),
            ),
        };
        let holdout =
            by_time.or_else(|| Some(Holdout::by_hash(self.dataset, validation.as_ref()?)));
        let served = comparable
            .filter(|(_, checkpoint)| holdout.is_some() && checkpoint.cut <= cut)
            .map(|(served, checkpoint)| {
                without_held_out_data(served, checkpoint, &ranker, &matrix)
            });
        Ok(PastTraining {
            ranker,
            checkpoint,
            quality,
            holdout,
            served,
            final_parts,
        })
    }

    /// Trains the final factors, and the sources that need the matrix. `reader` and `matrix` cover all the data.
    fn train_matrix_parts(
        &self,
        split: &DataSplit,
        reader: InteractionReader,
        matrix: &PickMatrix,
        checkpoint: &InterestCheckpoint,
        tuning: &Tuning,
    ) -> Result<MatrixParts, TrainError> {
        let sweeps = LAST_SWEEPS + usize::from(split.cut.is_none());
        let space = interest::finish(matrix, checkpoint, tuning, sweeps, self.monitor.observer)?;
        let signals = Signals::new(matrix, true);
        let data = TrainingData {
            dataset: self.dataset,
            has_times: split.has_times,
            histories: Some(reader),
            signals: Some(&signals),
            space: &space,
            factor_count: tuning.width,
        };
        let sources = SOURCES.train(&data, |source| source.needs_signals);
        Ok(MatrixParts { space, sources })
    }

    /// With no rating model, and no served ranker to compare with.
    fn blending<'s>(&'s self, holdout: &'s Holdout, ranker: &'s Ranker) -> Blending<'s> {
        Blending {
            holdout,
            predictor: None,
            ranker,
            served: None,
            seed: self.options.seed,
            observer: self.monitor.observer,
        }
    }

    fn served_ranker(&self) -> Option<(&'a Ranker, &'a InterestCheckpoint)> {
        let Trained { model, checkpoints } = self.served?;
        model.ranker.as_ref().zip(checkpoints.interest.as_ref())
    }
}

fn beats_popularity(quality: &ListQuality) -> bool {
    leads(&quality.own, &quality.popular, POPULARITY_MARGIN)
}
