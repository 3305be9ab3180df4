//! Who is in which variant of the running experiments.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::id::UserKey;
use super::placements::{Assignment, ExperimentKey, Placements};
use super::slots::{Slot, Slots};

impl Slot for Option<Assignment> {
    fn is_blank(&self) -> bool {
        self.is_none()
    }
}

/// It has an entry for each running experiment, and for no other. A clone costs O(1).
#[derive(Debug, Clone, Default)]
pub struct Assignments(Arc<BTreeMap<ExperimentKey, Slots<Option<Assignment>>>>);

impl Assignments {
    #[inline]
    pub fn get(&self, experiment: ExperimentKey, user: UserKey) -> Option<Assignment> {
        *self.0.get(&experiment)?.get(user)?
    }

    pub fn has_user(&self, user: UserKey) -> bool {
        (self.0.keys()).any(|&experiment| self.get(experiment, user).is_some())
    }

    /// Does nothing unless the experiment is running.
    pub(super) fn set(&mut self, experiment: ExperimentKey, user: UserKey, new: Assignment) {
        if let Some(users) = Arc::make_mut(&mut self.0).get_mut(&experiment) {
            users.set(user, Some(new));
        }
    }

    pub(super) fn remove_user(&mut self, user: UserKey) {
        if self.has_user(user) {
            let all = Arc::make_mut(&mut self.0).values_mut();
            all.for_each(|users| users.set(user, None));
        }
    }

    /// Makes room for the experiments that have started, and forgets those that have ended. Returns the users of these.
    pub(super) fn follow(&mut self, placements: &Placements) -> Vec<UserKey> {
        let mut ended = Arc::unwrap_or_clone(std::mem::take(&mut self.0));
        let running = placements.running().map(|(_, experiment)| experiment.key);
        let running = running.map(|key| (key, ended.remove(&key).unwrap_or_default()));
        self.0 = Arc::new(running.collect());
        let users = ended.values().flat_map(Slots::iter);
        users.map(|(user, _)| user).collect()
    }
}
