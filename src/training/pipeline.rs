//! A whole training: the rating model if there are ratings, and then the model behind lists.

use super::lists::{ListTraining, Setback, TrainedRanker, incremental};
use super::monitor::{Monitor, Quiet};
use super::ratings::comparison::{Comparison, compare};
use super::ratings::matrix::Matrix;
use super::ratings::run::{RatingTraining, TrainedPredictor};
use super::ratings::words;
use super::{Observer, Options, TrainError};
use crate::data::Dataset;
use crate::model::{Checkpoints, Model, Predictor, Summary, Trained};

/// Where a training starts.
///
/// It owns the served model, so that training can free a checkpoint when it is done with it.
pub enum Start {
    /// From nothing. The model that is being served, if there is one, is only compared with.
    Afresh(Option<Trained>),
    /// From the served model: for so many epochs, or else while that gains anything.
    From(Trained, Option<u32>),
}

impl Start {
    fn into_served(self) -> Option<Trained> {
        match self {
            Start::Afresh(served) => served,
            Start::From(served, _) => Some(served),
        }
    }
}

pub struct Outcome {
    pub trained: Trained,
    /// `Some` if both it and the served model predict ratings.
    pub comparison: Option<Comparison>,
    /// `Some` if its lists are clearly worse than the served model's.
    pub setback: Option<Setback>,
}

/// Whether the served model has all the parts that the data calls for, and knows every item that has caught on.
pub fn can_update_incrementally(dataset: &Dataset, served: &Trained, options: &Options) -> bool {
    options.learns_prior()
        && served.model.predictor.is_some() == (dataset.rating_count() > 0)
        && (served.model.ranker.as_ref())
            .is_some_and(|ranker| incremental::still_fits(dataset, ranker))
}

/// The served model, with new rows only where ratings have changed. [`can_update_incrementally`] must hold.
pub fn update_incrementally(
    dataset: &Dataset,
    served: &Trained,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Trained, TrainError> {
    let mut monitor = Monitor::new(observer);
    let mut ratings = None;
    if let Some(predictor) = &served.model.predictor
        && let Some(checkpoint) = &served.checkpoints.predictor
        && let Some(matrix) = Matrix::in_units(dataset, options, Some(predictor.standard))
    {
        let training = RatingTraining {
            matrix: &matrix,
            options,
            monitor: &mut monitor,
            rating_share: 1.0,
        };
        ratings = Some(training.update_incrementally(dataset, predictor, checkpoint)?);
    }
    let mut summary = summarise(dataset, ratings.as_ref(), options);
    let lists = incremental::keep(dataset, served, &mut summary);
    Ok(assemble(ratings, lists, summary, &monitor))
}

/// Trains the rating model if there are ratings, and the lists unless `options` turn them off.
pub fn train(
    dataset: &Dataset,
    start: Start,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Outcome, TrainError> {
    train_and_show(dataset, start, options, observer, |_| {})
}

/// `show` gets the ratings as training read them.
pub(super) fn train_and_show(
    dataset: &Dataset,
    start: Start,
    options: &Options,
    observer: &dyn Observer,
    show: impl FnOnce(&Matrix),
) -> Result<Outcome, TrainError> {
    if !dataset.has_actions() {
        return Err(TrainError::NoData);
    }
    let mut monitor = Monitor::new(observer);
    let mut ratings = None;
    if let Some(matrix) = Matrix::new(dataset, options) {
        let mut trained = train_predictor(&matrix, &start, options, &mut monitor)?;
        if !options.paper {
            words::learn(dataset, &matrix, &mut trained.served);
        }
        show(&matrix);
        ratings = Some(trained);
    }
    let mut summary = summarise(dataset, ratings.as_ref(), options);

    let is_refresh = matches!(start, Start::From(..));
    let mut served = start.into_served();
    let checkpoint = ratings.as_ref().map(|ratings| &ratings.checkpoint);
    let mut comparison = None;
    if let Some(served) = &mut served {
        comparison = checkpoint.and_then(|checkpoint| compare(served, checkpoint, dataset));
        served.checkpoints.predictor = None;
    }

    let mut lists = None;
    let taught = options.ranking.then(|| dataset.for_list_training());
    if let Some(taught) = taught {
        if !taught.has_actions() {
            return Err(TrainError::NoData);
        }
        let holdout_predictor = |past: Option<&Dataset>| match (past, checkpoint) {
            (Some(past), Some(checkpoint)) => forget_future(checkpoint, past, options, observer),
            _ => Ok(checkpoint.cloned()),
        };
        let training = ListTraining {
            dataset: &taught,
            served: served.as_ref(),
            is_refresh,
            holdout_predictor: &holdout_predictor,
            options,
            monitor: &mut monitor,
        };
        lists = Some(training.run(&mut summary)?);
    }
    Ok(Outcome {
        comparison,
        setback: lists.as_ref().and_then(|lists| lists.setback),
        trained: assemble(ratings, lists, summary, &monitor),
    })
}

/// With nothing about lists yet.
fn summarise(dataset: &Dataset, ratings: Option<&TrainedPredictor>, options: &Options) -> Summary {
    let mut summary = match ratings {
        Some(ratings) => ratings.summary.clone(),
        None => Summary {
            algorithm: options.algorithm.to_string(),
            fitness: options.fitness.to_string(),
            ..Summary::default()
        },
    };
    summary.events = dataset.event_count();
    if summary.events > 0 {
        summary.users = dataset.user_count();
        summary.items = dataset
            .items()
            .filter(|item| item.count() + item.events() > 0)
            .count();
    }
    summary
}

fn assemble(
    ratings: Option<TrainedPredictor>,
    lists: Option<TrainedRanker>,
    mut summary: Summary,
    monitor: &Monitor,
) -> Trained {
    summary.train_seconds = monitor.elapsed().as_secs_f64();
    let (predictor, checkpoint) = ratings
        .map(|ratings| (ratings.served, ratings.checkpoint))
        .unzip();
    let (ranker, interest) = lists.map(|lists| (lists.ranker, lists.checkpoint)).unzip();
    Trained {
        model: Model {
            predictor,
            ranker,
            summary,
        },
        checkpoints: Checkpoints {
            predictor: checkpoint,
            interest,
        },
    }
}

/// A model with another number of factors cannot be carried on, and is trained afresh.
fn train_predictor(
    matrix: &Matrix,
    start: &Start,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<TrainedPredictor, TrainError> {
    let rating_share = if options.ranking { 0.5 } else { 1.0 };
    let training = RatingTraining {
        matrix,
        options,
        monitor,
        rating_share,
    };
    if let Start::From(served, epochs) = start
        && let Some(checkpoint) = &served.checkpoints.predictor
        && options
            .fixed_factors()
            .is_none_or(|count| count == checkpoint.factors.count())
    {
        return training.carry_on(checkpoint, served.model.summary.ratings, *epochs);
    }
    training.start_afresh()
}

/// Solves the rows again from the past alone. Otherwise the blend would learn to trust ratings that the model has seen.
fn forget_future(
    checkpoint: &Predictor,
    past: &Dataset,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Option<Predictor>, TrainError> {
    let Some(matrix) = Matrix::new(past, options) else {
        return Ok(None);
    };
    let quiet = Quiet(observer);
    let training = RatingTraining {
        matrix: &matrix,
        options,
        monitor: &mut Monitor::new(&quiet),
        rating_share: 1.0,
    };
    let mut predictor = training
        .carry_on(checkpoint, past.rating_count(), Some(0))?
        .served;
    words::learn(past, &matrix, &mut predictor);
    Ok(Some(predictor))
}
