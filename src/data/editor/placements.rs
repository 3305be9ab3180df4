//! Changing the placements, and who is in which variant.

use std::sync::Arc;

use super::Editor;
use crate::data::{Assignment, ExperimentKey, Placements, UserKey};

impl Editor {
    /// Replaces all placements and experiments. The assignments of an experiment that no longer runs are forgotten.
    pub fn set_placements(&mut self, placements: Placements) {
        for user in self.data.assignments.follow(&placements) {
            self.note_whether_unused(user);
        }
        self.data.placements = Arc::new(placements);
    }

    /// Replaces the user's place in a running experiment.
    pub fn assign(&mut self, user: UserKey, experiment: ExperimentKey, assignment: Assignment) {
        if self.data.user_id(user).is_none() {
            return;
        }
        self.data.assignments.set(experiment, user, assignment);
        self.note_whether_unused(user);
    }
}
