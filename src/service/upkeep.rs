//! Background chores that any replica may do: folding the feed, expiring events, and reclaiming ids and memory.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::time::sleep;

use super::error::Result;
use super::follower::Follower;
use super::health::DatabaseHealth;
use super::tasks::{Outage, blocking, release_memory};
use crate::data::{Dataset, Timestamp};
use crate::store::{Store, Unused};

/// Leaves the database to writers between two steps.
const STEP_PAUSE: Duration = Duration::from_millis(10);
const IDLE_PAUSE: Duration = Duration::from_secs(1);
/// An id is often used again at once, as when a rating is taken back and given anew.
const GRACE: Duration = Duration::from_secs(5);
/// Of each kind, in one transaction.
const KEYS_PER_RECLAIM: usize = 5_000;
/// How often to look for ids that a failed import or an earlier process left unused.
const SURVEY_PAUSE: Duration = Duration::from_secs(600);

/// Every write replaces a history, and leaves a gap where the old one was.
pub async fn keep_memory_lean() {
    const PAUSE: Duration = Duration::from_secs(15);
    loop {
        release_memory().await;
        sleep(PAUSE).await;
    }
}

pub async fn keep_tidy(store: Arc<dyn Store>, health: Arc<DatabaseHealth>, retention: Duration) {
    let mut outage = Outage::of("tidying the database");
    loop {
        let found_work = store.tidy(retention).await;
        outage.note(&found_work);
        health.note_upkeep(&found_work);
        sleep(if found_work == Ok(true) {
            STEP_PAUSE
        } else {
            IDLE_PAUSE
        })
        .await;
    }
}

/// Which events a limit on their age applies to.
#[derive(Debug, Clone, Copy)]
pub enum Expiring {
    All,
    Shown,
}

/// Each expiry reads every user, so events may outstay `keep` by a hundredth of it, or an hour if that is less.
pub async fn keep_expiring(
    store: Arc<dyn Store>,
    follower: Arc<Follower>,
    which: Expiring,
    keep: Duration,
) {
    let pause = (keep / 100).clamp(IDLE_PAUSE, Duration::from_secs(3600));
    let mut outage = Outage::of("deleting old events");
    loop {
        let before = Timestamp::now().minus(keep);
        let is_done = match which {
            Expiring::All => expire(&*store, &follower, before).await.map(|()| true),
            Expiring::Shown => expire_shown(&*store, &follower, before).await,
        };
        outage.note(&is_done);
        sleep(if matches!(is_done, Ok(true)) {
            pause
        } else {
            IDLE_PAUSE
        })
        .await;
    }
}

async fn expire_shown(store: &dyn Store, follower: &Follower, before: Timestamp) -> Result<bool> {
    let is_done = store.expire_shown(follower.complete(), before).await?;
    follower.catch_up().await?;
    Ok(is_done)
}

async fn expire(store: &dyn Store, follower: &Follower, before: Timestamp) -> Result<()> {
    let dataset = follower.complete().dataset;
    let any_is_old = move || {
        let lists = (dataset.users()).flat_map(|(_, history)| history.event_lists());
        let mut oldest = lists.filter_map(|events| events.iter().next());
        oldest.any(|event| event.time < before)
    };
    if blocking(any_is_old).await? {
        store.expire(before).await?;
        follower.catch_up().await?;
    }
    Ok(())
}

/// An id that has lost its last rating or event is forgotten within seconds. One that never had any may belong to
/// an import in progress on a replica of format 1, so it has to be unused in two surveys.
pub async fn keep_reclaiming(store: Arc<dyn Store>, follower: Arc<Follower>) {
    let mut outage = Outage::of("reclaiming unused ids");
    let mut last_survey: Option<(Instant, Unused)> = None;
    let mut overdue = Unused::default();
    wait_for_unused(&follower, &overdue).await;
    loop {
        if last_survey
            .as_ref()
            .is_none_or(|(when, _)| when.elapsed() >= SURVEY_PAUSE)
        {
            let dataset = follower.complete().dataset;
            let found = blocking(move || survey(&dataset)).await.unwrap_or_default();
            let earlier = last_survey
                .take()
                .map(|(_, earlier)| earlier)
                .unwrap_or_default();
            overdue.users = &found.users & &earlier.users;
            overdue.items = &found.items & &earlier.items;
            last_survey = Some((Instant::now(), found));
        }
        let outcome = reclaim(&*store, &follower, &mut overdue).await;
        outage.note(&outcome);
        if matches!(outcome, Ok(true)) {
            sleep(STEP_PAUSE).await;
        } else {
            wait_for_unused(&follower, &overdue).await;
        }
    }
}

/// Returns a while after anything has fallen out of use, or when a survey may be due.
async fn wait_for_unused(follower: &Follower, overdue: &Unused) {
    let began = Instant::now();
    while overdue.is_empty() && began.elapsed() < SURVEY_PAUSE / 10 {
        let dataset = follower.complete().dataset;
        let has_unused_type = dataset.types().iter().any(|kind| kind.events == 0);
        if has_unused_type
            || dataset
                .emptied_users()
                .chain(dataset.emptied_items())
                .next()
                .is_some()
        {
            break;
        }
        drop(dataset);
        sleep(IDLE_PAUSE).await;
    }
    sleep(GRACE).await;
}

fn survey(dataset: &Dataset) -> Unused {
    Unused {
        users: dataset
            .user_keys()
            .filter(|&user| dataset.is_user_unused(user))
            .collect(),
        items: dataset
            .item_keys()
            .filter(|&item| dataset.item(item).is_none())
            .collect(),
        types: BTreeSet::new(),
    }
}

async fn reclaim(store: &dyn Store, follower: &Follower, overdue: &mut Unused) -> Result<bool> {
    let mirror = follower.complete();
    let dataset = &mirror.dataset;
    let users = dataset
        .emptied_users()
        .chain(std::iter::from_fn(|| overdue.users.pop_first()));
    let items = dataset
        .emptied_items()
        .chain(std::iter::from_fn(|| overdue.items.pop_first()));
    let unused = Unused {
        users: users
            .take(KEYS_PER_RECLAIM)
            .filter(|&user| dataset.is_user_unused(user))
            .collect(),
        items: items
            .take(KEYS_PER_RECLAIM)
            .filter(|&item| dataset.item(item).is_none())
            .collect(),
        types: dataset
            .types()
            .iter()
            .filter(|kind| kind.events == 0)
            .map(|kind| kind.key)
            .collect(),
    };
    if unused.is_empty() || !store.reclaim(mirror, unused).await? {
        return Ok(false);
    }
    follower.skim().await?;
    Ok(true)
}
