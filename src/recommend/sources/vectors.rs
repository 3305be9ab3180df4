//! The site's own vectors of its items, against the user's last items and their whole history.

use super::evidence::Evidence;
use super::features::{declare_features, squash};
use super::nominations::Nominations;
use super::source::{Source, SourceDefinition};
use super::trainable::SourceTraining;
use super::vector_model::VectorModel;
use super::vector_profile::VectorProfile;
use crate::data::Item;

declare_features! {
    source: "vectors";
    /// The cosine between the item's vector and those of the last few picks.
    recent: with_times 1.5, without_times 0.5;
    /// The same for all picks.
    lasting: with_times 1.0, without_times 1.0;
    /// The logarithm of the user's interest in the factors that the vector predicts.
    interest: with_times 0.0, without_times 0.0;
    /// Whether the item lacks a vector, so that the others say nothing.
    is_missing: with_times 0.5, without_times 0.3;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: Some(SourceTraining::of::<VectorModel>()),
    consult,
};

/// The search for candidates reads the sketches of so many of the most chosen items, and so many of the newest vectors.
const SKETCHES_READ: usize = 20_000;
const NEWEST_READ: usize = 64;
const INTEREST_FLOOR: f32 = 0.01;
/// The most picks that are searched for a reason.
const CREDITED_PICKS: usize = 100;

struct VectorSource<'e> {
    evidence: &'e Evidence<'e, 'e>,
    vectors: &'e VectorProfile<'e>,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let vectors = evidence.vectors.as_ref()?;
    Some(Box::new(VectorSource { evidence, vectors }))
}

impl Source for VectorSource<'_> {
    fn nominate(&self, nominations: &mut Nominations) {
        nominations.best_of(
            self.vectors
                .search(nominations.depth, SKETCHES_READ, NEWEST_READ),
        );
    }

    fn describe(&self, item: Item, row: &mut [f32]) {
        let found = self.vectors.matches(item);
        let is_missing = f32::from(found.is_none());
        let found = found.unwrap_or_default();
        Features {
            recent: found.recent,
            lasting: found.lasting,
            interest: squash(found.interest, INTEREST_FLOOR),
            is_missing,
        }
        .write_to(row);
    }

    fn credit(&self, item: Item, credits: &mut [f32]) {
        let Evidence {
            dataset,
            ranker,
            profile,
            ..
        } = self.evidence;
        let Some(own) = VectorProfile::of_item(dataset, Some(ranker), item) else {
            return;
        };
        for (pick, credit) in profile.picks.iter().zip(credits).take(CREDITED_PICKS) {
            let likeness = dataset.item(pick.item).map_or(0.0, |it| own.likeness(it));
            *credit += 0.1 * pick.strength * likeness;
        }
    }
}
