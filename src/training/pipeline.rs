//! A whole training, stage by stage.

use std::time::Duration;

use super::baselines::{self, Biases};
use super::epochs::{Stage, converge};
use super::matrix::Matrix;
use super::monitor::Monitor;
use super::pretrain::Pretraining;
use super::refinement::{self, Refinement};
use super::schedule::Schedule;
use super::{Algorithm, Fitness, Observer, Options, TrainError, ranker, start};
use crate::model::{Factors, Model, Predictor, Ranker, Summary};
use crate::ratings::Dataset;

/// Trains from scratch.
pub fn train(dataset: &Dataset, options: &Options, observer: &dyn Observer) -> Result<Model, TrainError> {
    train_keeping_matrix(dataset, options, observer).map(|(model, _)| model)
}

/// Also returns the ratings as training read them.
pub(super) fn train_keeping_matrix(
    dataset: &Dataset,
    options: &Options,
    observer: &dyn Observer,
) -> Result<(Model, Matrix), TrainError> {
    let mut run = Run::new(dataset, options, observer)?;
    let schedule = Schedule::from_scratch(&run.matrix, options);
    let mut factors = start::random(&run.matrix, options);
    run.descend(&mut factors, &schedule)?;
    if options.algorithm.refines() {
        refinement::prepare(&run.matrix, &mut factors);
    }
    Ok((run.finish(factors, &schedule, None)?, run.matrix))
}

/// Carries on from `model`, over today's ratings: for `epochs`, or else while that gains anything.
/// A model with another number of factors cannot be carried on, and is trained afresh.
pub fn refine(
    dataset: &Dataset,
    model: &Model,
    epochs: Option<u32>,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Model, TrainError> {
    if model.summary.factors != options.factors {
        return train(dataset, options, observer);
    }
    let mut run = Run::new(dataset, options, observer)?;
    let schedule = Schedule::from_model(&run.matrix, options, model.summary.ratings, epochs);
    let mut factors = start::inherited(&run.matrix, &model.checkpoint, options.seed);
    if !options.algorithm.refines() {
        run.descend(&mut factors, &schedule)?;
    }
    run.finish(factors, &schedule, Some(&model.ranker))
}

struct Run<'a> {
    matrix: Matrix,
    options: &'a Options,
    monitor: Monitor<'a>,
    /// The share of the progress bar that the rating model takes.
    rating_share: f64,
}

impl<'a> Run<'a> {
    fn new(
        dataset: &Dataset,
        options: &'a Options,
        observer: &'a dyn Observer,
    ) -> Result<Run<'a>, TrainError> {
        let monitor = Monitor::new(observer);
        let rating_share = if options.ranking { 0.5 } else { 1.0 };
        Ok(Run { matrix: Matrix::new(dataset, options)?, options, monitor, rating_share })
    }

    /// The first layer.
    fn descend(&mut self, factors: &mut Factors, schedule: &Schedule) -> Result<(), TrainError> {
        let algorithm = self.options.algorithm;
        let (name, share) = if algorithm.refines() { (Algorithm::Plfa, 0.25) } else { (algorithm, 1.0) };
        self.monitor.begin(name.name(), share * self.rating_share);
        let mut stage = Pretraining::new(&self.matrix, factors, self.options, false);
        converge(&mut stage, factors, &self.matrix, schedule.descent, &mut self.monitor).map(drop)
    }

    /// The second layer, if the algorithm has one, and all that follows it.
    fn finish(
        &mut self,
        mut checkpoint: Factors,
        schedule: &Schedule,
        previous: Option<&Ranker>,
    ) -> Result<Model, TrainError> {
        let mut summary = self.summary();
        let served = self.refine_and_serve(&mut checkpoint, schedule)?;
        self.monitor.advance(1.0);
        if !(checkpoint.is_usable() && served.is_usable()) {
            return Err(TrainError::Diverged);
        }
        let errors = self.matrix.validate(&checkpoint);
        (summary.validation_rmse, summary.validation_mae) = (errors.rmse(), errors.mae());
        let (predictor, checkpoint) = (self.predictor(served), self.predictor(checkpoint));
        let (ranker, quality) =
            ranker::train(&self.matrix, &checkpoint, previous, self.options, &mut self.monitor)?;
        summary.ndcg_at_10 = quality.map(|quality| quality.ndcg_at_10);
        summary.popularity_ndcg_at_10 = quality.map(|quality| quality.popularity_ndcg_at_10);
        summary.personal_lists = ranker.personal;
        summary.train_seconds = self.monitor.elapsed().as_secs_f64();
        Ok(Model { predictor, checkpoint, ranker, summary })
    }

    /// Brings `checkpoint` to its best on the validation ratings, and returns it after the last epochs on all.
    fn refine_and_serve(
        &mut self,
        checkpoint: &mut Factors,
        schedule: &Schedule,
    ) -> Result<Factors, TrainError> {
        let (matrix, options, monitor) = (&self.matrix, self.options, &mut self.monitor);
        let mut served;
        if options.algorithm.refines() {
            monitor.begin(options.algorithm.name(), self.rating_share);
            let mut stage = Refinement::new(matrix, options);
            let epoch_time = converge(&mut stage, checkpoint, matrix, schedule.refinement, monitor)?;
            served = checkpoint.clone();
            stage.include_held_out();
            repeat(
                &mut stage,
                &mut served,
                schedule.last_epochs_after(monitor.elapsed(), epoch_time),
                monitor,
            )?;
        } else {
            served = checkpoint.clone();
            let mut stage = Pretraining::new(matrix, &served, options, true);
            repeat(
                &mut stage,
                &mut served,
                schedule.last_epochs_after(monitor.elapsed(), Duration::ZERO),
                monitor,
            )?;
        }
        // Fold-in and error bars always use the learned fitness. The paper's protocol has no use for either.
        if (!options.algorithm.refines() || options.fitness == Fitness::Paper) && !options.paper {
            refinement::prepare(matrix, &mut served);
            repeat(&mut Refinement::calibration(matrix, options), &mut served, 2, monitor)?;
        }
        Ok(served)
    }

    fn predictor(&self, factors: Factors) -> Predictor {
        let Matrix { users, items, fingerprints, standard, .. } = &self.matrix;
        let (users, items, fingerprints) = (users.clone(), items.clone(), fingerprints.clone());
        Predictor { standard: *standard, users, items, fingerprints, factors }
    }

    /// All of the summary that does not depend on the factors.
    fn summary(&self) -> Summary {
        let (matrix, biases) = (&self.matrix, Biases::fit(&self.matrix, false));
        Summary {
            algorithm: self.options.algorithm.to_string(),
            fitness: self.options.fitness.to_string(),
            factors: self.options.factors,
            users: matrix.users.len(),
            items: matrix.items.len(),
            ratings: matrix.ratings() as u64,
            held_out: matrix.by_user.held_out.total() as u64,
            global_mean_rmse: baselines::validate(matrix, |_, _| matrix.centre).rmse(),
            biases_rmse: baselines::validate(matrix, |user, item| biases.predict(user, item)).rmse(),
            ..Summary::default()
        }
    }
}

fn repeat(
    stage: &mut dyn Stage,
    factors: &mut Factors,
    epochs: u32,
    monitor: &Monitor,
) -> Result<(), TrainError> {
    (0..epochs).try_for_each(|_| {
        stage.epoch(factors, monitor.observer);
        monitor.check()
    })
}
