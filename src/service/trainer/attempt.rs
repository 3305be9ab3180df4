//! The blocking part of a job: ratings in, a checked model out.

use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;

use super::lineage::{Lineage, Recipe};
use super::sketch::Sketch;
use crate::config::Training;
use crate::model::{Model, Summary};
use crate::ratings::{Dataset, Scale};
use crate::service::snapshot::Served;
use crate::service::{JobKind, JobRequest, Snapshot};
use crate::training::{self, Observer, Pool, Progress};

/// Carries progress out of the training threads, and cancellation in.
#[derive(Default)]
pub struct Monitor {
    pub cancel: CancellationToken,
    pub progress: Mutex<Progress>,
}

impl Observer for Monitor {
    fn canceled(&self) -> bool {
        self.cancel.is_cancelled()
    }

    fn report(&self, progress: &Progress) {
        self.progress.lock().clone_from(progress);
    }
}

pub enum Verdict {
    Publish { bytes: Vec<u8>, lineage: Box<Lineage> },
    Reject { reason: String },
}

pub fn attempt(
    request: &JobRequest,
    snapshot: &Snapshot,
    settings: &Training,
    scale: Scale,
    monitor: &Monitor,
) -> anyhow::Result<(Summary, Verdict)> {
    let (dataset, served) = (&snapshot.dataset, snapshot.model.as_deref());
    let parent = served
        .filter(|_| request.kind == JobKind::Refine)
        .and_then(|served| Some((&served.model, served.lineage.as_ref()?)));
    let (configured, sketch) = (Recipe::of(settings), Sketch::of(dataset));
    let lineage = match parent {
        Some((_, lineage)) => Lineage { refreshed_on: sketch, ..lineage.clone() },
        None => {
            let algorithm = request.algorithm.unwrap_or(configured.algorithm);
            let factors = request.factors.unwrap_or(configured.factors);
            let recipe = Recipe { algorithm, factors, ..configured };
            Lineage { recipe, configured, trained_on: sketch.clone(), refreshed_on: sketch }
        }
    };
    let Recipe { algorithm, fitness, factors } = lineage.recipe;
    let options = training::Options { algorithm, fitness, factors, ..settings.options(scale) };

    Pool::new(settings.threads)?.run(|| {
        let model = match parent {
            Some((model, _)) => training::refine(dataset, model, request.epochs, &options, monitor)?,
            None => training::train(dataset, &options, monitor)?,
        };
        let verdict =
            match served.filter(|_| !request.force).and_then(|served| objection(served, &model, dataset)) {
                Some(reason) => Verdict::Reject { reason },
                None => Verdict::Publish { bytes: model.to_bytes(), lineage: Box::new(lineage) },
            };
        Ok((model.summary, verdict))
    })
}

fn objection(served: &Served, candidate: &Model, dataset: &Dataset) -> Option<String> {
    let comparison = training::compare(&served.model, candidate, dataset);
    comparison.clearly_worse.then(|| {
        format!(
            "clearly worse than the served model {}: RMSE {:.4} against {:.4} on the \
             same held-out ratings; ask with force=true to publish it all the same",
            served.version, comparison.candidate_rmse, comparison.served_rmse
        )
    })
}
