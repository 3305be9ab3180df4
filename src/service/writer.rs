//! The write path. Writes that arrive during one commit share the next.

use std::sync::Arc;

use tokio::sync::{mpsc, oneshot};

use super::follower::Follower;
use super::tasks::{Outage, release_memory, spawn_vital};
use super::{Result, ServiceError};
use crate::store::{Import, Seq, Store, StoreError, Write};

/// A group stops growing at this many rows, which keeps each commit short.
const GROUP_ROWS: usize = 20_000;
/// Further writers wait to get into the queue.
const QUEUE_LENGTH: usize = 1024;

type Reply = oneshot::Sender<Result<Seq>>;

pub struct Writer {
    queue: mpsc::Sender<(Write, Reply)>,
    store: Arc<dyn Store>,
    follower: Arc<Follower>,
}

impl Writer {
    pub fn start(store: Arc<dyn Store>, follower: Arc<Follower>) -> Writer {
        let (queue, queued) = mpsc::channel(QUEUE_LENGTH);
        spawn_vital("writer", commit_groups(queued, store.clone(), follower.clone()));
        Writer { queue, store, follower }
    }

    pub async fn write(&self, write: Write) -> Result<Seq> {
        let (reply, outcome) = oneshot::channel();
        self.queue.send((write, reply)).await.ok();
        outcome.await.map_err(|_| ServiceError::Internal("the writer has stopped".into()))?
    }

    /// Goes past the queue: the store interleaves it with other writes.
    pub async fn import(&self, import: Import) -> Result<Seq> {
        let seq = self.store.import(import).await?;
        self.follower.catch_up().await.map_err(ServiceError::Unconfirmed)?;
        release_memory().await;
        Ok(seq)
    }
}

async fn commit_groups(
    mut queued: mpsc::Receiver<(Write, Reply)>,
    store: Arc<dyn Store>,
    follower: Arc<Follower>,
) {
    let mut outage = Outage::of("writing to the database");
    while let Some(first) = queued.recv().await {
        let (writes, mut replies) = gather(first, &mut queued);
        let committed = store.write(writes).await;
        outage.note(&committed);
        match committed {
            Ok(seq) => {
                // The next commit runs while this one is brought into memory.
                let shown = follower.skim();
                tokio::spawn(async move {
                    answer(replies, shown.await.map(|()| seq).map_err(ServiceError::Unconfirmed));
                });
            }
            Err(error) => {
                if matches!(error, StoreError::Unavailable(_)) {
                    // Each group in the queue would otherwise sit out a time-out of its own.
                    replies.extend(std::iter::from_fn(|| queued.try_recv().ok()).map(|(_, reply)| reply));
                    // The commit may have gone through after all, and then the feed has it.
                    follower.wake();
                }
                answer(replies, Err(error.into()));
            }
        }
    }
}

fn gather(first: (Write, Reply), queued: &mut mpsc::Receiver<(Write, Reply)>) -> (Vec<Write>, Vec<Reply>) {
    let (mut writes, mut replies, mut rows) = (Vec::new(), Vec::new(), 0);
    let mut next = Some(first);
    while let Some((write, reply)) = next {
        rows += if let Write::Rate(batch) = &write { batch.rows.len() } else { 1 };
        writes.push(write);
        replies.push(reply);
        next = if rows < GROUP_ROWS { queued.try_recv().ok() } else { None };
    }
    (writes, replies)
}

fn answer(replies: Vec<Reply>, outcome: Result<Seq>) {
    for reply in replies {
        reply.send(outcome.clone()).ok();
    }
}
