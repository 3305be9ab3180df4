//! Users' first lists in experiments, on their way from memory to the store.

use std::sync::Arc;
use std::time::Duration;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use parking_lot::Mutex;
use tokio::time::{sleep, timeout};

use super::follower::Follower;
use super::tasks::{Outage, spawn_vital};
use crate::store::{Exposure, Store, StoreError};

const FLUSH_PAUSE: Duration = Duration::from_millis(250);
/// How long a request waits for a flush, which may itself be waiting for the database.
const FLUSH_PATIENCE: Duration = Duration::from_secs(8);
const EXPOSURES_PER_TRANSACTION: usize = 2_000;
/// A table grows under its lock. With many small ones, that never holds up a list for long.
const SHARDS: usize = 64;
/// About a million in all. A user who finds no room is noted at a later list.
const MOST_PER_SHARD: usize = 16_384;

/// The earliest exposure of each user in each experiment.
struct Buffer {
    shards: [Mutex<HashTable<Exposure>>; SHARDS],
    hasher: foldhash::quality::RandomState,
}

impl Buffer {
    fn new() -> Buffer {
        Buffer {
            shards: std::array::from_fn(|_| Mutex::default()),
            hasher: Default::default(),
        }
    }

    fn note(&self, new: Exposure) {
        let hash_of = |exposure: &Exposure| {
            std::hash::BuildHasher::hash_one(&self.hasher, (exposure.experiment, &exposure.user))
        };
        let hash = hash_of(&new);
        // The table itself goes by the lowest and the highest bits.
        let mut shard = self.shards[(hash >> 32) as usize % SHARDS].lock();
        let has_room = shard.len() < MOST_PER_SHARD;
        let is_same = |old: &Exposure| old.experiment == new.experiment && old.user == new.user;
        match shard.entry(hash, is_same, hash_of) {
            Entry::Occupied(old) if new.time < old.get().time => *old.into_mut() = new,
            Entry::Vacant(place) if has_room => drop(place.insert(new)),
            _ => {}
        }
    }

    fn take(&self) -> Vec<Exposure> {
        let take = |shard: &Mutex<_>| -> HashTable<Exposure> { std::mem::take(&mut *shard.lock()) };
        self.shards.iter().flat_map(take).collect()
    }
}

pub struct ExposureQueue {
    store: Arc<dyn Store>,
    follower: Arc<Follower>,
    buffer: Buffer,
    /// What a flush has taken from the buffer and not stored yet. It outlasts a flush that fails or is canceled.
    taken: tokio::sync::Mutex<Vec<Exposure>>,
}

impl ExposureQueue {
    pub fn start(store: Arc<dyn Store>, follower: Arc<Follower>) -> Arc<ExposureQueue> {
        let queue = Arc::new(ExposureQueue {
            store,
            follower,
            buffer: Buffer::new(),
            taken: Default::default(),
        });
        spawn_vital("exposures", queue.clone().keep_flushing());
        queue
    }

    pub fn note(&self, exposure: Exposure) {
        self.buffer.note(exposure);
    }

    /// Stores all that was noted before this call. With nothing noted, it does not touch the database.
    pub async fn flush(&self) -> Result<(), StoreError> {
        let flushed = timeout(FLUSH_PATIENCE, self.store_all()).await;
        flushed.unwrap_or_else(|_| Err(StoreError::waited_too_long()))
    }

    async fn keep_flushing(self: Arc<Self>) {
        let mut outage = Outage::of("storing who is in an experiment");
        loop {
            sleep(FLUSH_PAUSE).await;
            outage.note(&self.store_all().await);
        }
    }

    async fn store_all(&self) -> Result<(), StoreError> {
        let mut taken = self.taken.lock().await;
        // While the database is down the new ones stay in the buffer, which drops repeats and has a limit.
        self.store_taken(&mut taken).await?;
        *taken = self.buffer.take();
        self.store_taken(&mut taken).await
    }

    async fn store_taken(&self, taken: &mut Vec<Exposure>) -> Result<(), StoreError> {
        while !taken.is_empty() {
            let start = taken.len().saturating_sub(EXPOSURES_PER_TRANSACTION);
            self.store.expose(taken[start..].to_vec()).await?;
            taken.truncate(start);
            self.follower.wake();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Timestamp;

    fn exposure(experiment: u64, user: &str, time: i64) -> Exposure {
        Exposure {
            experiment,
            user: user.into(),
            variant: 0,
            time: Timestamp::from_micros(time),
            seq: 0,
        }
    }

    #[test]
    fn the_buffer_keeps_each_users_earliest_list_and_has_a_limit() {
        let buffer = Buffer::new();
        for (experiment, time) in [(1, 20), (1, 10), (1, 30), (2, 40)] {
            buffer.note(exposure(experiment, "ada", time));
        }
        let mut times = Vec::from_iter(buffer.take().iter().map(|it| it.time.micros()));
        times.sort_unstable();
        assert_eq!(times, [10, 40]);

        let most = SHARDS * MOST_PER_SHARD;
        (0..most + most / 10)
            .for_each(|experiment| buffer.note(exposure(experiment as u64, "", 0)));
        assert_eq!(buffer.take().len(), most);
        assert!(buffer.take().is_empty());
    }
}
