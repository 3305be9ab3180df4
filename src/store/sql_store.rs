//! [`Store`] over either engine: each call is a transaction, or a few, on a blocking thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use async_trait::async_trait;
use serde_json::Value as Json;

use super::database::{Access, Database, Tx};
use super::mirror::Imports;
use super::postgres::Postgres;
use super::sqlite::Sqlite;
use super::{
    Import, Job, JobEnd, JobId, Lease, Mirror, ModelVersion, NewModel, Requester, Result, Seq, Store,
    StoreError, StoredModel, Write, blobs, fold, histories, jobs, lease, mirror, models, writes,
};

/// Opens `sqlite://PATH` or `postgres://…`, creating or migrating the schema.
pub async fn open(url: &str) -> Result<Arc<dyn Store>> {
    let url = url.to_owned();
    let database = blocking(move || connect(&url)).await?;
    Ok(over(database))
}

pub(super) fn over(database: Arc<dyn Database>) -> Arc<dyn Store> {
    Arc::new(SqlStore { database, purge_due: Arc::new(AtomicBool::new(true)) })
}

pub(super) fn connect(url: &str) -> Result<Arc<dyn Database>> {
    match url.split_once("://") {
        Some(("sqlite", path)) => Ok(Arc::new(Sqlite::open(path)?)),
        Some(("postgres" | "postgresql", _)) => Ok(Arc::new(Postgres::open(url)?)),
        _ => Err(StoreError::Misconfigured(
            "its URL must look like sqlite://PATH or postgres://USER:PASSWORD@HOST/DATABASE".into(),
        )),
    }
}

pub(super) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|error| StoreError::Failed(error.to_string()))?
}

struct SqlStore {
    database: Arc<dyn Database>,
    /// An erased user may have left copies behind, perhaps before a crash.
    purge_due: Arc<AtomicBool>,
}

impl SqlStore {
    async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&dyn Database) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let database = self.database.clone();
        blocking(move || work(&*database)).await
    }

    async fn transact<T: Send + 'static>(
        &self,
        access: Access,
        work: impl FnOnce(&mut Tx) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.run(move |database| database.transact(access, work)).await
    }
}

fn purge(database: &dyn Database, due: &AtomicBool) {
    if due.swap(false, Ordering::SeqCst) && !database.purge() {
        due.store(true, Ordering::SeqCst);
    }
}

#[async_trait]
impl Store for SqlStore {
    fn is_shared(&self) -> bool {
        self.database.is_shared()
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Seq> {
        let erases = writes.iter().any(|write| matches!(write, Write::EraseUser(_)));
        let purge_due = self.purge_due.clone();
        self.run(move |database| {
            let seq = database.transact(Access::Write, |tx| writes::write(tx, writes))?;
            if erases {
                purge_due.store(true, Ordering::SeqCst);
                purge(database, &purge_due);
            }
            Ok(seq)
        })
        .await
    }

    async fn import(&self, import: Import) -> Result<Seq> {
        self.run(move |database| writes::import(database, import)).await
    }

    async fn catch_up(&self, mirror: Mirror) -> Result<Mirror> {
        self.run(move |database| mirror::catch_up(database, mirror, Imports::Apply)).await
    }

    async fn skim(&self, mirror: Mirror) -> Result<Mirror> {
        self.run(move |database| mirror::catch_up(database, mirror, Imports::Skip)).await
    }

    async fn tidy(&self, retention: Duration) -> Result<bool> {
        let purge_due = self.purge_due.clone();
        self.run(move |database| {
            purge(database, &purge_due);
            // A step of each, so that steady writes cannot starve the other two.
            let swept = database.transact(Access::Write, blobs::sweep)?;
            let folded = database.transact(Access::Write, |tx| fold::fold(tx, retention))?;
            let scrubbed = database.transact(Access::Write, histories::scrub)?;
            Ok(swept || folded || scrubbed)
        })
        .await
    }

    async fn checkpoint(&self) -> Result<()> {
        self.run(|database| Ok(database.purge())).await.map(drop)
    }

    async fn take_lease(&self, holder: &str, duration: Duration) -> Result<Option<Lease>> {
        let holder = holder.to_owned();
        self.transact(Access::Write, move |tx| lease::take(tx, &holder, duration)).await
    }

    async fn release_lease(&self, lease: Lease) -> Result<()> {
        self.transact(Access::Write, move |tx| lease::release(tx, lease)).await
    }

    async fn enqueue_job(&self, request: Json, requester: Requester) -> Result<Option<Job>> {
        self.transact(Access::Write, move |tx| jobs::enqueue(tx, &request, requester)).await
    }

    async fn claim_job(&self, lease: Lease) -> Result<Option<Job>> {
        if !self.transact(Access::Glance, jobs::any_unfinished).await? {
            return Ok(None);
        }
        self.transact(Access::Write, move |tx| jobs::claim(tx, lease)).await
    }

    async fn report_progress(&self, lease: Lease, id: JobId, progress: Json) -> Result<bool> {
        self.transact(Access::Write, move |tx| jobs::report_progress(tx, lease, id, &progress)).await
    }

    async fn end_job(&self, lease: Lease, id: JobId, end: JobEnd) -> Result<()> {
        self.transact(Access::Write, move |tx| jobs::end(tx, lease, id, &end)).await
    }

    async fn cancel_job(&self, id: JobId) -> Result<Option<Job>> {
        self.transact(Access::Write, move |tx| jobs::cancel(tx, id)).await
    }

    async fn job(&self, id: JobId) -> Result<Option<Job>> {
        self.transact(Access::Glance, move |tx| jobs::get(tx, id)).await
    }

    async fn jobs(&self) -> Result<Vec<Job>> {
        self.transact(Access::Glance, jobs::list).await
    }

    async fn publish(&self, lease: Lease, id: JobId, model: NewModel) -> Result<Option<ModelVersion>> {
        self.run(move |database| models::publish(database, lease, id, &model)).await
    }

    async fn activate(&self, version: ModelVersion) -> Result<bool> {
        self.transact(Access::Write, move |tx| models::activate(tx, version)).await
    }

    async fn models(&self) -> Result<Vec<StoredModel>> {
        self.transact(Access::Glance, models::list).await
    }

    async fn model_bytes(&self, version: ModelVersion) -> Result<Option<Vec<u8>>> {
        self.transact(Access::Read, move |tx| models::bytes(tx, version)).await
    }
}
