//! Stored models: serving the active one, falling back from a damaged one, rollback and export.

use std::collections::BTreeSet;
use std::sync::Arc;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::follower::Follower;
use super::lineage::Lineage;
use super::snapshot::{Current, Served, Snapshot};
use super::tasks::{blocking, persist, release_memory};
use super::{Result, ServiceError};
use crate::data::{Scale, Timestamp};
use crate::model::{Checkpoints, FileError, Model, Summary, Trained};
use crate::recommend::MODEL_SCHEMA;
use crate::store::{JobId, ModelVersion, Store, StoreError, StoredModel};

/// What is stored beside a model's bytes.
#[derive(Default, Serialize, Deserialize)]
pub struct Label {
    pub summary: Option<Summary>,
    pub lineage: Option<Lineage>,
}

impl Label {
    /// A model is still of use when its label cannot be read.
    fn of(stored: &StoredModel) -> Label {
        Label::deserialize(&stored.summary).unwrap_or_default()
    }
}

pub struct ModelInfo {
    pub version: ModelVersion,
    /// Whether it is the one that answers.
    pub active: bool,
    /// Whether this replica has tried to read it, and could not.
    pub damaged: bool,
    pub job: JobId,
    pub size: u64,
    pub created_at: Timestamp,
    pub summary: Option<Summary>,
}

pub struct ModelRegistry {
    store: Arc<dyn Store>,
    current: Arc<Current>,
    follower: Arc<Follower>,
    /// The active version that the served model was chosen for. Locked while a model loads.
    settled: tokio::sync::Mutex<Option<ModelVersion>>,
    damaged: Mutex<BTreeSet<ModelVersion>>,
}

impl ModelRegistry {
    pub fn new(
        store: Arc<dyn Store>,
        current: Arc<Current>,
        follower: Arc<Follower>,
    ) -> Arc<ModelRegistry> {
        Arc::new(ModelRegistry {
            store,
            current,
            follower,
            settled: Default::default(),
            damaged: Default::default(),
        })
    }

    /// Loads each model that becomes active. A task of its own, so that no write waits for a model.
    pub async fn follow(self: Arc<Self>) {
        loop {
            let settled = *self.settled.lock().await;
            self.current
                .wait_until(|snapshot| snapshot.active != settled)
                .await;
            persist(|_| true, || self.serve_active()).await.ok();
        }
    }

    /// A snapshot with every change and model that was committed before this call.
    pub async fn latest(&self) -> Result<Arc<Snapshot>, StoreError> {
        self.follower.catch_up().await?;
        self.serve_active().await?;
        Ok(self.current.get())
    }

    /// [`Models::latest`], and the served model with its checkpoints, unless its stored copy is damaged.
    pub async fn latest_for_training(
        &self,
    ) -> Result<(Arc<Snapshot>, Option<Trained>), StoreError> {
        let snapshot = self.latest().await?;
        let Some(served) = &snapshot.model else {
            return Ok((snapshot, None));
        };
        // A clone shares its memory with the model that is being served.
        let model = served.model.clone();
        let with_checkpoints = |bytes: &[u8]| {
            let checkpoints = Checkpoints::from_bytes(bytes, &model)?;
            Ok(Trained { model, checkpoints })
        };
        let trained = self
            .read_if_intact(served.version, with_checkpoints)
            .await?;
        Ok((snapshot, trained))
    }

    /// The snapshot as it is, unless a model is about to replace its own.
    pub async fn settled(&self) -> Result<Arc<Snapshot>, StoreError> {
        self.serve_active().await.map(|()| self.current.get())
    }

    pub async fn serve_active(&self) -> Result<(), StoreError> {
        let mut settled = self.settled.lock().await;
        let active = self.current.get().active;
        if *settled != active {
            let served = self.first_readable(active).await?;
            match served.as_ref().map(|served| served.version) {
                model if model == active => tracing::info!(model, "serving a model"),
                model => tracing::warn!(
                    active,
                    model,
                    "falling back, since the active model cannot be read"
                ),
            }
            self.current
                .update(|snapshot| snapshot.model = served.map(Arc::new));
            *settled = active;
            release_memory().await;
        }
        Ok(())
    }

    /// The active model, or else the newest before it. One after it is what an operator rolled back from.
    async fn first_readable(
        &self,
        active: Option<ModelVersion>,
    ) -> Result<Option<Served>, StoreError> {
        let kept = self.store.models().await?;
        self.damaged
            .lock()
            .retain(|&version| kept.iter().any(|stored| stored.version == version));
        for stored in kept.iter().filter(|stored| Some(stored.version) <= active) {
            if let Some(model) = self.read_if_intact(stored.version, read_model).await? {
                let StoredModel {
                    version,
                    created_at,
                    ..
                } = *stored;
                return Ok(Some(Served {
                    version,
                    model,
                    created_at,
                    lineage: Label::of(stored).lineage,
                }));
            }
        }
        Ok(None)
    }

    async fn read_if_intact<T: Send + 'static>(
        &self,
        version: ModelVersion,
        parse: impl FnOnce(&[u8]) -> Result<T, FileError> + Send + 'static,
    ) -> Result<Option<T>, StoreError> {
        match self.read(version, parse).await {
            Err(ServiceError::Store(error)) => Err(error),
            read => Ok(read.ok()),
        }
    }

    async fn read<T: Send + 'static>(
        &self,
        version: ModelVersion,
        parse: impl FnOnce(&[u8]) -> Result<T, FileError> + Send + 'static,
    ) -> Result<T> {
        let parsed = match self.store.model_bytes(version).await {
            Err(StoreError::Damaged(cause)) => Err(cause),
            bytes => {
                let bytes = bytes?.ok_or(ServiceError::NoSuchModel(version))?;
                blocking(move || parse(&bytes).map_err(|error| error.to_string())).await?
            }
        };
        parsed.map_err(|cause| {
            tracing::error!(model = version, cause, "a stored model is damaged");
            self.damaged.lock().insert(version);
            ServiceError::DamagedModel { version, cause }
        })
    }

    pub fn damaged(&self) -> Vec<ModelVersion> {
        self.damaged.lock().iter().copied().collect()
    }

    pub async fn list(&self) -> Result<Vec<ModelInfo>> {
        let kept = self.store.models().await?;
        let active = kept
            .iter()
            .find(|stored| stored.active)
            .map(|stored| stored.version);
        self.show(active).await?;
        let served = self.current.get().version();
        let damaged = self.damaged();
        let describe = |stored: &StoredModel| ModelInfo {
            version: stored.version,
            active: served == Some(stored.version),
            damaged: damaged.contains(&stored.version),
            job: stored.job,
            size: stored.size,
            created_at: stored.created_at,
            summary: Label::of(stored).summary,
        };
        Ok(kept.iter().map(describe).collect())
    }

    /// Whoever has heard that `version` became active must get no answer from the model before it.
    pub async fn show(&self, version: Option<ModelVersion>) -> Result<(), StoreError> {
        if self.current.get().version() != version {
            self.latest().await?;
        }
        Ok(())
    }

    pub async fn activate(&self, version: ModelVersion) -> Result<()> {
        self.read(version, read_model).await?;
        if !self.store.activate(version).await? {
            return Err(ServiceError::NoSuchModel(version));
        }
        tracing::info!(
            model = version,
            "rolled back; automatic training waits for an operator's job"
        );
        self.latest()
            .await
            .map(drop)
            .map_err(ServiceError::Unconfirmed)
    }

    pub async fn export(&self, version: ModelVersion, scale: Scale) -> Result<Vec<u8>> {
        let model = self.read(version, read_model).await?;
        // A user who was just erased through another replica must not be in it.
        self.follower.catch_up().await?;
        let snapshot = self.current.get();
        let predictor = model
            .predictor
            .ok_or(ServiceError::NoRatingModel(version))?;
        blocking(move || predictor.export(&snapshot.dataset, scale, &model.summary.algorithm)).await
    }
}

fn read_model(bytes: &[u8]) -> Result<Model, FileError> {
    Model::from_bytes(bytes, &MODEL_SCHEMA)
}
