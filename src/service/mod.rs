//! The running system: the snapshot that reads use, the write path, the change follower and the trainer.
//!
//! Memory only ever changes by following the store, so a single node and a replica behave alike, and no
//! dropped request or uncertain commit can set the two apart. Every method here is safe to cancel.

mod error;
mod follower;
mod jobs;
mod models;
mod node;
mod snapshot;
mod status;
mod tasks;
mod trainer;
mod writer;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::SetOnce;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

pub use self::error::{Result, ServiceError};
pub use self::jobs::{Job, JobKind, JobRequest};
pub use self::models::ModelInfo;
pub use self::snapshot::Snapshot;
pub use self::status::Status;

use self::node::Node;
use crate::config::Settings;
use crate::store::{Import, JobId, ModelVersion, Seq, StoreError, Write};

/// How long a read waits for its `min_seq`.
const CATCH_UP_PATIENCE: Duration = Duration::from_secs(2);
/// How long the exit waits for the database. Nothing is lost without it: the lease simply runs out.
const HANDOVER_PATIENCE: Duration = Duration::from_secs(2);

pub struct Service {
    settings: Settings,
    node: SetOnce<Result<Node, StoreError>>,
    draining: CancellationToken,
}

/// Life cycle.
impl Service {
    /// Returns at once and loads in the background, so that probes answer meanwhile.
    pub fn start(settings: Settings) -> Arc<Service> {
        let service =
            Arc::new(Service { settings, node: SetOnce::new(), draining: CancellationToken::new() });
        let loading = service.clone();
        tasks::spawn_vital("loader", async move {
            let node = Node::start(&loading.settings, loading.draining.clone()).await;
            loading.node.set(node).ok();
        });
        service
    }

    /// Waits until the stored data is in memory. An error is final: the process should exit.
    pub async fn loaded(&self) -> Result<()> {
        self.node.wait().await;
        self.node().map(drop)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Stays true while the database is down, since reads do not need it.
    pub fn is_ready(&self) -> bool {
        self.node().is_ok() && !self.draining.is_cancelled()
    }

    /// Turns unready, stops training and releases callers that wait for a job. Reads and writes go on.
    pub fn begin_drain(&self) {
        self.draining.cancel();
    }

    /// The last step before the exit: hands an interrupted job and the lease on, and tidies the files.
    pub async fn drain(&self) {
        self.begin_drain();
        if let Ok(node) = self.node() {
            timeout(HANDOVER_PATIENCE, node.close()).await.ok();
        }
    }

    fn node(&self) -> Result<&Node> {
        self.node.get().ok_or(ServiceError::Loading)?.as_ref().map_err(|error| error.clone().into())
    }
}

/// Reads, which never touch the database.
impl Service {
    pub fn snapshot(&self) -> Result<Arc<Snapshot>> {
        Ok(self.node()?.current.get())
    }

    /// A snapshot that holds every write up to `min_seq`.
    pub async fn wait_for(&self, min_seq: Seq) -> Result<Arc<Snapshot>> {
        let node = self.node()?;
        let snapshot = node.current.get();
        if snapshot.seq >= min_seq {
            return Ok(snapshot);
        }
        node.follower.wake();
        timeout(CATCH_UP_PATIENCE, node.current.wait_until(|snapshot| snapshot.seq >= min_seq))
            .await
            .map_err(|_| ServiceError::Behind { min_seq, seq: node.current.get().seq })
    }

    /// Waits until a model is being served.
    pub async fn wait_for_model(&self) -> Result<()> {
        self.node()?.current.wait_until(|snapshot| snapshot.model.is_some()).await;
        Ok(())
    }

    pub fn status(&self) -> Result<Status> {
        self.node().map(Status::of)
    }
}

/// Writes. Each returns once it is on disk and shows in this replica's answers.
impl Service {
    pub async fn write(&self, write: Write) -> Result<Seq> {
        self.node()?.writer.write(write).await
    }

    pub async fn import(&self, import: Import) -> Result<Seq> {
        self.node()?.writer.import(import).await
    }
}

/// Jobs, which any replica takes and the one with the lease runs.
impl Service {
    pub async fn start_job(&self, request: JobRequest) -> Result<Job> {
        self.node()?.jobs.start(request).await
    }

    pub async fn job(&self, id: JobId) -> Result<Job> {
        self.node()?.jobs.get(id).await
    }

    /// Newest first.
    pub async fn jobs(&self) -> Result<Vec<Job>> {
        self.node()?.jobs.list().await
    }

    pub async fn cancel_job(&self, id: JobId) -> Result<Job> {
        self.node()?.jobs.cancel(id).await
    }

    /// The job once it has ended, however it ended.
    pub async fn wait_for_job(&self, id: JobId) -> Result<Job> {
        let ended = self.draining.run_until_cancelled(self.node()?.jobs.wait(id)).await;
        ended.unwrap_or(Err(ServiceError::Draining))
    }
}

/// Models.
impl Service {
    /// Newest first.
    pub async fn models(&self) -> Result<Vec<ModelInfo>> {
        self.node()?.models.list().await
    }

    /// Rolls back, and holds that model until an operator starts a job.
    pub async fn activate(&self, version: ModelVersion) -> Result<()> {
        self.node()?.models.activate(version).await
    }

    pub async fn export_model(&self, version: ModelVersion) -> Result<Vec<u8>> {
        self.node()?.models.export(version, self.settings.ratings).await
    }
}
