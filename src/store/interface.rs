//! What the service may ask of the store.

use async_trait::async_trait;
use serde_json::Value as Json;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use super::Unused;
use super::{
    DailyCounts, Exposure, Import, Job, JobEnd, JobId, Lease, Mirror, ModelVersion, NewModel,
    Requester, Result, RunId, Seq, StoredModel, VectorPlaces, Write,
};
use crate::data::{Day, ItemKey, ItemSet, PlacementEdit, Timestamp, Vector};

/// Every change is atomic, and on disk when its call returns. A call runs to its end off the async
/// runtime even if its future is dropped. After `StoreError::Unavailable` it may or may not have committed.
#[async_trait]
pub trait Store: Send + Sync {
    /// Whether other replicas may be writing too, so that it is worth polling [`Store::catch_up`].
    fn is_shared(&self) -> bool;

    /// Commits the writes together, in order. All of them are visible at the returned position.
    /// If their turn comes after the deadline, none is stored.
    async fn write_by(&self, writes: Vec<Write>, deadline: Option<Instant>) -> Result<Seq>;

    #[cfg(test)]
    async fn write(&self, writes: Vec<Write>) -> Result<Seq> {
        self.write_by(writes, None).await
    }

    /// Stores a whole file, all or nothing, while other writes go on.
    /// With a digest, it stores nothing if a file with that digest has been stored before.
    async fn import(&self, import: Import, digest: Option<String>) -> Result<Seq>;

    async fn has_imported(&self, digest: String) -> Result<bool>;

    /// Refuses types that would be too many. Call it before writing events of a type that may be new.
    /// The `reserved` ones are never refused.
    async fn admit_types(&self, names: Vec<String>, reserved: Vec<String>) -> Result<()>;

    /// Changes a placement or an experiment, unless its turn comes after the deadline.
    async fn edit_placements(&self, edit: PlacementEdit, deadline: Option<Instant>) -> Result<Seq>;

    /// Stores users' first lists in one transaction. Repeating it changes nothing.
    /// Those of experiments that have ended are dropped, and so are those of users who have been erased since.
    async fn expose(&self, exposures: Vec<Exposure>) -> Result<()>;

    /// Stores all that one process has served on these days. A late or repeated call never lowers a count.
    async fn save_list_counts(&self, run: RunId, days: DailyCounts) -> Result<()>;

    /// What all processes but this one have served.
    async fn list_counts_of_others(
        &self,
        run: RunId,
        days: RangeInclusive<Day>,
    ) -> Result<DailyCounts>;

    /// Deletes all events from before this time.
    async fn expire(&self, before: Timestamp) -> Result<Seq>;

    /// Deletes the events from before this time whose types `mirror` takes for shown ones.
    /// Returns `false`, and deletes nothing, if the mirror is too far behind to tell who has them.
    async fn expire_shown(&self, mirror: Mirror, before: Timestamp) -> Result<bool>;

    /// Forgets the keys, which are unused in `mirror`, unless a later write uses them. Returns whether it forgot any.
    async fn reclaim(&self, mirror: Mirror, unused: Unused) -> Result<bool>;

    /// The present state, built on `mirror`. Loads afresh if that is empty or older than the feed.
    async fn catch_up(&self, mirror: Mirror) -> Result<Mirror>;

    /// As [`Store::catch_up`], but passes over slow changes such as large imports, so that later writes can be
    /// shown meanwhile. If it did, [`Mirror::is_partial`] is set: catch up from the mirror before it, and swap.
    async fn skim(&self, mirror: Mirror) -> Result<Mirror>;

    /// The exact vectors of these items, which have one in the mirror that `places` came from.
    /// A vector that has been replaced or removed since may come as it is now.
    async fn vectors(
        &self,
        places: VectorPlaces,
        items: ItemSet,
    ) -> Result<BTreeMap<ItemKey, Vector>>;

    /// One short step of upkeep: folds changes older than `retention` out of the feed, and frees what
    /// was deleted or abandoned. Returns whether it found work. Any replica may call it.
    async fn tidy(&self, retention: Duration) -> Result<bool>;

    /// Tries to leave everything in SQLite's main file, so that after a clean stop a copy of it is a backup.
    async fn checkpoint(&self) -> Result<()>;

    /// Takes or extends the right to train. `None` while somebody else's lease runs.
    async fn take_lease(&self, holder: &str, duration: Duration) -> Result<Option<Lease>>;

    /// Lets another replica take over at once, and puts a running job back in the queue.
    async fn release_lease(&self, lease: Lease) -> Result<()>;

    /// Queues a job, or returns the queued one with an equal request. An operator's job ends the hold
    /// that follows a rollback; during that hold, the schedule gets `None`.
    async fn enqueue_job(&self, request: Json, requester: Requester) -> Result<Option<Job>>;

    /// Starts the oldest unfinished job, which is an interrupted one if there is any.
    async fn claim_job(&self, lease: Lease) -> Result<Option<Job>>;

    /// Returns whether the job should go on, which it should not once it is canceled.
    async fn report_progress(&self, lease: Lease, id: JobId, progress: Json) -> Result<bool>;

    /// Ends a running job without a model. A job that has ended already is left as it is.
    async fn end_job(&self, lease: Lease, id: JobId, end: JobEnd) -> Result<()>;

    /// Cancels a job unless it has ended, and returns it.
    async fn cancel_job(&self, id: JobId) -> Result<Option<Job>>;

    async fn job(&self, id: JobId) -> Result<Option<Job>>;

    /// Unfinished jobs and the last hundred others, newest first.
    async fn jobs(&self) -> Result<Vec<Job>>;

    /// Stores a model, makes it the active one and ends its job. `None` if the job was canceled.
    /// Safe to repeat: a job publishes once.
    async fn publish(
        &self,
        lease: Lease,
        id: JobId,
        model: NewModel,
    ) -> Result<Option<ModelVersion>>;

    /// Rolls back to a kept model, cancels unfinished jobs and starts the hold. `false` if it is not kept.
    async fn activate(&self, version: ModelVersion) -> Result<bool>;

    /// The last five models and the active one, newest first.
    async fn models(&self) -> Result<Vec<StoredModel>>;

    /// The bytes as they are now on disk: the model's own checksum tells whether they are damaged.
    async fn model_bytes(&self, version: ModelVersion) -> Result<Option<Vec<u8>>>;
}
