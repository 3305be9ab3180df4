//! Titles and tags, against the user's last items and their whole history. An item without people has nothing else.

use super::evidence::Evidence;
use super::features::{declare_features, squash};
use super::nominations::Nominations;
use super::source::{Source, SourceDefinition};
use super::trainable::SourceTraining;
use super::vocabulary::Vocabulary;
use super::word_profile::{WordMatch, WordProfile};
use crate::data::Item;
use crate::recommend::item_map::ItemMap;

declare_features! {
    source: "words";
    /// How well the item's words match those of the last few picks.
    recent: with_times 0.4, without_times 0.1;
    /// How well they match those of all picks.
    lasting: with_times 0.3, without_times 0.2;
    /// The same for tags alone.
    tags: with_times 0.2, without_times 0.2;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: Some(SourceTraining::of::<Vocabulary>()),
    consult,
};

const NOMINATING_TERMS: usize = 12;
const FLOOR: f32 = 0.1;
/// The most picks that are searched for a reason.
const CREDITED_PICKS: usize = 100;

struct WordSource<'e> {
    evidence: &'e Evidence<'e, 'e>,
    words: &'e WordProfile<'e>,
    vocabulary: Option<&'e Vocabulary>,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    Some(Box::new(WordSource {
        evidence,
        words: evidence.words.as_ref()?,
        vocabulary: evidence.ranker.sources.get(),
    }))
}

impl Source for WordSource<'_> {
    fn nominate(&self, nominations: &mut Nominations) {
        let Some(vocabulary) = self.vocabulary else {
            return;
        };
        let mut scores: ItemMap<f32> = ItemMap::new(self.evidence.dataset, 512);
        for (term, weight) in self.words.leading_terms(NOMINATING_TERMS) {
            for (item, own_weight) in vocabulary.items.row(term) {
                *scores.entry(item) += weight * own_weight;
            }
        }
        nominations.best_of(scores.scores(|&score| score));
    }

    fn describe(&self, item: Item, row: &mut [f32]) {
        let Evidence {
            ranker, interest, ..
        } = self.evidence;
        let mut found = self.words.matches(item);
        // An item that the catalogue lacks must not lose by that, so its factors stand in for its words.
        if item.terms().is_empty()
            && let Some((interest, factors_row)) = interest.as_ref().zip(ranker.space.row(item.key))
        {
            let likeness = ranker.space.likeness(interest, factors_row);
            found = WordMatch {
                recent: likeness,
                lasting: likeness,
                tags: likeness,
            };
        }
        Features {
            recent: squash(found.recent, FLOOR),
            lasting: squash(found.lasting, FLOOR),
            tags: squash(found.tags, FLOOR),
        }
        .write_to(row);
    }

    fn credit(&self, item: Item, credits: &mut [f32]) {
        let Evidence {
            dataset, profile, ..
        } = self.evidence;
        let Some(own) = WordProfile::of_item(self.vocabulary, item) else {
            return;
        };
        for (pick, credit) in profile.picks.iter().zip(credits).take(CREDITED_PICKS) {
            let found = dataset
                .item(pick.item)
                .map(|picked| own.matches(picked))
                .unwrap_or_default();
            *credit += 0.1 * pick.strength * found.lasting.max(found.tags);
        }
    }
}
