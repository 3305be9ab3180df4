//! What reads are answered from.

use std::sync::Arc;

use parking_lot::RwLock;
use tokio::sync::Notify;

use super::lineage::Lineage;
use crate::data::{Dataset, Timestamp};
use crate::model::Model;
use crate::recommend::Recommender;
use crate::store::{ModelVersion, Seq, VectorPlaces};

/// The data and the model at one moment. Never changes, so a request sees no half of anything.
#[derive(Clone, Default)]
pub struct Snapshot {
    pub dataset: Dataset,
    /// Every write up to here is in `dataset`. While an import is being merged, some later ones are too.
    pub seq: Seq,
    pub model: Option<Arc<Served>>,
    /// The model that the store wants served. `model` differs while that one loads, or if it is damaged.
    pub(super) active: Option<ModelVersion>,
    /// Whether a rollback has suspended automatic training.
    pub(super) held: bool,
    pub(super) vector_places: VectorPlaces,
}

pub struct Served {
    pub version: ModelVersion,
    pub model: Model,
    pub created_at: Timestamp,
    pub(super) lineage: Option<Lineage>,
}

impl Snapshot {
    pub fn version(&self) -> Option<ModelVersion> {
        self.model.as_ref().map(|served| served.version)
    }

    pub fn recommender(&self) -> Recommender<'_> {
        Recommender::new(
            &self.dataset,
            self.model.as_ref().map(|served| &served.model),
        )
    }
}

/// The newest snapshot. The lock is held only to clone or swap an `Arc`.
#[derive(Default)]
pub struct Current {
    snapshot: RwLock<Arc<Snapshot>>,
    swapped: Notify,
}

impl Current {
    pub fn get(&self) -> Arc<Snapshot> {
        self.snapshot.read().clone()
    }

    pub fn update(&self, edit: impl FnOnce(&mut Snapshot)) {
        let mut slot = self.snapshot.write();
        let mut next = Snapshot::clone(&slot);
        edit(&mut next);
        let previous = std::mem::replace(&mut *slot, Arc::new(next));
        drop(slot);
        self.swapped.notify_waiters();
        // Freeing a whole dataset or model takes a while, so it comes after the lock.
        drop(previous);
    }

    pub async fn wait_until(&self, is_enough: impl Fn(&Snapshot) -> bool) -> Arc<Snapshot> {
        loop {
            let swapped = self.swapped.notified();
            let snapshot = self.get();
            if is_enough(&snapshot) {
                return snapshot;
            }
            drop(snapshot);
            swapped.await;
        }
    }
}
