//! The blocking part of a job: data in, a checked model out.

use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;

use crate::config::Training;
use crate::data::Timestamp;
use crate::model::{Summary, Trained};
use crate::service::lineage::{Baseline, Lineage, Recipe, Sketch};
use crate::service::{JobKind, JobRequest, Snapshot};
use crate::training::{self, Comparison, Observer, Outcome, Pool, Progress, Setback, Start};

/// Carries progress out of the training threads, and cancellation in.
#[derive(Default)]
pub struct JobObserver {
    pub cancel: CancellationToken,
    pub progress: Mutex<Progress>,
}

impl Observer for JobObserver {
    fn canceled(&self) -> bool {
        self.cancel.is_cancelled()
    }

    fn report(&self, progress: &Progress) {
        self.progress.lock().clone_from(progress);
    }
}

pub enum Decision {
    Publish {
        bytes: Vec<u8>,
        lineage: Box<Lineage>,
    },
    Reject {
        reason: String,
    },
}

pub fn attempt(
    request: &JobRequest,
    snapshot: &Snapshot,
    served: Option<Trained>,
    settings: &Training,
    monitor: &JobObserver,
) -> anyhow::Result<(Summary, Decision)> {
    let dataset = &snapshot.dataset;
    let served_lineage = snapshot
        .model
        .as_ref()
        .and_then(|served| served.lineage.as_ref());
    let parent = served_lineage.filter(|_| request.kind == JobKind::Refine && served.is_some());
    let configured = Recipe::of(settings);
    let sketch = Sketch::of(dataset);
    let present = Baseline::new(dataset, sketch.clone(), Timestamp::now());
    let mut lineage = match parent {
        Some(lineage) => Lineage {
            refreshed_on: sketch,
            ..lineage.clone()
        },
        None => {
            let algorithm = request.algorithm.unwrap_or(configured.algorithm);
            let factors = request.factors.unwrap_or(configured.factors);
            let recipe = Recipe {
                algorithm,
                factors,
                ..configured
            };
            Lineage {
                recipe,
                configured,
                trained_on: sketch.clone(),
                refreshed_on: sketch,
                baseline: None,
            }
        }
    };
    let Recipe {
        algorithm,
        fitness,
        factors,
    } = lineage.recipe;
    let options = training::Options {
        algorithm,
        fitness,
        factors,
        ..settings.options()
    };

    let is_close = (lineage.baseline.as_ref()).is_some_and(|then| present.is_close_to(then));
    let start = match served {
        Some(served) if parent.is_some() => Start::From(served, request.epochs),
        served => Start::Afresh(served),
    };
    Pool::new(settings.threads)?.run(|| {
        if let Start::From(served, None) = &start
            && is_close
            && training::can_update_incrementally(dataset, served, &options)
        {
            return Ok(publish(
                training::update_incrementally(dataset, served, &options, monitor)?,
                lineage,
            ));
        }
        let Outcome {
            trained,
            comparison,
            setback,
        } = training::train(dataset, start, &options, monitor)?;
        if let Some(version) = snapshot.version()
            && !request.force
            && let Some(fault) = comparison.and_then(objection).or(setback.map(describe))
        {
            let reason = format!(
                "clearly worse than the served model {version}: {fault}; \
                 ask with force=true to publish it all the same"
            );
            return Ok((trained.model.summary, Decision::Reject { reason }));
        }
        lineage.baseline = Some(present);
        Ok(publish(trained, lineage))
    })
}

fn publish(trained: Trained, lineage: Lineage) -> (Summary, Decision) {
    let verdict = Decision::Publish {
        bytes: trained.to_bytes(),
        lineage: Box::new(lineage),
    };
    (trained.model.summary, verdict)
}

fn objection(comparison: Comparison) -> Option<String> {
    comparison.clearly_worse.then(|| {
        format!(
            "RMSE {:.4} against {:.4} on the same held-out ratings",
            comparison.candidate_rmse, comparison.served_rmse
        )
    })
}

fn describe(setback: Setback) -> String {
    let Setback {
        served,
        candidate,
        is_of_together,
    } = setback;
    let queries = if is_of_together { "baskets" } else { "picks" };
    format!("NDCG@10 {candidate:.4} against {served:.4} for the same held-out {queries}")
}
