//! Sees one claimed job through to its end in the store.

use std::pin::pin;
use std::sync::Arc;
use std::time::Instant;

use serde::Deserialize;
use serde_json::json;

use super::attempt::{Decision, JobObserver, attempt};
use crate::config::Training;
use crate::model::Summary;
use crate::service::jobs::{JobQueue, StoredProgress, StoredRequest};
use crate::service::models::{Label, ModelRegistry};
use crate::service::tasks::{blocking, persist, sit_out_outage};
use crate::service::{JobRequest, Result};
use crate::store::{self, JobEnd, JobId, JobState, Lease, NewModel, Store, StoreError};

/// One claimed job, and what it takes to run it.
pub struct JobRunner<'a> {
    pub settings: &'a Training,
    pub store: &'a dyn Store,
    pub models: &'a ModelRegistry,
    pub jobs: &'a JobQueue,
    pub lease: Lease,
    pub id: JobId,
    pub monitor: Arc<JobObserver>,
}

impl JobRunner<'_> {
    /// How the job ended. An error means that the lease was lost, and with it the job.
    pub async fn run(self, job: store::Job) -> Result<JobState> {
        let began = Instant::now();
        let _stop_training_when_dropped = self.monitor.cancel.clone().drop_guard();
        let state = match StoredRequest::deserialize(&job.request) {
            Ok(StoredRequest {
                request,
                prompted_by,
            }) => {
                let kind = request.kind;
                let automatic = prompted_by.is_some();
                tracing::info!(
                    job = job.id,
                    ?kind,
                    automatic,
                    attempt = job.attempts,
                    "a job started"
                );
                self.execute(request).await?
            }
            Err(error) => {
                let detail = format!(
                    "this version of swarmrec cannot run the job ({error}); upgrade the trainer"
                );
                self.end(JobState::Failed, detail, None).await?
            }
        };
        tracing::info!(
            job = job.id,
            state = state.as_str(),
            ms = began.elapsed().as_millis() as u64,
            "a job ended"
        );
        Ok(state)
    }

    async fn execute(&self, request: JobRequest) -> Result<JobState> {
        // Taken after the claim, so it has every write that was acknowledged before the job was asked for.
        let (snapshot, served) = match sit_out_outage(|| self.models.latest_for_training()).await {
            Ok(latest) => latest,
            Err(error) => return self.end(JobState::Failed, error.to_string(), None).await,
        };
        let settings = self.settings.clone();
        let monitor = self.monitor.clone();
        let mut training = pin!(blocking(move || attempt(
            &request, &snapshot, served, &settings, &monitor
        )));
        let trained = tokio::select! {
            trained = &mut training => trained,
            stop = self.report_until_stopped() => {
                // Two trainings at once could run out of memory, so the next waits for this one to notice.
                self.monitor.cancel.cancel();
                training.await.ok();
                return Ok(stop.map(|()| JobState::Canceled)?);
            }
        };
        match trained {
            Ok(Ok((summary, Decision::Publish { bytes, lineage }))) => {
                self.publish(
                    bytes,
                    Label {
                        summary: Some(summary),
                        lineage: Some(*lineage),
                    },
                )
                .await
            }
            Ok(Ok((summary, Decision::Reject { reason }))) => {
                self.end(JobState::Rejected, reason, Some(summary)).await
            }
            Ok(Err(error)) => self.end(JobState::Failed, error.to_string(), None).await,
            Err(panic) => self.end(JobState::Failed, panic.to_string(), None).await,
        }
    }

    /// Returns when the job is canceled or the lease is lost. Training goes on through an outage.
    async fn report_until_stopped(&self) -> Result<(), StoreError> {
        let mut watch = self.jobs.watch();
        loop {
            watch.next_look().await;
            match self
                .store
                .report_progress(self.lease, self.id, self.report(None))
                .await
            {
                Ok(false) => return Ok(()),
                Err(StoreError::LeaseLost) => return Err(StoreError::LeaseLost),
                Ok(true) | Err(_) => {}
            }
        }
    }

    async fn publish(&self, bytes: Vec<u8>, label: Label) -> Result<JobState> {
        let bytes = bytes::Bytes::from(bytes);
        let progress = self.report(label.summary.clone());
        let model = || NewModel {
            bytes: bytes.clone(),
            summary: json!(label),
            progress: progress.clone(),
            detail: None,
        };
        match sit_out_outage(|| self.store.publish(self.lease, self.id, model())).await {
            Ok(Some(_)) => {
                // The model is read back like any replica's. Should that fail, the follower tries again.
                self.models.latest().await.ok();
                Ok(JobState::Published)
            }
            Ok(None) => Ok(JobState::Canceled),
            Err(error @ StoreError::LeaseLost) => Err(error.into()),
            Err(error) => {
                self.end(
                    JobState::Failed,
                    format!("the model could not be stored: {error}"),
                    label.summary,
                )
                .await
            }
        }
    }

    async fn end(
        &self,
        state: JobState,
        detail: String,
        summary: Option<Summary>,
    ) -> Result<JobState> {
        tracing::warn!(
            job = self.id,
            state = state.as_str(),
            detail,
            "a job gave no new model"
        );
        let progress = self.report(summary);
        let end = || JobEnd {
            state,
            detail: detail.clone(),
            progress: progress.clone(),
        };
        // A job left running would be trained all over again, so this outlasts even a full disk.
        let is_passing = |error: &StoreError| *error != StoreError::LeaseLost;
        persist(is_passing, || {
            self.store.end_job(self.lease, self.id, end())
        })
        .await?;
        Ok(state)
    }

    fn report(&self, summary: Option<Summary>) -> serde_json::Value {
        json!(StoredProgress {
            progress: self.monitor.progress.lock().clone(),
            summary
        })
    }
}
