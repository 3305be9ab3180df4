//! Jobs as their callers see them. The queue is in the store, so any replica can answer.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::sync::watch;
use tokio::time::timeout;

use super::follower::Follower;
use super::models::ModelRegistry;
use super::{Result, ServiceError};
use crate::data::Timestamp;
use crate::model::Summary;
use crate::store::{self, JobId, JobState, ModelVersion, Requester, Store, StoreError};
use crate::training::{Algorithm, FactorCount, Progress};

/// How often to look for what another replica did to the queue.
const POLL: Duration = Duration::from_millis(200);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum JobKind {
    #[default]
    Train,
    Refine,
}

/// What is left unset comes from the settings, or for a refinement from the served model.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct JobRequest {
    pub kind: JobKind,
    pub algorithm: Option<Algorithm>,
    pub factors: Option<FactorCount>,
    pub epochs: Option<u32>,
    /// Publish even a model that is clearly worse than the served one.
    pub force: bool,
}

/// A request as it is stored.
#[derive(Default, Serialize, Deserialize)]
pub struct StoredRequest {
    #[serde(flatten)]
    pub request: JobRequest,
    /// For an automatic job, the digest of the ratings that prompted it.
    pub prompted_by: Option<u64>,
}

impl StoredRequest {
    /// One that only a newer version understands shows as a plain training.
    pub fn of(job: &store::Job) -> StoredRequest {
        StoredRequest::deserialize(&job.request).unwrap_or_default()
    }
}

/// Progress as it is stored.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct StoredProgress {
    pub progress: Progress,
    pub summary: Option<Summary>,
}

pub struct Job {
    pub id: JobId,
    pub request: JobRequest,
    pub automatic: bool,
    pub state: JobState,
    pub model: Option<ModelVersion>,
    pub progress: Progress,
    /// The quality of what it trained, published or not.
    pub summary: Option<Summary>,
    pub detail: Option<String>,
    pub attempts: u32,
    pub created_at: Timestamp,
    pub started_at: Option<Timestamp>,
    pub ended_at: Option<Timestamp>,
}

impl From<store::Job> for Job {
    fn from(job: store::Job) -> Job {
        let StoredRequest {
            request,
            prompted_by,
        } = StoredRequest::of(&job);
        let StoredProgress { progress, summary } =
            StoredProgress::deserialize(&job.progress).unwrap_or_default();
        let store::Job {
            id,
            state,
            model,
            detail,
            attempts,
            created_at,
            started_at,
            ended_at,
            ..
        } = job;
        let automatic = prompted_by.is_some();
        Job {
            id,
            request,
            automatic,
            state,
            model,
            progress,
            summary,
            detail,
            attempts,
            created_at,
            started_at,
            ended_at,
        }
    }
}

pub struct JobQueue {
    store: Arc<dyn Store>,
    follower: Arc<Follower>,
    models: Arc<ModelRegistry>,
    changed: watch::Sender<()>,
}

/// Wakes at once when this replica changes a job, and soon enough when another does.
pub struct JobWatch(watch::Receiver<()>);

impl JobWatch {
    pub async fn next_look(&mut self) {
        timeout(POLL, self.0.changed()).await.ok();
    }
}

impl JobQueue {
    pub fn new(
        store: Arc<dyn Store>,
        follower: Arc<Follower>,
        models: Arc<ModelRegistry>,
    ) -> Arc<JobQueue> {
        Arc::new(JobQueue {
            store,
            follower,
            models,
            changed: watch::Sender::new(()),
        })
    }

    pub fn watch(&self) -> JobWatch {
        JobWatch(self.changed.subscribe())
    }

    pub fn announce_change(&self) {
        self.changed.send_replace(());
    }

    pub async fn start(&self, request: JobRequest) -> Result<Job> {
        let job = self
            .store
            .enqueue_job(
                json!(StoredRequest {
                    request,
                    prompted_by: None
                }),
                Requester::Operator,
            )
            .await?;
        self.announce_change();
        // The job has ended any hold.
        self.follower.wake();
        job.map(Job::from)
            .ok_or_else(|| ServiceError::Internal("an operator's job was held back".into()))
    }

    pub async fn get(&self, id: JobId) -> Result<Job> {
        let job = self.store.job(id).await?;
        self.present(job.ok_or(ServiceError::NoSuchJob(id))?).await
    }

    pub async fn cancel(&self, id: JobId) -> Result<Job> {
        let job = self.store.cancel_job(id).await?;
        self.announce_change();
        self.present(job.ok_or(ServiceError::NoSuchJob(id))?).await
    }

    pub async fn list(&self) -> Result<Vec<Job>> {
        let jobs = self.store.jobs().await?;
        if let Some(newest) = jobs.iter().find_map(|job| job.model) {
            self.models.show(Some(newest)).await?;
        }
        Ok(jobs.into_iter().map(Job::from).collect())
    }

    /// Sits out a database outage, as the job does.
    pub async fn wait(&self, id: JobId) -> Result<Job> {
        let mut watch = self.watch();
        loop {
            match self.get(id).await {
                Ok(job) if !job.state.has_ended() => {}
                Err(ServiceError::Store(StoreError::Unavailable(_))) => {}
                ended => return ended,
            }
            watch.next_look().await;
        }
    }

    async fn present(&self, job: store::Job) -> Result<Job> {
        if job.model.is_some() {
            self.models.show(job.model).await?;
        }
        Ok(job.into())
    }
}
