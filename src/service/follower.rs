//! Keeps the snapshot in step with the store's feed of changes.
//!
//! Merging a large import takes seconds, as may deleting an item, and a write is not answered before it shows. So each
//! round skims the feed, passing over such changes, and they are merged on the side while later writes keep showing.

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

type CatchUpResult = Result<(), StoreError>;

struct Waiter {
    needs_all: bool,
    /// The feed's end in the first round after the waiter came.
    target: Option<Seq>,
    reply: oneshot::Sender<CatchUpResult>,
}

#[derive(Clone, Default)]
pub struct FollowerHealth {
    /// When the snapshot was last known to be complete, unless it is so now.
    pub behind_since: Option<Instant>,
    pub failure: Option<StoreError>,
    /// A change that this replica cannot read, and so will not get past while the others go on.
    pub obstacle: Option<StoreError>,
}

#[derive(Default)]
pub struct Follower {
    arrivals: Mutex<Vec<Waiter>>,
    wanted: Notify,
    health: Mutex<FollowerHealth>,
    complete: Mutex<Mirror>,
}

impl Follower {
    /// Shows `mirror` at once, and follows on from it.
    pub fn start(
        store: Arc<dyn Store>,
        mirror: Mirror,
        current: Arc<Current>,
        poll: Duration,
    ) -> Arc<Follower> {
        let follower = Arc::new(Follower {
            complete: Mutex::new(mirror.clone()),
            ..Follower::default()
        });
        let poll = if store.is_shared() {
            poll
        } else {
            RELAXED_POLL
        };
        let task = FollowerTask {
            store,
            current,
            shown: mirror.clone(),
            complete: mirror,
            merging: None,
        };
        task.show();
        spawn_vital("follower", task.run(follower.clone(), poll));
        follower
    }

    /// Asks for a round now.
    pub fn wake(&self) {
        self.wanted.notify_one();
    }

    /// Resolves once the snapshot has everything that was committed before this call.
    pub fn catch_up(&self) -> impl Future<Output = CatchUpResult> + use<> {
        self.enlist(true)
    }

    /// Like [`Follower::catch_up`], but does not wait for slow changes.
    pub fn skim(&self) -> impl Future<Output = CatchUpResult> + use<> {
        self.enlist(false)
    }

    /// The newest mirror that lacks nothing before its position.
    pub fn complete(&self) -> Mirror {
        self.complete.lock().clone()
    }

    pub fn health(&self) -> FollowerHealth {
        self.health.lock().clone()
    }

    fn enlist(&self, needs_all: bool) -> impl Future<Output = CatchUpResult> + use<> {
        let (reply, outcome) = oneshot::channel();
        self.arrivals.lock().push(Waiter {
            needs_all,
            target: None,
            reply,
        });
        self.wake();
        async {
            outcome
                .await
                .unwrap_or_else(|_| Err(StoreError::Unavailable("shutting down".into())))
        }
    }
}

struct FollowerTask {
    store: Arc<dyn Store>,
    current: Arc<Current>,
    shown: Mirror,
    /// The last mirror that lacked nothing. The same as `shown`, except while an import is merged.
    complete: Mirror,
    merging: Option<BoxFuture<'static, Result<Mirror, StoreError>>>,
}

impl FollowerTask {
    async fn run(mut self, follower: Arc<Follower>, poll: Duration) {
        let mut outage = Outage::of("following the database");
        let mut waiters = Vec::new();
        let mut pause = poll;
        loop {
            let merged = tokio::select! {
                biased;
                Some(merged) = OptionFuture::from(self.merging.as_mut()) => Some(merged),
                _ = timeout(pause, follower.wanted.notified()) => None,
            };
            follower
                .health
                .lock()
                .behind_since
                .get_or_insert_with(Instant::now);
            waiters.append(&mut follower.arrivals.lock());

            let outcome = self.round(merged).await;
            outage.note(&outcome);
            let replaced = std::mem::replace(&mut *follower.complete.lock(), self.complete.clone());
            drop(replaced);
            {
                let mut health = follower.health.lock();
                health
                    .behind_since
                    .take_if(|_| outcome.is_ok() && !self.shown.is_partial);
                health.failure = outcome.clone().err();
                match &outcome {
                    Ok(()) if !self.shown.is_partial => health.obstacle = None,
                    Err(error @ (StoreError::UnknownRecord(_) | StoreError::Damaged(_))) => {
                        health.obstacle = Some(error.clone())
                    }
                    _ => {}
                }
            }
            let is_settled = |waiter: &mut Waiter| {
                let target = *waiter.target.get_or_insert(self.shown.seq);
                outcome.is_err()
                    || !waiter.needs_all
                    || self.complete.seq >= target.min(self.shown.seq)
            };
            for waiter in waiters.extract_if(.., is_settled) {
                waiter.reply.send(outcome.clone()).ok();
            }
            pause = if outcome.is_ok() {
                poll
            } else {
                poll.max(RELAXED_POLL)
            };
        }
    }

    async fn round(&mut self, merged: Option<Result<Mirror, StoreError>>) -> CatchUpResult {
        if merged.is_some() {
            self.merging = None;
        }
        // A merge is as old as its start, so it is skimmed too before it replaces what is shown.
        let base = merged.transpose()?.unwrap_or_else(|| self.shown.clone());
        let next = self.store.skim(base.clone()).await?;
        let before = self.position();
        if !next.is_partial {
            self.complete = next.clone();
            self.merging = None;
        } else if self.merging.is_none() {
            if !base.is_partial {
                self.complete = base;
            }
            let store = self.store.clone();
            let complete = self.complete.clone();
            self.merging = Some(Box::pin(async move { store.catch_up(complete).await }));
        }
        self.shown = next;
        if self.position() != before {
            self.show();
        }
        Ok(())
    }

    fn position(&self) -> impl PartialEq + use<> {
        (
            self.complete.seq,
            self.shown.seq,
            self.shown.active_model,
            self.shown.held,
        )
    }

    fn show(&self) {
        self.current.update(|snapshot| {
            snapshot.dataset = self.shown.dataset.clone();
            snapshot.seq = self.complete.seq;
            snapshot.active = self.shown.active_model;
            snapshot.held = self.shown.held;
            snapshot.vector_places = self.shown.vector_places.clone();
        });
    }
}
