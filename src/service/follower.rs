//! Keeps the snapshot in step with the store's feed of changes.
//!
//! Merging a large import takes seconds, and a write is not answered before it shows. So each round skims
//! the feed, passing over such imports, and they are merged on the side while later writes keep showing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::future::{BoxFuture, OptionFuture};
use parking_lot::Mutex;
use tokio::sync::{Notify, oneshot};
use tokio::time::timeout;

use super::snapshot::Current;
use super::tasks::{Outage, spawn_vital};
use crate::store::{Mirror, Seq, Store, StoreError};

/// The pace when nobody else writes, and when the database is down.
const RELAXED_POLL: Duration = Duration::from_millis(500);

type Outcome = Result<(), StoreError>;

struct Waiter {
    needs_imports: bool,
    /// The feed's end in the first round after the waiter came.
    target: Option<Seq>,
    reply: oneshot::Sender<Outcome>,
}

#[derive(Clone, Default)]
pub struct Health {
    /// When the snapshot was last known to be complete, unless it is so now.
    pub behind_since: Option<Instant>,
    pub failure: Option<StoreError>,
}

#[derive(Default)]
pub struct Follower {
    arrivals: Mutex<Vec<Waiter>>,
    wanted: Notify,
    health: Mutex<Health>,
}

impl Follower {
    /// Shows `mirror` at once, and follows on from it.
    pub fn start(
        store: Arc<dyn Store>,
        mirror: Mirror,
        current: Arc<Current>,
        poll: Duration,
    ) -> Arc<Follower> {
        let follower = Arc::new(Follower::default());
        let poll = if store.is_shared() { poll } else { RELAXED_POLL };
        let task = Task { store, current, shown: mirror.clone(), complete: mirror, merging: None };
        task.show();
        spawn_vital("follower", task.run(follower.clone(), poll));
        follower
    }

    /// Asks for a round now.
    pub fn wake(&self) {
        self.wanted.notify_one();
    }

    /// Resolves once the snapshot has everything that was committed before this call.
    pub fn catch_up(&self) -> impl Future<Output = Outcome> + use<> {
        self.enlist(true)
    }

    /// Like [`Follower::catch_up`], but does not wait for large imports.
    pub fn skim(&self) -> impl Future<Output = Outcome> + use<> {
        self.enlist(false)
    }

    pub fn health(&self) -> Health {
        self.health.lock().clone()
    }

    fn enlist(&self, needs_imports: bool) -> impl Future<Output = Outcome> + use<> {
        let (reply, outcome) = oneshot::channel();
        self.arrivals.lock().push(Waiter { needs_imports, target: None, reply });
        self.wake();
        async { outcome.await.unwrap_or_else(|_| Err(StoreError::Unavailable("shutting down".into()))) }
    }
}

struct Task {
    store: Arc<dyn Store>,
    current: Arc<Current>,
    shown: Mirror,
    /// The last mirror that lacked nothing. The same as `shown`, except while an import is merged.
    complete: Mirror,
    merging: Option<BoxFuture<'static, Result<Mirror, StoreError>>>,
}

impl Task {
    async fn run(mut self, follower: Arc<Follower>, poll: Duration) {
        let mut outage = Outage::of("following the database");
        let (mut waiters, mut pause) = (Vec::new(), poll);
        loop {
            let merged = tokio::select! {
                biased;
                Some(merged) = OptionFuture::from(self.merging.as_mut()) => Some(merged),
                _ = timeout(pause, follower.wanted.notified()) => None,
            };
            follower.health.lock().behind_since.get_or_insert_with(Instant::now);
            waiters.append(&mut follower.arrivals.lock());

            let outcome = self.round(merged).await;
            outage.note(&outcome);
            {
                let mut health = follower.health.lock();
                health.behind_since.take_if(|_| outcome.is_ok() && !self.shown.lacks_import);
                health.failure = outcome.clone().err();
            }
            let is_settled = |waiter: &mut Waiter| {
                let target = *waiter.target.get_or_insert(self.shown.seq);
                outcome.is_err() || !waiter.needs_imports || self.complete.seq >= target.min(self.shown.seq)
            };
            for waiter in waiters.extract_if(.., is_settled) {
                waiter.reply.send(outcome.clone()).ok();
            }
            pause = if outcome.is_ok() { poll } else { poll.max(RELAXED_POLL) };
        }
    }

    async fn round(&mut self, merged: Option<Result<Mirror, StoreError>>) -> Outcome {
        if merged.is_some() {
            self.merging = None;
        }
        // A merge is as old as its start, so it is skimmed too before it replaces what is shown.
        let base = merged.transpose()?.unwrap_or_else(|| self.shown.clone());
        let next = self.store.skim(base.clone()).await?;
        let before = self.position();
        if !next.lacks_import {
            (self.complete, self.merging) = (next.clone(), None);
        } else if self.merging.is_none() {
            if !base.lacks_import {
                self.complete = base;
            }
            let (store, complete) = (self.store.clone(), self.complete.clone());
            self.merging = Some(Box::pin(async move { store.catch_up(complete).await }));
        }
        self.shown = next;
        if self.position() != before {
            self.show();
        }
        Ok(())
    }

    fn position(&self) -> impl PartialEq + use<> {
        (self.complete.seq, self.shown.seq, self.shown.active_model, self.shown.held)
    }

    fn show(&self) {
        self.current.update(|snapshot| {
            snapshot.dataset = self.shown.dataset.clone();
            snapshot.seq = self.complete.seq;
            snapshot.active = self.shown.active_model;
            snapshot.held = self.shown.held;
        });
    }
}
