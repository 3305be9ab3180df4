//! The live hit rate: was each new pick in that user's top ten just before, and would a plain list have had it?

use std::collections::VecDeque;
use std::num::NonZeroU32;
use std::sync::Arc;

use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use parking_lot::Mutex;
use serde::Serialize;
use tokio::sync::mpsc;
use utoipa::ToSchema;

use super::snapshot::Snapshot;
use super::tasks::{blocking, spawn_vital};
use crate::data::{Batch, EventBatch, Horizon, Item, Timestamp};
use crate::model::{Grade, grading_in_use};
use crate::recommend::ListRequest;

const PICKS_PER_SECOND: NonZeroU32 = NonZeroU32::new(20).unwrap();
/// The rates are over this many of the latest sampled picks.
const WINDOW: usize = 2000;
const SLICES: usize = 20;
const FEWEST_IN_SLICE: usize = 10;
/// Lists are clearly behind at this share of the trending list's hits, by this many standard errors.
const BEHIND_RATIO: f64 = 0.9;
const BEHIND_MARGIN: f64 = 3.0;

/// Of a sample of this replica's recent picks: events and good ratings that arrived one by one, for items that
/// were new to their user.
#[derive(Debug, Clone, Serialize, ToSchema)]
#[schema(as = Live)]
pub struct HitRates {
    /// The size of the sample, up to 2,000. It starts afresh with the process.
    pub picks: usize,
    /// The share that stood in that user's top ten just before. Null without picks.
    #[schema(required)]
    pub hit_rate: Option<f64>,
    /// The share that stood among the ten all-time most popular items that the user had not had.
    #[schema(required)]
    pub popular_hit_rate: Option<f64>,
    /// The share that stood in the trending ten: `/v1/popular` as a stranger gets it, less what the user had had.
    #[schema(required)]
    pub trending_hit_rate: Option<f64>,
    /// The same for up to twenty parts of the sample, oldest first.
    #[schema(inline)]
    pub history: Vec<HitRateSlice>,
    #[serde(skip)]
    pub is_behind: bool,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct HitRateSlice {
    /// When its last pick came.
    #[schema(value_type = String, format = DateTime)]
    until: Timestamp,
    picks: usize,
    hit_rate: f64,
    popular_hit_rate: f64,
    trending_hit_rate: f64,
}

/// A write that may be a pick, with the snapshot from before it.
pub struct Candidate {
    before: Arc<Snapshot>,
    user: String,
    item: String,
}

#[derive(Clone, Copy)]
struct MeasuredPick {
    time: Timestamp,
    is_hit: bool,
    is_popular_hit: bool,
    is_trending_hit: bool,
}

pub struct HitCounter {
    limiter: DefaultDirectRateLimiter,
    queue: mpsc::Sender<Candidate>,
    outcomes: Arc<Mutex<VecDeque<MeasuredPick>>>,
}

impl HitCounter {
    pub fn start() -> HitCounter {
        let (queue, queued) = mpsc::channel(PICKS_PER_SECOND.get() as usize);
        let outcomes = Arc::default();
        spawn_vital("hit rate", judge_all(queued, Arc::clone(&outcomes)));
        HitCounter {
            limiter: RateLimiter::direct(Quota::per_second(PICKS_PER_SECOND)),
            queue,
            outcomes,
        }
    }

    pub fn sample_rating(&self, before: &Arc<Snapshot>, batch: &Batch) -> Option<Candidate> {
        let [row] = batch.rows[..] else { return None };
        let grading = grading_in_use(before.recommender().ranker, &before.dataset);
        let is_good = grading.is_none_or(|grading| grading.grade(row.value) == Grade::Liked);
        is_good
            .then(|| self.sample(before, batch.users.get(row.user), batch.items.get(row.item)))?
    }

    pub fn sample_event(&self, before: &Arc<Snapshot>, batch: &EventBatch) -> Option<Candidate> {
        let [row] = batch.rows[..] else { return None };
        let role = before.dataset.rules().role_of(batch.types.get(row.kind));
        (role.is_pick())
            .then(|| self.sample(before, batch.users.get(row.user), batch.items.get(row.item)))?
    }

    fn sample(&self, before: &Arc<Snapshot>, user: &str, item: &str) -> Option<Candidate> {
        let dataset = &before.dataset;
        let was_had = |item: Item| {
            let history = dataset.history_of(user);
            let mut variants = dataset.groups().variants_of(&item.key).iter();
            variants.any(|&variant| history.has_item(variant))
        };
        let is_no_customer = |key| !dataset.standing(key).teaches();
        if dataset.item_named(item).is_some_and(was_had)
            || dataset.user_key(user).is_some_and(is_no_customer)
        {
            return None;
        }
        self.limiter.check().ok()?;
        Some(Candidate {
            before: before.clone(),
            user: user.into(),
            item: item.into(),
        })
    }

    /// For a write that was stored. It never waits: a pick that finds the queue full is left out.
    pub fn count(&self, candidate: Option<Candidate>) {
        if let Some(candidate) = candidate {
            self.queue.try_send(candidate).ok();
        }
    }

    pub fn rates(&self) -> HitRates {
        let outcomes: Vec<MeasuredPick> = self.outcomes.lock().iter().copied().collect();
        let count = |is_counted: fn(&&MeasuredPick) -> bool| {
            outcomes.iter().filter(is_counted).count() as f64
        };
        let only_ours = count(|outcome| outcome.is_hit && !outcome.is_trending_hit);
        let only_trending = count(|outcome| outcome.is_trending_hit && !outcome.is_hit);
        let whole = slice(&outcomes);
        // McNemar's test: only the picks on which the two differ tell them apart.
        let is_clear =
            only_trending - only_ours > BEHIND_MARGIN * (only_trending + only_ours).sqrt();
        HitRates {
            picks: outcomes.len(),
            hit_rate: whole.as_ref().map(|whole| whole.hit_rate),
            popular_hit_rate: whole.as_ref().map(|whole| whole.popular_hit_rate),
            trending_hit_rate: whole.as_ref().map(|whole| whole.trending_hit_rate),
            history: outcomes
                .chunks(outcomes.len().div_ceil(SLICES).max(FEWEST_IN_SLICE))
                .filter_map(slice)
                .collect(),
            is_behind: is_clear
                && whole
                    .is_some_and(|whole| whole.hit_rate < BEHIND_RATIO * whole.trending_hit_rate),
        }
    }
}

fn slice(outcomes: &[MeasuredPick]) -> Option<HitRateSlice> {
    let share = |is_hit: fn(&&MeasuredPick) -> bool| {
        outcomes.iter().filter(is_hit).count() as f64 / outcomes.len() as f64
    };
    Some(HitRateSlice {
        until: outcomes.last()?.time,
        picks: outcomes.len(),
        hit_rate: share(|outcome| outcome.is_hit),
        popular_hit_rate: share(|outcome| outcome.is_popular_hit),
        trending_hit_rate: share(|outcome| outcome.is_trending_hit),
    })
}

async fn judge_all(
    mut queued: mpsc::Receiver<Candidate>,
    outcomes: Arc<Mutex<VecDeque<MeasuredPick>>>,
) {
    while let Some(candidate) = queued.recv().await {
        if let Ok(outcome) = blocking(move || judge(&candidate)).await {
            let mut outcomes = outcomes.lock();
            if outcomes.len() == WINDOW {
                outcomes.pop_front();
            }
            outcomes.push_back(outcome);
        }
    }
}

fn judge(Candidate { before, user, item }: &Candidate) -> MeasuredPick {
    let recommender = before.recommender();
    let request = ListRequest::top_ten(user);
    let lead_of = |item: &Item| before.dataset.groups().lead_of(item.key);
    let picked = before.dataset.item_named(item).as_ref().map(lead_of);
    let is_pick = |listed: &Item| Some(lead_of(listed)) == picked;
    MeasuredPick {
        time: Timestamp::now(),
        is_hit: recommender
            .recommend(&request)
            .entries
            .iter()
            .any(|entry| is_pick(&entry.item)),
        is_popular_hit: recommender
            .most_chosen(&request, Horizon::Ever)
            .iter()
            .any(is_pick),
        is_trending_hit: recommender.trending_for(&request).iter().any(is_pick),
    }
}
