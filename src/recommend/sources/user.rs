//! What is the same for all of a list's candidates. It lets the network trust each source as much as suits the user.

use super::evidence::Evidence;
use super::source::{Source, SourceDefinition, squash, weighing};
use crate::data::Item;

pub const DEFINITION: SourceDefinition = SourceDefinition {
    // How many picks there are, how many at the newest moment, and how long ago that was.
    features: &[weighing(0.0, 0.0); 3],
    consult,
};

struct UserSource([f32; 3]);

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let picks = &evidence.profile.picks;
    let newest = picks.first()?.time;
    let together = picks.iter().take_while(|pick| pick.time == newest).count();
    let absence = evidence.dataset.now().saturating_sub(newest.second());
    Some(Box::new(UserSource([
        squash(picks.len() as f32, 1.0),
        squash(together as f32, 1.0),
        squash(absence as f32, 60.0),
    ])))
}

impl Source for UserSource {
    fn describe(&self, _: Item, features: &mut [f32]) {
        features.copy_from_slice(&self.0);
    }
}
