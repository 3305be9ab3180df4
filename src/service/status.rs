//! The figures behind `/v1/status` and `/metrics`. They come from memory, so they outlast the database.

use std::sync::Arc;
use std::time::Duration;

use super::Snapshot;
use super::components::Components;
use super::data_warnings::about_data;
use super::health::DatabaseHealth;
use super::hit_rate::HitRates;
use crate::config::Settings;
use crate::data::{Dataset, MAX_TYPES};
use crate::store::{JobId, JobState, ModelVersion};

/// With this many types in use, the operator is told of the limit.
const MANY_TYPES: usize = MAX_TYPES * 3 / 4;
const RAREST_TYPES_NAMED: usize = 5;

pub struct Status {
    pub snapshot: Arc<Snapshot>,
    /// Whether this replica holds the lease.
    pub trainer: bool,
    pub running_job: Option<JobId>,
    /// Whether a rollback has suspended automatic training.
    pub held: bool,
    /// Whether it answers, and takes writes.
    pub database_up: bool,
    /// For how long this replica has been trying to catch up with the database.
    pub lag: Duration,
    /// The jobs that this process ran, by how they ended.
    pub jobs_ended: [(JobState, u64); 4],
    pub damaged_models: Vec<ModelVersion>,
    pub live: HitRates,
    /// Sentences for the operator; none when all is well.
    pub warnings: Vec<String>,
}

pub struct LoadingStatus {
    pub database_up: bool,
    pub lag: Duration,
}

impl Status {
    pub(super) fn of(
        components: &Components,
        database: &DatabaseHealth,
        settings: &Settings,
    ) -> Status {
        let snapshot = components.current.get();
        let health = components.follower.health();
        let activity = components.trainer.activity();
        let damaged_models = components.models.damaged();
        let mut warnings = Vec::new();
        if let Some(error) = &health.failure {
            warnings.push(format!("answers may be stale: {error}"));
        }
        let write_failure = database.write_failure();
        if let Some(error) = &write_failure {
            warnings.push(format!("writes are failing: {error}"));
        }
        if let Some(active) = snapshot
            .active
            .filter(|active| damaged_models.contains(active))
        {
            let stand_in = match snapshot.version() {
                Some(model) if model == active => "the copy in memory".into(),
                Some(model) => format!("model {model}"),
                None => "damped means".into(),
            };
            warnings.push(format!(
                "the stored model {active} is damaged, so answers come from {stand_in}"
            ));
        }
        if let Some(job) = activity.fatal_job {
            warnings.push(format!(
                "job {job} was interrupted every time it ran, perhaps for lack of memory, so automatic \
                 training has stopped; start a job to resume it"
            ));
        }
        let live = components.hits.rates();
        warnings.extend(about_data(&snapshot, &live));
        warnings.extend(about_many_types(&snapshot.dataset, settings));
        Status {
            live,
            trainer: components.trainer.holds_lease(),
            running_job: activity.running_job,
            held: snapshot.held,
            database_up: health.failure.is_none() && write_failure.is_none(),
            lag: health
                .behind_since
                .map_or(Duration::ZERO, |since| since.elapsed()),
            jobs_ended: activity.jobs_ended,
            snapshot,
            damaged_models,
            warnings,
        }
    }
}

/// A site that sends ids or free text as types runs out of them. The rarest are the likeliest to be such mistakes.
fn about_many_types(dataset: &Dataset, settings: &Settings) -> Option<String> {
    let count = dataset.types().len();
    if count < MANY_TYPES {
        return None;
    }
    let named = settings.events.named_types();
    let mut others = Vec::from_iter(dataset.types());
    others.retain(|kind| !named.iter().any(|name| **name == *kind.name));
    others.sort_by_key(|kind| (kind.events, &kind.name));
    let rarest = others.iter().take(RAREST_TYPES_NAMED);
    let rarest: Vec<String> = rarest
        .map(|kind| format!("{:?} ({})", kind.name, kind.events))
        .collect();
    (!rarest.is_empty()).then(|| {
        format!(
            "{count} event types are in use, and beyond {MAX_TYPES} a new one is refused unless a setting names it; those \
             with the fewest events are {}; delete what was sent by mistake with DELETE /v1/event-types/{{type}}",
            rarest.join(", ")
        )
    })
}
