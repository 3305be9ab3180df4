//! One training of the model behind lists.
//!
//! The sources are trained without some of the data, and the blends are fitted on questions about that part. The
//! sources that serve are then those of all the data.

use std::sync::Arc;

use hashbrown::HashSet;

use super::blending::{Blended, Blending, FEWEST_CASES, Gains, Setback};
use super::exam::Exam;
use super::panel::Panel;
use super::picks::SignReader;
use super::search::Search;
use super::signals::{PickMatrix, Signals};
use super::significance::{leads, mean};
use super::{als, companions, interest, mixed_scales, sequences, type_weights, words};
use crate::data::Dataset;
use crate::model::{
    Blends, Grading, InterestCheckpoint, Predictor, Ranker, Settled, Summary, Trained, TypeWeights,
};
use crate::training::monitor::Monitor;
use crate::training::{Options, TrainError};

const QUESTIONS: usize = 6000;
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

/// Gives a rating model that has not seen the answers of an exam, from the exam's past if it has a cut.
pub type FairPredictor<'a> = &'a dyn Fn(Option<&Dataset>) -> Result<Option<Predictor>, TrainError>;

pub struct ListTraining<'a, 'b> {
    pub dataset: &'a Dataset,
    pub served: Option<&'a Trained>,
    /// Whether to carry on from the served model's factors.
    pub is_refresh: bool,
    pub fair_predictor: FairPredictor<'a>,
    pub options: &'a Options,
    pub monitor: &'a mut Monitor<'b>,
}

impl ListTraining<'_, '_> {
    /// Also writes the figures about lists into `summary`.
    pub fn run(mut self, summary: &mut Summary) -> Result<TrainedRanker, TrainError> {
        self.monitor.begin("ranker", 1.0);
        let dataset = self.dataset;
        let replay = Exam::by_time(dataset, QUESTIONS).filter(|exam| {
            exam.questions
                .iter()
                .filter(|question| question.is_known)
                .count()
                >= FEWEST_CASES
        });
        let has_times = replay.is_some() || has_times(dataset);
        let cut = replay.as_ref().and_then(|exam| exam.cut);
        let past = replay.as_ref().map_or(dataset, |exam| &exam.past).clone();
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
        let reader = SignReader {
            dataset: &past,
            grading,
            types: &types,
        };
        let matrix = PickMatrix::new(reader, self.options.hold_out);
        let panel = Panel::new(&matrix, reader);
        let earlier = comparable.filter(|_| self.is_refresh);
        let interests =
            interest::train(&matrix, panel.as_ref(), earlier, self.options, self.monitor)?;
        let tuning = interests.tuning;
        let checkpoint = InterestCheckpoint {
            keys: matrix.items.keys().to_vec(),
            rows: interests.rows,
            cut,
        };
        let mut gains = panel.as_ref().map(|panel| Gains {
            own: interests.verdict.at_10,
            popular: panel.judge_popularity().at_10,
            trending: None,
        });
        let mut personal = gains.as_ref().is_none_or(beats_popularity);
        self.monitor.advance(0.65);

        let observer = self.monitor.observer;
        let finish = |matrix: &PickMatrix, sweeps: usize| {
            interest::finish(matrix, &checkpoint, &tuning, sweeps, observer)
        };
        // Without a cut this matrix has all the data. Its last sweeps come now, while no exam takes memory.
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

        let exam = replay.or_else(|| panel.as_ref().map(|panel| Exam::by_hash(dataset, panel)));
        let rival = comparable
            .filter(|(_, checkpoint)| exam.is_some() && checkpoint.cut <= cut)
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

        // The matrix and the exam's cases are the largest things here, so they never meet in memory.
        drop(panel);
        drop(matrix);
        let reader = SignReader { dataset, ..reader };
        let space = match final_space {
            Some(space) => space,
            None => finish(&PickMatrix::new(reader, u64::MAX), LAST_SWEEPS)?,
        };
        self.monitor.advance(0.75);

        let mut setback = None;
        if let Some(exam) = exam {
            let blended = self.blend(&exam, &ranker, rival.as_ref())?;
            personal |= beats_popularity(&blended.gains);
            setback = blended.setback;
            gains = Some(blended.gains);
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
        summary.ndcg_at_10 = gains.as_ref().map(|gains| mean(&gains.own));
        summary.popularity_ndcg_at_10 = gains.as_ref().map(|gains| mean(&gains.popular));
        summary.trending_ndcg_at_10 = gains.and_then(|gains| gains.trending);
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
        exam: &Exam,
        ranker: &Ranker,
        served: Option<&Ranker>,
    ) -> Result<Blended, TrainError> {
        let predictor = (self.fair_predictor)(exam.cut.map(|_| &exam.past))?;
        Blending {
            exam,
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
        let reader = SignReader {
            dataset,
            grading,
            types: &even,
        };
        let matrix = PickMatrix::new(reader, self.options.hold_out);
        let Some(panel) = Panel::new(&matrix, reader) else {
            return Ok(even);
        };
        let signals = Signals::new(&matrix, false);
        let search = Search {
            signals: &signals,
            panel: None,
            monitor: self.monitor,
            options: self.options,
        };
        let trial = search.attempt(
            search.first_guess(2 * crate::kernels::LINE),
            None,
            TYPE_SWEEPS,
        )?;
        let space = als::space(
            &trial.items,
            &Vec::from_iter(0..matrix.items.len() as u32),
            &signals,
            &trial.tuning,
        );
        Ok(type_weights::learn(dataset, &panel, &space))
    }
}

fn beats_popularity(gains: &Gains) -> bool {
    leads(&gains.own, &gains.popular, POPULARITY_MARGIN)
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
