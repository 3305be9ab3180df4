//! What came soon after the user's last items, and near them, in everybody's histories at the last training.

mod model;
mod steps;
mod window;

pub use model::Sequences;

use super::evidence::{Evidence, LASTING_DECAY, RECENT_DECAY};
use super::features::{declare_features, squash};
use super::nominations::Nominations;
use super::source::{Source, SourceDefinition};
use super::trainable::SourceTraining;
use crate::data::Item;
use crate::model::ItemTable;
use crate::recommend::item_map::ItemMap;
use crate::recommend::profile::Pick;

declare_features! {
    source: "sequences";
    /// How often the item came after the user's last pick.
    after_last: with_times 0.2, without_times 0.0;
    /// How often it came after their last few picks.
    after_recent: with_times 0.1, without_times 0.0;
    /// How often it came before or after their last few picks.
    near_recent: with_times 0.1, without_times 0.0;
    /// The same for many more of their picks.
    near_lasting: with_times 0.05, without_times 0.0;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: Some(SourceTraining::of::<Sequences>()),
    consult,
};

const FLOOR: f32 = 1e-4;
/// A single pick's row is not spread thin by the others, so its scores are larger.
const LAST_PICK_FLOOR: f32 = 1e-3;

/// One of the model's two tables, and how much each of the user's picks counts in it, newest first.
struct WeightedTable<'e> {
    table: &'e ItemTable,
    short_weights: Vec<f32>,
    /// These reach at least as far back as the short ones.
    long_weights: Vec<f32>,
}

/// An item's weighted sums over the picks' rows of one table.
#[derive(Clone, Copy, Default)]
struct Sums {
    short: f32,
    long: f32,
}

#[derive(Default)]
struct Scores {
    after: Sums,
    near: Sums,
}

struct SequenceSource<'e> {
    picks: &'e [Pick],
    after: WeightedTable<'e>,
    near: WeightedTable<'e>,
    scores: ItemMap<Scores>,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let profile = evidence.profile;
    let picks = &profile.picks;
    let sequences = evidence
        .ranker
        .sources
        .get::<Sequences>()
        .filter(|_| !picks.is_empty())?;
    let most = evidence.limits.sequence_picks;
    let after = WeightedTable {
        table: &sequences.after,
        short_weights: profile.weights(0.0, most / 2),
        long_weights: profile.weights(0.85, most / 2),
    };
    let near = WeightedTable {
        table: &sequences.near,
        short_weights: profile.weights(RECENT_DECAY, most / 2),
        long_weights: profile.weights(LASTING_DECAY, most),
    };
    let mut scores = ItemMap::new(evidence.dataset, 40 * picks.len().min(40));
    after.add_rows(picks, &mut scores, |scores| &mut scores.after);
    near.add_rows(picks, &mut scores, |scores| &mut scores.near);
    Some(Box::new(SequenceSource {
        picks,
        after,
        near,
        scores,
    }))
}

impl WeightedTable<'_> {
    /// Adds each pick's row to the part of the items' scores that `sums_of` selects.
    fn add_rows(
        &self,
        picks: &[Pick],
        scores: &mut ItemMap<Scores>,
        sums_of: impl Fn(&mut Scores) -> &mut Sums,
    ) {
        for (place, (pick, &long)) in picks.iter().zip(&self.long_weights).enumerate() {
            let short = self.short_weights.get(place).copied().unwrap_or(0.0);
            for (item, weight) in self.table.row(pick.item) {
                let sums = sums_of(scores.entry(item));
                sums.short += short * weight;
                sums.long += long * weight;
            }
        }
    }
}

impl SequenceSource<'_> {
    fn nominate_by(&self, nominations: &mut Nominations, score: impl Fn(&Scores) -> f32) {
        nominations.best_of(self.scores.scores(score));
    }
}

impl Source for SequenceSource<'_> {
    fn nominate(&self, nominations: &mut Nominations) {
        self.nominate_by(nominations, |scores| {
            scores.after.short + 0.1 * scores.after.long
        });
        self.nominate_by(nominations, |scores| {
            scores.near.short + 0.1 * scores.near.long
        });
        if self.picks.len() > 2 {
            self.nominate_by(nominations, |scores| scores.after.long + scores.near.long);
        }
    }

    fn describe(&self, item: Item, row: &mut [f32]) {
        if let Some(Scores { after, near }) = self.scores.get(item.key) {
            Features {
                after_last: squash(after.short, LAST_PICK_FLOOR),
                after_recent: squash(after.long, FLOOR),
                near_recent: squash(near.short, FLOOR),
                near_lasting: squash(near.long, FLOOR),
            }
            .write_to(row);
        }
    }

    fn credit(&self, item: Item, credits: &mut [f32]) {
        let Some(scores) = self.scores.get(item.key) else {
            return;
        };
        for (weighted, sums) in [(&self.after, scores.after), (&self.near, scores.near)] {
            let picks = self.picks.iter().zip(&weighted.long_weights);
            for ((pick, weight), credit) in picks.zip(&mut *credits) {
                *credit +=
                    0.5 * weight * weighted.table.weight(pick.item, item.key) / (sums.long + 0.01);
            }
        }
    }
}
