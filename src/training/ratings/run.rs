//! One training of the rating model, stage by stage.

use std::time::Instant;

use super::baselines::{self, Biases};
use super::epochs::{Stage, converge, repeat};
use super::incremental::Changed;
use super::matrix::Matrix;
use super::pretrain::Pretraining;
use super::refinement::{self, Refinement};
use super::schedule::Schedule;
use super::{axes, sizing, start, trials, words};
use crate::data::Dataset;
use crate::model::{Factors, Predictor, Summary};
use crate::training::monitor::Monitor;
use crate::training::{Algorithm, Fitness, Options, TrainError};

pub struct TrainedPredictor {
    pub served: Predictor,
    /// From before the last epochs, so it has not seen the held-out ratings.
    pub checkpoint: Predictor,
    /// With nothing about lists yet.
    pub summary: Summary,
}

pub struct RatingTraining<'a, 'b> {
    pub matrix: &'a Matrix,
    pub options: &'a Options,
    pub monitor: &'a mut Monitor<'b>,
    /// The share of the progress bar that the rating model takes.
    pub rating_share: f64,
}

impl<'a> RatingTraining<'a, '_> {
    pub fn start_afresh(mut self) -> Result<TrainedPredictor, TrainError> {
        let schedule = Schedule::from_scratch(self.matrix, self.options);
        let count = self.options.fixed_factors().unwrap_or_else(|| {
            sizing::first_count(
                self.matrix,
                schedule.refinement.limit,
                self.monitor.elapsed(),
            )
        });
        let mut factors = start::random(self.matrix, count, self.options);
        self.descend(&mut factors, &schedule)?;
        if self.options.algorithm.refines() {
            refinement::prepare(self.matrix, &mut factors);
        }
        if self.options.learns_prior() {
            axes::align(self.matrix, &mut factors);
        }
        let stage = Refinement::of_young_factors(self.matrix, self.options);
        self.finish(stage, factors, &schedule)
    }

    /// Carries on from a checkpoint that was trained on `ratings` ratings: for `epochs`, or else while that gains.
    pub fn carry_on(
        mut self,
        checkpoint: &Predictor,
        ratings: u64,
        epochs: Option<u32>,
    ) -> Result<TrainedPredictor, TrainError> {
        let schedule = Schedule::from_model(self.matrix, self.options, ratings, epochs);
        let mut factors = start::inherited(self.matrix, checkpoint, self.options.seed);
        if !self.options.algorithm.refines() {
            self.descend(&mut factors, &schedule)?;
        }
        let stage = Refinement::new(self.matrix, self.options);
        self.finish(stage, factors, &schedule)
    }

    /// The earlier model, with new rows for the users whose ratings changed and for their rarer items.
    pub fn update_incrementally(
        self,
        dataset: &Dataset,
        earlier: &Predictor,
        earlier_checkpoint: &Predictor,
    ) -> Result<TrainedPredictor, TrainError> {
        let matrix = self.matrix;
        self.monitor.begin(self.options.algorithm.name(), 1.0);
        let changed = Changed::since(matrix, earlier);
        let mut checkpoint = start::reordered(matrix, earlier_checkpoint);
        changed.solve(matrix, &mut checkpoint, false);
        let mut served = start::reordered(matrix, earlier);
        changed.solve(matrix, &mut served, true);
        if let Some(words) = &earlier.words {
            let item = |&row: &usize| Some((row, dataset.item(matrix.items.keys()[row])?));
            words::shift_rows(
                &mut served.items,
                words,
                changed.items.iter().filter_map(item),
            );
        }
        let mut trained = self.assemble(self.summary(), checkpoint, served)?;
        trained.served.words = earlier.words.clone();
        let rmse = trained.summary.validation_rmse;
        self.monitor.record(1, rmse, rmse);
        self.monitor.advance(1.0);
        Ok(trained)
    }

    /// The second layer, if the algorithm has one, and all that follows it.
    fn finish(
        &mut self,
        stage: Refinement<'a>,
        mut checkpoint: Factors,
        schedule: &Schedule,
    ) -> Result<TrainedPredictor, TrainError> {
        // First, so that a time limit covers it.
        let summary = self.summary();
        let served = self.refine_and_serve(stage, &mut checkpoint, schedule)?;
        self.monitor.advance(1.0);
        self.assemble(summary, checkpoint, served)
    }

    fn assemble(
        &self,
        mut summary: Summary,
        checkpoint: Factors,
        served: Factors,
    ) -> Result<TrainedPredictor, TrainError> {
        if !(checkpoint.is_usable() && served.is_usable()) {
            return Err(TrainError::Diverged);
        }
        let errors = self.matrix.validate(&checkpoint);
        summary.factors = checkpoint.count();
        summary.validation_rmse = errors.rmse();
        summary.validation_mae = errors.mae();
        let served = Predictor {
            standard: self.matrix.standard,
            users: self.matrix.users.clone(),
            items: self.matrix.items.clone(),
            fingerprints: self.matrix.fingerprints.clone(),
            factors: served.into(),
            words: None,
        };
        Ok(TrainedPredictor {
            checkpoint: served.with_factors(checkpoint),
            served,
            summary,
        })
    }

    /// Brings `checkpoint` to its best on the validation ratings, and returns it after the last epochs on all.
    fn refine_and_serve(
        &mut self,
        mut stage: Refinement<'a>,
        checkpoint: &mut Factors,
        schedule: &Schedule,
    ) -> Result<Factors, TrainError> {
        let matrix = self.matrix;
        let options = self.options;
        let mut served;
        if options.algorithm.refines() {
            self.monitor
                .begin(options.algorithm.name(), self.rating_share);
            converge(
                &mut stage,
                checkpoint,
                matrix,
                schedule.refinement,
                self.monitor,
            )?;
            if schedule.chooses_size {
                trials::choose_size(
                    matrix,
                    options,
                    self.monitor,
                    checkpoint,
                    &mut stage,
                    schedule,
                )?;
            }
            served = checkpoint.clone();
            stage.include_held_out();
            self.last_epochs(&mut stage, &mut served, schedule)?;
        } else {
            served = checkpoint.clone();
            let mut stage = Pretraining::new(matrix, &served, options, true);
            self.last_epochs(&mut stage, &mut served, schedule)?;
        }
        let monitor = &*self.monitor;
        // Fold-in and error bars always use the learned fitness. The paper's protocol has no use for either.
        if (!options.algorithm.refines() || options.fitness == Fitness::Paper) && !options.paper {
            refinement::prepare(matrix, &mut served);
            repeat(
                &mut Refinement::calibration(matrix, options),
                &mut served,
                2,
                monitor,
            )?;
        }
        Ok(served)
    }

    /// As many as the time limit has room for, but at least one of them.
    fn last_epochs(
        &self,
        stage: &mut dyn Stage,
        served: &mut Factors,
        schedule: &Schedule,
    ) -> Result<(), TrainError> {
        for _ in 0..schedule.last_epochs {
            let began = Instant::now();
            repeat(stage, served, 1, self.monitor)?;
            if !schedule.has_time_for_epoch(self.monitor.elapsed(), began.elapsed()) {
                break;
            }
        }
        Ok(())
    }

    /// The first layer.
    fn descend(&mut self, factors: &mut Factors, schedule: &Schedule) -> Result<(), TrainError> {
        let algorithm = self.options.algorithm;
        let (name, share) = if algorithm.refines() {
            (Algorithm::Plfa, 0.25)
        } else {
            (algorithm, 1.0)
        };
        self.monitor.begin(name.name(), share * self.rating_share);
        let mut stage = Pretraining::new(self.matrix, factors, self.options, false);
        let stopping = schedule.descent_after(self.monitor.elapsed());
        converge(&mut stage, factors, self.matrix, stopping, self.monitor)
    }

    /// All of the summary that does not depend on the factors.
    fn summary(&self) -> Summary {
        let matrix = self.matrix;
        let biases = Biases::fit(self.matrix, false);
        Summary {
            algorithm: self.options.algorithm.to_string(),
            fitness: self.options.fitness.to_string(),
            users: matrix.users.len(),
            items: matrix.items.len(),
            ratings: matrix.ratings() as u64,
            held_out: matrix.by_user.held_out.total() as u64,
            global_mean_rmse: baselines::validate(matrix, |_, _| matrix.centre).rmse(),
            biases_rmse: baselines::validate(matrix, |user, item| biases.predict(user, item))
                .rmse(),
            ..Summary::default()
        }
    }
}
