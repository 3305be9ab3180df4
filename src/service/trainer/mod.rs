//! The trainer task: while this replica holds the lease, it runs the queued jobs and queues automatic ones.

mod attempt;
mod lease;
mod run;
mod schedule;

use std::sync::Arc;

use parking_lot::Mutex;
use serde_json::json;
use tokio_util::sync::CancellationToken;

use self::lease::LeaseKeeper;
use self::run::JobRunner;
use self::schedule::JobSchedule;
use super::Result;
use super::jobs::JobQueue;
use super::models::ModelRegistry;
use super::tasks::{Outage, spawn_vital};
use crate::config::{Settings, Training};
use crate::store::{JobId, JobState, Lease, Requester, Store};

#[derive(Clone)]
pub struct Activity {
    pub running_job: Option<JobId>,
    pub jobs_ended: [(JobState, u64); 4],
    /// A job that was given up because the process died each time it ran.
    pub fatal_job: Option<JobId>,
}

pub struct Trainer {
    settings: Training,
    store: Arc<dyn Store>,
    models: Arc<ModelRegistry>,
    jobs: Arc<JobQueue>,
    lease: LeaseKeeper,
    activity: Mutex<Activity>,
    stopped: CancellationToken,
}

impl Trainer {
    pub fn new(
        settings: &Settings,
        store: Arc<dyn Store>,
        models: Arc<ModelRegistry>,
        jobs: Arc<JobQueue>,
    ) -> Arc<Trainer> {
        let ends = [
            JobState::Published,
            JobState::Rejected,
            JobState::Failed,
            JobState::Canceled,
        ];
        let activity = Activity {
            running_job: None,
            jobs_ended: ends.map(|end| (end, 0)),
            fatal_job: None,
        };
        Arc::new(Trainer {
            settings: settings.training.clone(),
            lease: LeaseKeeper::new(store.clone(), settings.training.lease),
            store,
            models,
            jobs,
            activity: Mutex::new(activity),
            stopped: CancellationToken::new(),
        })
    }

    /// Returns after a first try for the lease, so that a ready service knows whether it is the trainer.
    pub async fn start(self: &Arc<Self>, draining: CancellationToken) {
        if !self.settings.enabled {
            return self.stopped.cancel();
        }
        self.lease.renew().await.ok();
        let trainer = self.clone();
        spawn_vital("trainer", async move {
            // Dropping the work stops its training; releasing the lease puts its job back in the queue.
            draining
                .run_until_cancelled(async { tokio::join!(trainer.lease.keep(), trainer.work()) })
                .await;
            trainer.lease.release().await;
            trainer.stopped.cancel();
        });
    }

    pub async fn stopped(&self) {
        self.stopped.cancelled().await;
    }

    pub fn holds_lease(&self) -> bool {
        self.lease.current().is_some()
    }

    pub fn activity(&self) -> Activity {
        self.activity.lock().clone()
    }

    async fn work(&self) {
        let mut outage = Outage::of("running jobs");
        let mut watch = self.jobs.watch();
        let mut schedule = JobSchedule::new(self.settings.clone());
        loop {
            if let Some(lease) = self.lease.current() {
                outage.note(&self.step(lease, &mut schedule).await);
            }
            watch.next_look().await;
        }
    }

    async fn step(&self, lease: Lease, schedule: &mut JobSchedule) -> Result<()> {
        if let Some(job) = self.store.claim_job(lease).await? {
            self.note_start(job.id);
            schedule.start_over();
            let runner = JobRunner {
                settings: &self.settings,
                store: &*self.store,
                models: &self.models,
                jobs: &self.jobs,
                lease,
                id: job.id,
                monitor: Arc::default(),
            };
            let ended = runner.run(job).await;
            self.note_end(ended.as_ref().ok().copied());
            self.jobs.announce_change();
            return ended.map(drop);
        }
        if self.settings.auto {
            let order = schedule
                .next(self.models.settled().await?, &*self.store)
                .await?;
            self.activity.lock().fatal_job = schedule.fatal_job();
            if let Some(order) = order
                && self
                    .store
                    .enqueue_job(json!(order), Requester::Schedule)
                    .await?
                    .is_some()
            {
                self.jobs.announce_change();
            }
        }
        Ok(())
    }

    fn note_start(&self, id: JobId) {
        let mut activity = self.activity.lock();
        activity.running_job = Some(id);
        activity.fatal_job = None;
    }

    fn note_end(&self, ended: Option<JobState>) {
        let mut activity = self.activity.lock();
        activity.running_job = None;
        for (state, count) in &mut activity.jobs_ended {
            *count += u64::from(ended == Some(*state));
        }
    }
}
