//! Opens the store, loads it, starts the background tasks, and closes it again.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::follower::Follower;
use super::jobs::Jobs;
use super::models::Models;
use super::snapshot::Current;
use super::tasks::{Outage, release_memory, sit_out_outage, spawn_vital};
use super::trainer::Trainer;
use super::writer::Writer;
use crate::config::Settings;
use crate::kernels::heap;
use crate::store::{self, Mirror, Store, StoreError};

/// The parts of a loaded service.
pub struct Node {
    pub current: Arc<Current>,
    pub follower: Arc<Follower>,
    pub writer: Writer,
    pub models: Arc<Models>,
    pub jobs: Arc<Jobs>,
    pub trainer: Arc<Trainer>,
    store: Arc<dyn Store>,
}

impl Node {
    pub async fn start(settings: &Settings, draining: CancellationToken) -> Result<Node, StoreError> {
        let began = Instant::now();
        heap::release_large_blocks();
        let store = sit_out_outage(|| store::open(settings.database.url.expose())).await?;
        let mirror = sit_out_outage(|| store.catch_up(Mirror::default())).await?;
        let current = Arc::new(Current::default());
        let follower = Follower::start(store.clone(), mirror, current.clone(), settings.database.poll);
        let models = Models::new(store.clone(), current.clone(), follower.clone());
        sit_out_outage(|| models.serve_active()).await?;
        spawn_vital("model follower", models.clone().follow());
        spawn_vital("memory", keep_memory_lean());
        spawn_vital("upkeep", keep_tidy(store.clone(), settings.database.feed_retention));

        let snapshot = current.get();
        let (ratings, ms) = (snapshot.dataset.rating_count(), began.elapsed().as_millis() as u64);
        tracing::info!(ratings, seq = snapshot.seq, model = snapshot.version(), ms, "loaded");

        let jobs = Jobs::new(store.clone(), follower.clone(), models.clone());
        let trainer = Trainer::new(settings, store.clone(), models.clone(), jobs.clone());
        trainer.start(draining).await;
        let writer = Writer::start(store.clone(), follower.clone());
        Ok(Node { current, follower, writer, models, jobs, trainer, store })
    }

    pub async fn close(&self) {
        self.trainer.stopped().await;
        if let Err(error) = self.store.checkpoint().await {
            tracing::warn!(%error, "the newest writes stay in the database's log file");
        }
    }
}

/// Every write replaces a history, and leaves a gap where the old one was.
async fn keep_memory_lean() {
    const PAUSE: Duration = Duration::from_secs(15);
    loop {
        release_memory().await;
        sleep(PAUSE).await;
    }
}

async fn keep_tidy(store: Arc<dyn Store>, retention: Duration) {
    /// Leaves the database to writers between two steps.
    const STEP_PAUSE: Duration = Duration::from_millis(10);
    const IDLE_PAUSE: Duration = Duration::from_secs(1);
    let mut outage = Outage::of("tidying the database");
    loop {
        let found_work = store.tidy(retention).await;
        outage.note(&found_work);
        sleep(if found_work == Ok(true) { STEP_PAUSE } else { IDLE_PAUSE }).await;
    }
}
