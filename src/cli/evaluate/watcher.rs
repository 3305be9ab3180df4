//! The progress bar of one training.

use indicatif::ProgressBar;
use parking_lot::Mutex;

use crate::cli::terminal::progress_bar;
use crate::training::{Algorithm, Observer, Progress};

const BAR_STEPS: u64 = 1000;

/// Shows a training's progress, and keeps the last of it for the report.
pub struct Watcher {
    bar: ProgressBar,
    latest: Mutex<Progress>,
}

impl Watcher {
    pub fn into_progress(self) -> Progress {
        self.latest.into_inner()
    }

    pub fn new(algorithm: Algorithm) -> Watcher {
        let bar = progress_bar(Some(BAR_STEPS), "{prefix:6} [{bar:30}] {elapsed:>4}  {msg}");
        Watcher {
            bar: bar.with_prefix(algorithm.name()),
            latest: Mutex::default(),
        }
    }
}

impl Observer for Watcher {
    fn report(&self, progress: &Progress) {
        self.bar
            .set_position((progress.fraction * BAR_STEPS as f64) as u64);
        if let Some(stage) = progress.stages.last() {
            let rmse = stage
                .validation_rmse
                .map(|rmse| format!(", validation RMSE {rmse:.4}"));
            self.bar
                .set_message(stage.name.clone() + &rmse.unwrap_or_default());
        }
        self.latest.lock().clone_from(progress);
    }
}
