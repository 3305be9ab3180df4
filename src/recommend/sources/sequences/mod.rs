//! What came soon after the user's last items, and near them, in everybody's histories at the last training.

use hashbrown::HashMap;

use crate::data::{Item, ItemKey};
use crate::model::{ItemTable, Sequences};
use crate::recommend::profile::Profile;
use crate::recommend::sources::evidence::{Evidence, LASTING_DECAY, RECENT_DECAY};
use crate::recommend::sources::source::{Nominations, Source, SourceDefinition, squash, weighing};

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: &[
        // After the last pick, and after the last few.
        weighing(0.2, 0.0),
        weighing(0.1, 0.0),
        // Near the last few, and near the last many.
        weighing(0.1, 0.0),
        weighing(0.05, 0.0),
    ],
    consult,
};

const FLOORS: [f32; 4] = [1e-3, 1e-4, 1e-4, 1e-4];

struct SequenceSource<'e> {
    profile: &'e Profile<'e>,
    sequences: &'e Sequences,
    /// For each feature, the weight of each pick.
    weights: [Vec<f32>; 4],
    scores: HashMap<ItemKey, [f32; 4]>,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let profile = evidence.profile;
    let sequences = evidence
        .ranker
        .sequences
        .as_deref()
        .filter(|_| !profile.picks.is_empty())?;
    let weights = [
        profile.weights(0.0, 20),
        profile.weights(0.85, 20),
        profile.weights(RECENT_DECAY, 20),
        profile.weights(LASTING_DECAY, 40),
    ];
    let mut source = SequenceSource {
        profile,
        sequences,
        weights,
        scores: HashMap::with_capacity(40 * profile.picks.len().min(40)),
    };
    source.spread(&sequences.after, 0);
    source.spread(&sequences.near, 2);
    Some(Box::new(source))
}

impl SequenceSource<'_> {
    /// Adds the picks' rows to two features, from `first` on. The second reaches at least as far back.
    fn spread(&mut self, table: &ItemTable, first: usize) {
        for (place, (pick, &long)) in self
            .profile
            .picks
            .iter()
            .zip(&self.weights[first + 1])
            .enumerate()
        {
            let short = self.weights[first].get(place).copied().unwrap_or(0.0);
            for (item, weight) in table.row(pick.item) {
                let scores = self.scores.entry(item).or_default();
                scores[first] += short * weight;
                scores[first + 1] += long * weight;
            }
        }
    }
}

impl Source for SequenceSource<'_> {
    fn nominate(&self, nominations: &mut Nominations) {
        for first in [0, 2] {
            nominations.best_of(
                self.scores
                    .iter()
                    .map(|(&item, scores)| (item, scores[first] + 0.1 * scores[first + 1])),
            );
        }
        if self.profile.picks.len() > 2 {
            nominations.best_of(
                self.scores
                    .iter()
                    .map(|(&item, scores)| (item, scores[1] + scores[3])),
            );
        }
    }

    fn describe(&self, item: Item, features: &mut [f32]) {
        if let Some(scores) = self.scores.get(&item.key) {
            for ((feature, &score), floor) in features.iter_mut().zip(scores).zip(FLOORS) {
                *feature = squash(score, floor);
            }
        }
    }

    fn credit(&self, item: Item, credits: &mut [f32]) {
        let Some(scores) = self.scores.get(&item.key) else {
            return;
        };
        for (table, feature) in [(&self.sequences.after, 1), (&self.sequences.near, 3)] {
            for ((pick, weight), credit) in self
                .profile
                .picks
                .iter()
                .zip(&self.weights[feature])
                .zip(&mut *credits)
            {
                *credit +=
                    0.5 * weight * table.weight(pick.item, item.key) / (scores[feature] + 0.01);
            }
        }
    }
}
