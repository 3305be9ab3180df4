//! One training of the model behind lists.
//!
//! The sources are trained without some of the data, and the blends are fitted on queries about that part. The
//! sources that serve are then those of all the data.

use std::sync::Arc;

use hashbrown::HashSet;

use super::blending::{Blended, Blending, FEWEST_EXAMPLES, ListQuality, Setback};
use super::holdout::Holdout;
use super::significance::{leads, mean};
use super::tuning::Tuner;
use super::validation::ValidationSet;
use super::{als, companions, interest, mixed_scales, sequences, type_weights, words};
use crate::data::Dataset;
use crate::learning::interactions::InteractionReader;
use crate::learning::signals::{PickMatrix, Signals};
use crate::model::{
    Blends, Grading, InterestCheckpoint, Predictor, Ranker, Settled, Summary, Trained, TypeWeights,
};
use crate::training::monitor::Monitor;
use crate::training::{Options, TrainError};

const QUERIES: usize = 6000;
/// Standard errors by which personal lists must beat popularity. More than the usual 2, as they are the best of many trials.
const POPULARITY_MARGIN: f64 = 2.5;
/// Items count as new for one to two of these.
const SETTLING_SECONDS: u32 = 7 * 86_400;
/// Sweeps that show which types matter, before the factors are tuned.
const TYPE_SWEEPS: usize = 4;
/// Sweeps on all the data. Without times there is one more: lists then have little else to go by.
const LAST_SWEEPS: usize = 2;

pub struct TrainedRanker {
    pub ranker: Ranker,
    pub checkpoint: InterestCheckpoint,
    pub setback: Option<Setback>,
}

/// Gives a rating model that has not seen the answers of a holdout, from the holdout's past if it has a cut.
pub type HoldoutPredictor<'a> =
    &'a dyn Fn(Option<&Dataset>) -> Result<Option<Predictor>, TrainError>;

pub struct ListTraining<'a, 'b> {
    pub dataset: &'a Dataset,
    pub served: Option<&'a Trained>,
    /// Whether to carry on from the served model's factors.
    pub is_refresh: bool,
    pub holdout_predictor: HoldoutPredictor<'a>,
    pub options: &'a Options,
    pub monitor: &'a mut Monitor<'b>,
}

impl ListTraining<'_, '_> {
    /// Also writes the figures about lists into `summary`.
    pub fn run(mut self, summary: &mut Summary) -> Result<TrainedRanker, TrainError> {
        self.monitor.begin("ranker", 1.0);
        let dataset = self.dataset;
        let replay = Holdout::by_time(dataset, QUERIES).filter(|holdout| {
            holdout
                .queries
                .iter()
                .filter(|query| query.is_known)
                .count()
                >= FEWEST_EXAMPLES
        });
        let has_times = replay.is_some() || has_times(dataset);
        let cut = replay.as_ref().and_then(|holdout| holdout.cut);
        let past = replay
            .as_ref()
            .map_or(dataset, |holdout| &holdout.past)
            .clone();
        // An earlier model that held out other data has seen some of this one's answers.
        let served = self.served.and_then(|served| {
            served
                .model
                .ranker
                .as_ref()
                .zip(served.checkpoints.interest.as_ref())
        });
        let comparable = served.filter(|(_, checkpoint)| checkpoint.cut.is_some() == cut.is_some());

        let grading = mixed_scales::grading(dataset);
        let types = self.type_weights(&past, grading)?;
        let reader = InteractionReader {
            dataset: &past,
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
        let mut quality = validation.as_ref().map(|validation| ListQuality {
            own: interests.scores.at_10,
            popular: validation.score_popularity().at_10,
            trending: None,
        });
        let mut personal = quality.as_ref().is_none_or(beats_popularity);
        self.monitor.advance(0.65);

        let observer = self.monitor.observer;
        let finish = |matrix: &PickMatrix, sweeps: usize| {
            interest::finish(matrix, &checkpoint, &tuning, sweeps, observer)
        };
        // Without a cut this matrix has all the data. Its last sweeps come now, while no holdout takes memory.
        let final_space = match cut {
            Some(_) => None,
            None => Some(finish(&matrix, LAST_SWEEPS + 1)?),
        };
        let space = match cut {
            Some(_) => finish(&matrix, 1)?,
            None => interest::space_of(&matrix, &checkpoint, &tuning),
        };
        let companions_of = |all: bool| {
            let signals = (!has_times).then(|| Signals::new(&matrix, all))?;
            companions::count(&signals).map(Arc::new)
        };
        let final_companions = companions_of(true);
        let mut ranker = Ranker {
            grading,
            types: types.clone(),
            tuning,
            tuned_on: interests.tuned_on,
            personal: true,
            sequences: cut.map(|_| Arc::new(sequences::count(reader))),
            companions: companions_of(false),
            vocabulary: words::vocabulary(&past, &space, tuning.width).map(Arc::new),
            space: Arc::new(space),
            blends: Blends::default(),
            settled: settled(dataset, served.map(|served| served.0)),
        };

        let holdout = replay.or_else(|| {
            validation
                .as_ref()
                .map(|validation| Holdout::by_hash(dataset, validation))
        });
        let rival = comparable
            .filter(|(_, checkpoint)| holdout.is_some() && checkpoint.cut <= cut)
            .map(|(served, checkpoint)| Ranker {
                space: Arc::new(interest::space_of(&matrix, checkpoint, &served.tuning)),
                sequences: ranker.sequences.clone(),
                companions: ranker.companions.clone(),
                blends: if served.sequences.is_some() == cut.is_some() {
                    served.blends.clone()
                } else {
                    Blends::default()
                },
                ..served.clone()
            });

        // The matrix and the holdout's cases are the largest things here, so they never meet in memory.
        drop(validation);
        drop(matrix);
        let reader = InteractionReader { dataset, ..reader };
        let space = match final_space {
            Some(space) => space,
            None => finish(&PickMatrix::new(reader, u64::MAX), LAST_SWEEPS)?,
        };
        self.monitor.advance(0.75);

        let mut setback = None;
        if let Some(holdout) = holdout {
            let blended = self.blend(&holdout, &ranker, rival.as_ref())?;
            personal |= beats_popularity(&blended.quality);
            setback = blended.setback;
            quality = Some(blended.quality);
            // What was fitted without times would ignore the sources that need them.
            if has_times == cut.is_some() {
                ranker.blends = blended.blends;
            }
        }
        self.monitor.advance(0.95);

        drop(rival);
        ranker.sequences = None;
        ranker.sequences = has_times.then(|| Arc::new(sequences::count(reader)));
        ranker.vocabulary = words::vocabulary(dataset, &space, tuning.width).map(Arc::new);
        ranker.companions = final_companions;
        ranker.space = Arc::new(space);
        ranker.personal = personal;
        self.monitor.check()?;
        self.monitor.advance(1.0);

        summary.personal_lists = personal;
        summary.replayed = cut.is_some();
        summary.ndcg_at_10 = quality.as_ref().map(|quality| mean(&quality.own));
        summary.popularity_ndcg_at_10 = quality.as_ref().map(|quality| mean(&quality.popular));
        summary.trending_ndcg_at_10 = quality.and_then(|quality| quality.trending);
        let named = types.0.iter().filter_map(|&(kind, weight)| {
            Some((dataset.event_type(kind)?.name.to_string(), weight))
        });
        summary.type_weights = named.collect();
        Ok(TrainedRanker {
            ranker,
            checkpoint,
            setback,
        })
    }

    fn blend(
        &self,
        holdout: &Holdout,
        ranker: &Ranker,
        served: Option<&Ranker>,
    ) -> Result<Blended, TrainError> {
        let predictor = (self.holdout_predictor)(holdout.cut.map(|_| &holdout.past))?;
        Blending {
            holdout,
            predictor: predictor.as_ref(),
            ranker,
            served,
            seed: self.options.seed,
            observer: self.monitor.observer,
        }
        .run()
    }

    /// A refresh keeps them for as long as the types are the same.
    fn type_weights(
        &mut self,
        dataset: &Dataset,
        grading: Option<Grading>,
    ) -> Result<TypeWeights, TrainError> {
        let even = type_weights::even(dataset);
        if even.0.len() < 2 {
            return Ok(even);
        }
        if let Some(served) = self
            .served
            .filter(|_| self.is_refresh)
            .and_then(|served| served.model.ranker.as_ref())
            && even
                .0
                .iter()
                .map(|entry| entry.0)
                .eq(served.types.0.iter().map(|entry| entry.0))
        {
            return Ok(served.types.clone());
        }
        let reader = InteractionReader {
            dataset,
            grading,
            types: &even,
        };
        let matrix = PickMatrix::new(reader, self.options.hold_out);
        let Some(validation) = ValidationSet::new(&matrix, reader) else {
            return Ok(even);
        };
        let signals = Signals::new(&matrix, false);
        let tuner = Tuner {
            signals: &signals,
            validation: None,
            monitor: self.monitor,
            options: self.options,
        };
        let trial = tuner.attempt(
            tuner.first_guess(2 * crate::kernels::LINE),
            None,
            TYPE_SWEEPS,
        )?;
        let space = als::space(
            &trial.items,
            &Vec::from_iter(0..matrix.items.len() as u32),
            &signals,
            &trial.tuning,
        );
        Ok(type_weights::learn(dataset, &validation, &space))
    }
}

fn beats_popularity(quality: &ListQuality) -> bool {
    leads(&quality.own, &quality.popular, POPULARITY_MARGIN)
}

/// Not if most of the data came in a few imports without times, each user's at one moment.
fn has_times(dataset: &Dataset) -> bool {
    const FEWEST_DAYS: usize = 5;
    let mut at_one_moment = 0;
    let mut days = HashSet::new();
    for (_, history) in dataset.users() {
        let mut times = history
            .ratings
            .iter()
            .map(|rating| rating.time)
            .chain(history.events.iter().map(|event| event.time));
        let Some(first) = times.next() else { continue };
        at_one_moment += 1 + times.take_while(|&time| time == first).count() as u64;
        if days.len() < FEWEST_DAYS {
            days.insert(first.second() / 86_400);
        }
    }
    days.len() >= FEWEST_DAYS
        || 10 * at_one_moment < 7 * (dataset.rating_count() + dataset.event_count())
}

/// At a first training nothing is new. After that, each mark moves on once the newer one is old enough.
pub fn settled(dataset: &Dataset, served: Option<&Ranker>) -> [Settled; 2] {
    let present = Settled {
        items: dataset.item_key_end(),
        time: dataset.now(),
    };
    match served.map(|served| served.settled) {
        None => [present; 2],
        Some([_, newer]) if present.time.abs_diff(newer.time) >= SETTLING_SECONDS => {
            [newer, present]
        }
        Some(marks) => marks,
    }
}
