//! Counts the lists that this process serves, stores the counts now and then, and adds those of all other processes.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use hashbrown::HashMap;
use parking_lot::Mutex;
use tokio::time::{sleep, timeout};

use super::tasks::{Outage, spawn_vital};
use crate::data::{Day, PlacementKey};
use crate::store::{DailyCounts, RunId, Store, StoreError};

const FLUSH_PAUSE: Duration = Duration::from_secs(2);
/// How long a report waits for the other processes' counts.
const READ_PATIENCE: Duration = Duration::from_secs(1);

/// How many lists all replicas have served.
#[derive(Debug, Clone, Default)]
pub struct ListCounts {
    pub counts: BTreeMap<(PlacementKey, Day), u64>,
    /// Whether the database did not answer, so that other processes' lists may be missing.
    pub is_stale: bool,
}

/// This process's lists of one day.
#[derive(Default)]
struct OwnDay {
    counts: HashMap<PlacementKey, u64>,
    total: u64,
    /// The largest total that the database is known to have.
    stored_total: u64,
}

pub struct ListCounter {
    store: Arc<dyn Store>,
    run: RunId,
    own: Mutex<BTreeMap<Day, OwnDay>>,
    /// The other processes' counts, as each day was last read.
    others: Mutex<DailyCounts>,
}

impl ListCounter {
    pub fn start(store: Arc<dyn Store>) -> Arc<ListCounter> {
        let counter = Arc::new(ListCounter {
            store,
            run: rand::random::<RunId>() >> 1,
            own: Mutex::default(),
            others: Mutex::default(),
        });
        spawn_vital("list counts", counter.clone().keep_flushing());
        counter
    }

    #[inline]
    pub fn count(&self, placement: PlacementKey, day: Day, lists: u64) {
        let mut days = self.own.lock();
        let own = days.entry(day).or_default();
        *own.counts.entry(placement).or_default() += lists;
        own.total += lists;
    }

    /// This process's lists, of all days.
    pub fn served(&self) -> BTreeMap<PlacementKey, u64> {
        let mut sums = BTreeMap::new();
        for (&placement, count) in self.own.lock().values().flat_map(|own| &own.counts) {
            *sums.entry(placement).or_default() += count;
        }
        sums
    }

    pub async fn of_all_replicas(&self, days: RangeInclusive<Day>) -> ListCounts {
        if days.is_empty() {
            return ListCounts::default();
        }
        let read = self.store.list_counts_of_others(self.run, days.clone());
        let fresh = timeout(READ_PATIENCE, read).await.ok().and_then(Result::ok);
        let is_stale = fresh.is_none();
        let own = self.own_days(|day, _| days.contains(&day));
        let mut others = self.others.lock();
        if let Some(fresh) = fresh {
            others.retain(|day, _| !days.contains(day));
            others.extend(fresh);
        }
        let mut counts = BTreeMap::new();
        for (&day, of_day) in others.range(days).chain(&own) {
            for (&placement, count) in of_day {
                *counts.entry((placement, day)).or_default() += count;
            }
        }
        ListCounts { counts, is_stale }
    }

    /// Stores the days that have changed. If none has, it does not touch the database.
    pub async fn flush(&self) -> Result<(), StoreError> {
        let changed = self.own_days(|_, own| own.stored_total < own.total);
        if changed.is_empty() {
            return Ok(());
        }
        self.store
            .save_list_counts(self.run, changed.clone())
            .await?;
        let mut days = self.own.lock();
        for (day, counts) in changed {
            let own = days.entry(day).or_default();
            own.stored_total = own.stored_total.max(counts.values().sum());
        }
        Ok(())
    }

    async fn keep_flushing(self: Arc<Self>) {
        let mut outage = Outage::of("storing the counts of lists");
        loop {
            sleep(FLUSH_PAUSE).await;
            outage.note(&self.flush().await);
        }
    }

    /// Lists wait for the lock, so the counts are only copied under it, and sorted afterwards.
    fn own_days(&self, is_wanted: impl Fn(Day, &OwnDay) -> bool) -> DailyCounts {
        let copies: Vec<_> = (self.own.lock().iter())
            .filter(|&(&day, own)| is_wanted(day, own))
            .map(|(&day, own)| (day, own.counts.clone()))
            .collect();
        let sorted = |(day, counts)| (day, BTreeMap::from_iter(counts));
        copies.into_iter().map(sorted).collect()
    }
}
