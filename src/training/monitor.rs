//! Progress, time and cancellation of one training.

use std::ops::Range;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum TrainError {
    #[error("training was canceled")]
    Canceled,
    #[error("there are no ratings or events to train on; add some first")]
    NoData,
    #[error("training gave numbers that are not finite; try the default algorithm and fitness")]
    Diverged,
}

/// Whoever waits for a training. `()` watches nothing.
pub trait Observer: Sync {
    /// Asked many times a second, from every training thread.
    fn canceled(&self) -> bool {
        false
    }

    fn report(&self, _progress: &Progress) {}
}

impl Observer for () {}

/// Passes on a cancellation, and no progress.
pub struct Quiet<'a>(pub &'a dyn Observer);

impl Observer for Quiet<'_> {
    fn canceled(&self) -> bool {
        self.0.canceled()
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Progress {
    /// An estimate from 0 to 1 that never falls.
    pub fraction: f64,
    /// The stages so far; the last may still be running.
    pub stages: Vec<StageReport>,
    pub history: Vec<Epoch>,
}

/// One stage of a training.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Stage)]
pub struct StageReport {
    /// Its algorithm, such as `plfa` and then `adhpl`, or `ranker` for the model that orders lists.
    pub name: String,
    pub seconds: f64,
    /// The lowest so far. Null where there are too few ratings to hold any out.
    pub validation_rmse: Option<f64>,
}

/// One pass over the ratings.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Epoch {
    pub stage: String,
    /// Counted from 1 within the stage.
    pub epoch: u32,
    /// Since the training began.
    pub seconds: f64,
    /// Null where there are too few ratings to hold any out.
    pub validation_rmse: Option<f64>,
}

pub struct Monitor<'a> {
    pub observer: &'a dyn Observer,
    progress: Progress,
    started: Instant,
    /// When the current stage began, and its share of the progress bar.
    stage: (Instant, Range<f64>),
}

impl<'a> Monitor<'a> {
    pub fn new(observer: &'a dyn Observer) -> Monitor<'a> {
        let started = Instant::now();
        Monitor {
            observer,
            progress: Progress::default(),
            started,
            stage: (started, 0.0..0.0),
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn check(&self) -> Result<(), TrainError> {
        if self.observer.canceled() {
            Err(TrainError::Canceled)
        } else {
            Ok(())
        }
    }

    /// Starts a stage that takes the progress up to `until`.
    pub fn begin(&mut self, name: &str, until: f64) {
        let validation_rmse = self
            .progress
            .stages
            .last()
            .and_then(|stage| stage.validation_rmse);
        self.progress.stages.push(StageReport {
            name: name.into(),
            seconds: 0.0,
            validation_rmse,
        });
        self.stage = (Instant::now(), self.progress.fraction..until);
        self.advance(0.0);
    }

    /// Reports that `done`, from 0 to 1, of the current stage is done.
    pub fn advance(&mut self, done: f64) {
        let (began, Range { start, end }) = self.stage;
        self.progress.fraction = self
            .progress
            .fraction
            .max(start + (end - start) * done.min(1.0));
        if let Some(stage) = self.progress.stages.last_mut() {
            stage.seconds = began.elapsed().as_secs_f64();
        }
        self.observer.report(&self.progress);
    }

    pub fn record(&mut self, epoch: u32, validation_rmse: Option<f64>, lowest: Option<f64>) {
        let seconds = self.elapsed().as_secs_f64();
        if let Some(stage) = self.progress.stages.last_mut() {
            stage.validation_rmse = lowest;
            self.progress.history.push(Epoch {
                stage: stage.name.clone(),
                epoch,
                seconds,
                validation_rmse,
            });
        }
    }
}
