//! How many of a candidate's closest companions the user has chosen. It stands in for sequences in data without times.

use hashbrown::HashMap;

use super::evidence::Evidence;
use super::source::{Source, SourceDefinition, squash, weighing};
use crate::data::{Item, ItemKey};
use crate::model::ItemTable;

pub const DEFINITION: SourceDefinition = SourceDefinition {
    // Only a fitted network uses it.
    features: &[weighing(0.0, 0.0)],
    consult,
};

const FLOOR: f32 = 0.05;

struct CompanionSource<'e> {
    companions: &'e ItemTable,
    /// Of each of the user's picks.
    strengths: HashMap<ItemKey, f32>,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let picks = &evidence.profile.picks;
    let companions = (evidence.ranker.companions.as_deref()).filter(|_| !picks.is_empty())?;
    let strengths = picks.iter().map(|pick| (pick.item, pick.strength));
    Some(Box::new(CompanionSource {
        companions,
        strengths: strengths.collect(),
    }))
}

impl Source for CompanionSource<'_> {
    fn describe(&self, item: Item, features: &mut [f32]) {
        let chosen = |(companion, share)| Some(share * self.strengths.get(&companion)?);
        let share = self.companions.row(item.key).filter_map(chosen).sum();
        features[0] = squash(share, FLOOR);
    }
}
