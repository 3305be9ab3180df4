//! Opens the store, loads it, starts the background tasks, and closes it again.

use std::sync::Arc;
use std::time::Instant;

use tokio_util::sync::CancellationToken;

use super::exposures::ExposureQueue;
use super::follower::Follower;
use super::health::DatabaseHealth;
use super::hit_rate::HitCounter;
use super::jobs::JobQueue;
use super::list_counts::ListCounter;
use super::models::ModelRegistry;
use super::snapshot::Current;
use super::tasks::{sit_out_outage, spawn_vital};
use super::trainer::Trainer;
use super::upkeep::{self, Expiring};
use super::vectors::VectorReader;
use super::writer::StoreWriter;
use crate::config::Settings;
use crate::kernels::heap;
use crate::store::{self, Mirror, Store, StoreError};

/// The parts of a loaded service.
pub struct Components {
    pub current: Arc<Current>,
    pub follower: Arc<Follower>,
    pub writer: StoreWriter,
    pub vectors: VectorReader,
    pub models: Arc<ModelRegistry>,
    pub jobs: Arc<JobQueue>,
    pub trainer: Arc<Trainer>,
    pub hits: HitCounter,
    pub exposures: Arc<ExposureQueue>,
    pub lists: Arc<ListCounter>,
    store: Arc<dyn Store>,
}

impl Components {
    pub async fn start(
        settings: &Settings,
        health: &Arc<DatabaseHealth>,
        draining: CancellationToken,
    ) -> Result<Components, StoreError> {
        let began = Instant::now();
        heap::release_large_blocks();
        let store =
            sit_out_outage(|| health.watch_load(store::open(settings.database.url.expose())))
                .await?;
        let mirror =
            sit_out_outage(|| health.watch_load(store.catch_up(Mirror::empty(settings.rules()))))
                .await?;
        let current = Arc::new(Current::default());
        let follower = Follower::start(
            store.clone(),
            mirror,
            current.clone(),
            settings.database.poll,
        );
        let models = ModelRegistry::new(store.clone(), current.clone(), follower.clone());
        sit_out_outage(|| health.watch_load(models.serve_active())).await?;
        spawn_vital("model follower", models.clone().follow());
        spawn_vital("memory", upkeep::keep_memory_lean());
        spawn_vital(
            "upkeep",
            upkeep::keep_tidy(
                store.clone(),
                health.clone(),
                settings.database.feed_retention,
            ),
        );

        spawn_vital(
            "reclaiming",
            upkeep::keep_reclaiming(store.clone(), follower.clone()),
        );
        for (which, keep) in [
            (Expiring::All, settings.events.keep),
            (Expiring::Shown, settings.events.shown_keep),
        ] {
            if let Some(keep) = keep {
                spawn_vital(
                    "expiry",
                    upkeep::keep_expiring(store.clone(), follower.clone(), which, keep),
                );
            }
        }
        let snapshot = current.get();
        let ratings = snapshot.dataset.stored_ratings();
        let events = snapshot.dataset.event_count();
        let ms = began.elapsed().as_millis() as u64;
        tracing::info!(
            ratings,
            events,
            seq = snapshot.seq,
            model = snapshot.version(),
            ms,
            "loaded"
        );

        let jobs = JobQueue::new(store.clone(), follower.clone(), models.clone());
        let trainer = Trainer::new(settings, store.clone(), models.clone(), jobs.clone());
        trainer.start(draining).await;
        let writer = StoreWriter::start(
            store.clone(),
            follower.clone(),
            current.clone(),
            health.clone(),
            settings.events.named_types(),
        );
        Ok(Components {
            vectors: VectorReader::new(store.clone(), follower.clone()),
            exposures: ExposureQueue::start(store.clone(), follower.clone()),
            lists: ListCounter::start(store.clone()),
            current,
            follower,
            writer,
            models,
            jobs,
            trainer,
            hits: HitCounter::start(),
            store,
        })
    }

    pub async fn close(&self) {
        let (_, counts, exposures) = tokio::join!(
            self.trainer.stopped(),
            self.lists.flush(),
            self.exposures.flush()
        );
        if let Err(error) = counts.and(exposures) {
            tracing::warn!(%error, "the last lists are missing from reports and experiments");
        }
        if let Err(error) = self.store.checkpoint().await {
            tracing::warn!(%error, "the newest writes stay in the database's log file");
        }
    }
}
