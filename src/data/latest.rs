//! The last few of a large set of people, kept exact while people come and go.

use std::sync::Arc;

use super::slots::Slot;
use super::{Second, UserKey};

/// How many can be read.
pub const LATEST_PEOPLE: usize = 256;
/// How many are kept. The spare ones step in for those who are erased, so a recount is seldom needed.
const KEPT: usize = 320;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Visit {
    pub time: Second,
    pub user: UserKey,
}

#[derive(Debug, Clone, Default)]
pub struct Latest {
    /// The end of the whole set, oldest first.
    visits: Option<Arc<[Visit]>>,
    /// The size of the whole set.
    total: u32,
}

impl Slot for Latest {
    fn is_blank(&self) -> bool {
        self.total == 0
    }
}

impl Latest {
    fn kept(&self) -> &[Visit] {
        self.visits.as_deref().unwrap_or_default()
    }

    /// Oldest first.
    pub fn visits(&self) -> &[Visit] {
        let kept = self.kept();
        &kept[kept.len().saturating_sub(LATEST_PEOPLE)..]
    }

    /// The time of the last visit, or else 0.
    pub fn newest(&self) -> Second {
        self.kept().last().map_or(0, |visit| visit.time)
    }

    /// Whether so many have gone that the whole set must be counted again.
    pub fn is_short(&self) -> bool {
        self.kept().len() < LATEST_PEOPLE.min(self.total as usize)
    }

    /// Each of `gone` must be in the set or among `come`.
    pub fn edited(&self, gone: &mut [Visit], come: &[Visit]) -> Latest {
        let kept = self.kept();
        let total = self.total + come.len() as u32 - gone.len() as u32;
        // Before the first that is kept lie others, so nothing can be placed there.
        let floor = kept.first().filter(|_| kept.len() < self.total as usize);
        let mut visits = Vec::with_capacity(kept.len() + come.len());
        visits.extend(
            come.iter()
                .filter(|visit| floor.is_none_or(|floor| *visit >= floor)),
        );
        if let Some(surplus) = visits.len().checked_sub(KEPT + gone.len() + 1) {
            visits.select_nth_unstable(surplus);
            visits.drain(..surplus);
        }
        visits.sort_unstable();
        let unmoved = visits.first().map_or(kept.len(), |first| {
            kept.partition_point(|visit| visit < first)
        });
        visits.splice(..0, kept.iter().copied());
        // The stable sort merges two sorted runs in one pass.
        visits[unmoved..].sort();

        if !gone.is_empty() {
            gone.sort_unstable();
            let mut gone = gone.iter().peekable();
            visits.retain(|visit| {
                while gone.next_if(|other| *other < visit).is_some() {}
                gone.next_if_eq(&visit).is_none()
            });
        }
        let visits = &visits[visits.len().saturating_sub(KEPT)..];
        Latest {
            visits: (!visits.is_empty()).then(|| visits.into()),
            total,
        }
    }
}
