//! Decides when an automatic job is due, and of which kind.
//!
//! It goes by the served model's lineage and the stored jobs, so a restart or a new trainer decides alike.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::config::Training;
use crate::data::Timestamp;
use crate::service::jobs::StoredRequest;
use crate::service::lineage::{Lineage, Recipe, Sketch};
use crate::service::tasks::blocking;
use crate::service::{JobKind, JobRequest, Result, Snapshot};
use crate::store::{self, JobId, JobState, Seq, Store};

/// A burst of writes gets this long to end, so that one job covers all of it.
const BURST: Duration = Duration::from_millis(1500);
/// Sketching, a pass over all ratings, rests this many times as long as it ran.
const SKETCH_REST: u32 = 50;
/// How often to look at the stored jobs again while they stand in the way.
const BLOCKED_PAUSE: Duration = Duration::from_secs(1);

pub struct JobSchedule {
    settings: Training,
    sketch: Option<(Seq, Sketch)>,
    next_look: Instant,
    due_since: Option<Instant>,
    fatal_job: Option<JobId>,
}

impl JobSchedule {
    pub fn new(settings: Training) -> JobSchedule {
        JobSchedule {
            settings,
            sketch: None,
            next_look: Instant::now(),
            due_since: None,
            fatal_job: None,
        }
    }

    pub fn fatal_job(&self) -> Option<JobId> {
        self.fatal_job
    }

    /// Forgets what was due or in the way, as when a job has run.
    pub fn start_over(&mut self) {
        self.due_since = None;
        self.fatal_job = None;
    }

    /// The job to queue now, if any. Call it a few times a second while the queue is empty.
    pub async fn next(
        &mut self,
        snapshot: Arc<Snapshot>,
        store: &dyn Store,
    ) -> Result<Option<StoredRequest>> {
        // Each reason holds until the data, the jobs or the model's age change. The short waits below are not logged.
        let rest = |reason: &str| {
            tracing::trace!(seq = snapshot.seq, reason, "no automatic job is due");
            Ok(None)
        };
        if snapshot.held {
            return rest("a rollback holds the model");
        }
        if !snapshot.dataset.has_actions() {
            return rest("there is no data");
        }
        if Instant::now() < self.next_look {
            return Ok(None);
        }
        let is_quiet = self
            .sketch
            .as_ref()
            .is_some_and(|(seq, _)| *seq == snapshot.seq);
        let sketch = self.sketch_of(&snapshot).await?;
        let served = snapshot
            .model
            .as_ref()
            .map(|served| (served.lineage.as_ref(), age(served.created_at)));
        let mut request = match wanted(&self.settings, served, &sketch) {
            Ok(request) => request,
            Err(reason) => {
                self.start_over();
                return rest(reason);
            }
        };
        if !is_quiet && self.due_since.get_or_insert_with(Instant::now).elapsed() < BURST {
            return Ok(None);
        }
        let jobs = store.jobs().await?;
        self.fatal_job = jobs
            .first()
            .filter(|job| job.was_given_up())
            .map(|job| job.id);
        let past: Vec<Past> = jobs.iter().map(|job| Past::of(job, &sketch)).collect();
        let kinds = match (served, request.kind) {
            (None, _) => &[JobKind::Train][..],
            (_, JobKind::Train) => &[JobKind::Train, JobKind::Refine],
            (_, JobKind::Refine) => &[JobKind::Refine, JobKind::Train],
        };
        match allowed(&self.settings, kinds, &past) {
            Ok(kind) if self.fatal_job.is_none() => request.kind = kind,
            blocked => {
                let wait = blocked.err().unwrap_or(BLOCKED_PAUSE).min(BLOCKED_PAUSE);
                self.next_look = self.next_look.max(Instant::now() + wait);
                return match blocked {
                    Ok(_) => rest("the last job was given up"),
                    Err(Duration::MAX) => rest("a job on this data was rejected or canceled"),
                    Err(_) => Ok(None),
                };
            }
        }
        self.due_since = None;
        Ok(Some(StoredRequest {
            request,
            prompted_by: Some(sketch.digest),
        }))
    }

    async fn sketch_of(&mut self, snapshot: &Snapshot) -> Result<Sketch> {
        if let Some((_, sketch)) = self.sketch.as_ref().filter(|(seq, _)| *seq == snapshot.seq) {
            return Ok(sketch.clone());
        }
        let dataset = snapshot.dataset.clone();
        let began = Instant::now();
        let sketch = blocking(move || Sketch::of(&dataset)).await?;
        // The first model is promised within seconds, so nothing delays it.
        if snapshot.model.is_some() {
            self.next_look = Instant::now() + began.elapsed() * SKETCH_REST;
        }
        Ok(self.sketch.insert((snapshot.seq, sketch)).1.clone())
    }
}

fn age(time: Timestamp) -> Duration {
    Duration::from_micros(u64::try_from(Timestamp::now().micros() - time.micros()).unwrap_or(0))
}

/// What the ratings call for, given the served model's lineage and age. The error says why they call for nothing.
fn wanted(
    settings: &Training,
    served: Option<(Option<&Lineage>, Duration)>,
    now: &Sketch,
) -> Result<JobRequest, &'static str> {
    let Some((Some(lineage), age)) = served else {
        return Ok(JobRequest::default());
    };
    let changed = now
        .share_changed_since(&lineage.refreshed_on)
        .max(now.descriptions_changed_since(&lineage.refreshed_on));
    if changed == 0.0 {
        return Err("nothing has changed");
    }
    if changed < settings.refresh_share && age < settings.refresh {
        return Err("too little has changed");
    }
    if lineage.configured != Recipe::of(settings) {
        return Ok(JobRequest::default());
    }
    let has_moved_far = now.share_changed_since(&lineage.trained_on) >= settings.retrain_share;
    Ok(JobRequest {
        kind: if has_moved_far {
            JobKind::Train
        } else {
            JobKind::Refine
        },
        // What an operator once asked for stays until the settings or another request change it.
        algorithm: Some(lineage.recipe.algorithm),
        factors: Some(lineage.recipe.factors),
        ..JobRequest::default()
    })
}

/// What the schedule needs to know of an earlier job.
struct Past {
    kind: JobKind,
    state: JobState,
    is_automatic: bool,
    had_these_ratings: bool,
    age: Duration,
}

impl Past {
    fn of(job: &store::Job, now: &Sketch) -> Past {
        let order = StoredRequest::of(job);
        Past {
            kind: order.request.kind,
            state: job.state,
            is_automatic: order.prompted_by.is_some(),
            had_these_ratings: order.prompted_by == Some(now.digest),
            age: job.ended_at.map_or(Duration::ZERO, age),
        }
    }
}

/// Which of `kinds`, in order of preference, may run after the jobs of the `past`, newest first; or how long
/// to wait. This is what keeps a rejection or a failure from repeating in a loop.
fn allowed(settings: &Training, kinds: &[JobKind], past: &[Past]) -> Result<JobKind, Duration> {
    let fruitless = past
        .iter()
        .take_while(|job| job.state != JobState::Published);
    let setbacks: Vec<&Past> = fruitless.filter(|job| job.is_automatic).collect();
    let doubled = settings
        .pause
        .saturating_mul(2u32.saturating_pow(setbacks.len() as u32));
    let pause = doubled.min(settings.refresh.max(settings.pause));
    if let Some(last) = past.first().filter(|last| last.age < pause) {
        return Err(pause - last.age);
    }
    // The same ratings would be rejected again, and a cancel stands. A failure, such as a full disk, may pass.
    let is_spent = |kind: JobKind| {
        let rules_out = |job: &Past| {
            job.state == JobState::Canceled || (job.state == JobState::Rejected && job.kind == kind)
        };
        setbacks
            .iter()
            .any(|job| job.had_these_ratings && rules_out(job))
    };
    let came_to_nothing_last = |kind: &JobKind| {
        setbacks
            .first()
            .is_some_and(|job| job.kind == *kind && job.state != JobState::Canceled)
    };
    kinds
        .iter()
        .copied()
        .filter(|&kind| !is_spent(kind))
        .min_by_key(came_to_nothing_last)
        .ok_or(Duration::MAX)
}

#[cfg(test)]
mod tests {
    use JobKind::{Refine, Train};
    use JobState::{Canceled, Failed, Published, Rejected};

    use super::*;
    use crate::config::Settings;
    use crate::service::lineage::sketch;
    use crate::training::FactorCount;

    #[test]
    fn the_change_decides_between_nothing_a_refinement_and_a_training() {
        let mut settings = Settings::defaults().training;
        let configured = Recipe::of(&settings);
        let recipe = Recipe {
            factors: FactorCount::Fixed(7),
            ..configured
        };
        let lineage = Lineage {
            recipe,
            configured,
            trained_on: sketch(1000, 0),
            refreshed_on: sketch(1200, 0),
            baseline: None,
        };
        let ask = |settings: &Training, now: Sketch, seconds| {
            let request = wanted(
                settings,
                Some((Some(&lineage), Duration::from_secs(seconds))),
                &now,
            )
            .ok()?;
            Some((request.kind, request.factors.and_then(FactorCount::fixed)))
        };
        assert_eq!(ask(&settings, sketch(1200, 0), 9999), None);
        assert_eq!(ask(&settings, sketch(1201, 0), 1), None);
        assert_eq!(
            ask(&settings, sketch(1201, 0), 9999),
            Some((Refine, Some(7)))
        );
        assert_eq!(ask(&settings, sketch(1300, 0), 1), Some((Refine, Some(7))));
        assert_eq!(ask(&settings, sketch(1600, 0), 1), Some((Train, Some(7))));
        assert_eq!(ask(&settings, sketch(1200, 900), 1), Some((Train, Some(7))));
        settings.factors = FactorCount::Fixed(30);
        assert_eq!(ask(&settings, sketch(1200, 0), 9999), None);
        assert_eq!(ask(&settings, sketch(1300, 0), 1), Some((Train, None)));
    }

    #[test]
    fn setbacks_slow_the_schedule_down_and_are_not_repeated() {
        let settings = Settings::defaults().training;
        let after = |jobs: &[(JobKind, JobState)], had_these_ratings, seconds| {
            let age = Duration::from_secs(seconds);
            let past = jobs.iter().map(|&(kind, state)| Past {
                kind,
                state,
                is_automatic: true,
                had_these_ratings,
                age,
            });
            allowed(&settings, &[Refine, Train], &past.collect::<Vec<Past>>())
                .map_err(|wait| wait.as_secs())
        };
        assert_eq!(after(&[], false, 0), Ok(Refine));
        assert_eq!(
            after(&[(Refine, Published), (Refine, Failed)], false, 1),
            Err(1)
        );
        assert_eq!(after(&[(Refine, Failed); 3], true, 1), Err(15));
        assert_eq!(after(&[(Refine, Failed); 100], true, 0), Err(600));
        assert_eq!(
            after(&[(Train, Failed), (Refine, Failed)], true, 600),
            Ok(Refine)
        );
        assert_eq!(after(&[(Refine, Rejected)], false, 600), Ok(Train));
        assert_eq!(
            after(&[(Train, Rejected), (Refine, Rejected)], true, 9999),
            Err(u64::MAX)
        );
        assert_eq!(
            after(&[(Train, Rejected), (Refine, Rejected)], false, 9999),
            Ok(Refine)
        );
        assert_eq!(after(&[(Refine, Canceled)], true, 9999), Err(u64::MAX));
        assert_eq!(after(&[(Refine, Canceled)], false, 9999), Ok(Refine));
    }
}
