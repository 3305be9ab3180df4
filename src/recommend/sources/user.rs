//! What is the same for all of a list's candidates. It lets the network trust each source as much as suits the user.

use super::evidence::Evidence;
use super::features::{declare_features, squash};
use super::source::{Source, SourceDefinition};
use crate::data::Item;

declare_features! {
    source: "user";
    /// How many picks the user has.
    picks: with_times 0.0, without_times 0.0;
    /// How many of them were made at the newest moment.
    newest_picks: with_times 0.0, without_times 0.0;
    /// How long ago that moment was.
    idle_time: with_times 0.0, without_times 0.0;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: None,
    consult,
};

struct UserSource(Features);

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let picks = &evidence.profile.picks;
    let newest = picks.first()?.time;
    let together = picks.iter().take_while(|pick| pick.time == newest).count();
    let absence = evidence.dataset.now().saturating_sub(newest.second());
    Some(Box::new(UserSource(Features {
        picks: squash(picks.len() as f32, 1.0),
        newest_picks: squash(together as f32, 1.0),
        idle_time: squash(absence as f32, 60.0),
    })))
}

impl Source for UserSource {
    fn describe(&self, _: Item, row: &mut [f32]) {
        self.0.write_to(row);
    }
}
