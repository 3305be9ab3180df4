//! Events that are already too old to be kept when they arrive. They are left out, and their sender is told.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::config::Settings;
use crate::data::{EventBatch, Role, Timestamp};

/// For how long the status speaks of such events.
const WARNING_LASTS: Duration = Duration::from_secs(3600);

/// The events of one batch that one setting leaves out.
#[derive(Debug, Clone, Copy)]
pub struct TooOld {
    pub count: usize,
    pub setting: &'static str,
    oldest: Timestamp,
}

impl TooOld {
    /// Takes them out of the batch. The result has an entry for each setting that left any out.
    pub fn take_from(batch: &mut EventBatch, settings: &Settings) -> Vec<TooOld> {
        let events = &settings.events;
        let mut found = Vec::new();
        if let Some(keep) = events
            .shown_keep
            .filter(|&own| events.keep.is_none_or(|all| own < all))
        {
            let rules = settings.rules();
            let is_shown = |name: &str| rules.role_of(name) == Role::Shown;
            found.extend(TooOld::take(
                batch,
                "events.shown_keep_days",
                keep,
                is_shown,
            ));
        }
        if let Some(keep) = events.keep {
            found.extend(TooOld::take(batch, "events.keep_days", keep, |_| true));
        }
        found
    }

    fn take(
        batch: &mut EventBatch,
        setting: &'static str,
        keep: Duration,
        applies_to: impl Fn(&str) -> bool,
    ) -> Option<TooOld> {
        let limit = Timestamp::now().minus(keep);
        let applies: Vec<bool> = batch.types.iter().map(applies_to).collect();
        let rows = batch.rows.iter().filter(|row| applies[row.kind as usize]);
        let oldest = rows
            .map(|row| row.time)
            .min()
            .filter(|&time| time < limit)?;
        let count = batch.retain(|row| !applies[row.kind as usize] || { row.time } >= limit);
        Some(TooOld {
            count,
            setting,
            oldest,
        })
    }

    pub fn total(all: &[TooOld]) -> usize {
        all.iter().map(|too_old| too_old.count).sum()
    }

    /// A sentence for the sender.
    pub fn warning(&self) -> String {
        let TooOld {
            count,
            setting,
            oldest,
        } = self;
        let (subject, verb) = if *count == 1 {
            ("event", "is")
        } else {
            ("events", "are")
        };
        format!(
            "{count} {subject} {verb} older than {setting}, and {verb} not stored; the oldest is from {oldest}; if that \
             is not when it happened, check the sender's clock and the unit of its timestamps"
        )
    }
}

/// What this replica has left out since it started.
#[derive(Default)]
pub struct TooOldCounter(Mutex<Counted>);

#[derive(Default)]
struct Counted {
    total: u64,
    last: Option<(Instant, TooOld)>,
}

impl TooOldCounter {
    pub fn count(&self, all: &[TooOld]) {
        for &too_old in all {
            let mut counted = self.0.lock();
            counted.total += too_old.count as u64;
            counted.last = Some((Instant::now(), too_old));
        }
    }

    pub fn total(&self) -> u64 {
        self.0.lock().total
    }

    /// A sentence for the operator, since a sender may never read its replies.
    pub fn warning(&self) -> Option<String> {
        let Counted { total, last } = *self.0.lock();
        let (
            _,
            TooOld {
                setting, oldest, ..
            },
        ) = last.filter(|(when, _)| when.elapsed() < WARNING_LASTS)?;
        Some(format!(
            "within the last hour this replica was sent events that are older than {setting}, such as one from \
             {oldest}, and did not store them ({total} since it started); if that is not when they happened, check the \
             sender's clock and the unit of its timestamps"
        ))
    }
}
