//! Titles and tags, against the user's last items and their whole history. An item without people has nothing else.

use hashbrown::HashMap;

use super::evidence::Evidence;
use super::source::{Nominations, Source, SourceDefinition, squash, weighing};
use super::word_profile::{WordMatch, WordProfile};
use crate::data::{Item, ItemKey};

pub const DEFINITION: SourceDefinition = SourceDefinition {
    // The match with the last few picks, with all of them, and with their tags.
    features: &[weighing(0.4, 0.1), weighing(0.3, 0.2), weighing(0.2, 0.2)],
    consult: |evidence| {
        Some(Box::new(WordSource {
            evidence,
            words: evidence.words.as_ref()?,
        }))
    },
};

const NOMINATING_TERMS: usize = 12;
const FLOOR: f32 = 0.1;
/// The most picks that are searched for a reason.
const CREDITED_PICKS: usize = 100;

struct WordSource<'e> {
    evidence: &'e Evidence<'e, 'e>,
    words: &'e WordProfile<'e>,
}

impl Source for WordSource<'_> {
    fn nominate(&self, nominations: &mut Nominations) {
        let Some(vocabulary) = &self.evidence.ranker.vocabulary else {
            return;
        };
        let mut scores: HashMap<ItemKey, f32> = HashMap::with_capacity(512);
        for (term, weight) in self.words.leading_terms(NOMINATING_TERMS) {
            for (item, own_weight) in vocabulary.items.row(term) {
                *scores.entry(item).or_default() += weight * own_weight;
            }
        }
        nominations.best_of(scores.into_iter());
    }

    fn describe(&self, item: Item, features: &mut [f32]) {
        let Evidence {
            ranker, interest, ..
        } = self.evidence;
        let mut found = self.words.matches(item);
        // An item that the catalogue lacks must not lose by that, so its factors stand in for its words.
        if item.terms().is_empty()
            && let Some((interest, row)) = interest.as_ref().zip(ranker.space.row(item.key))
        {
            let likeness = ranker.space.likeness(interest, row);
            found = WordMatch {
                recent: likeness,
                lasting: likeness,
                tags: likeness,
            };
        }
        features.copy_from_slice(
            &[found.recent, found.lasting, found.tags].map(|cosine| squash(cosine, FLOOR)),
        );
    }

    fn credit(&self, item: Item, credits: &mut [f32]) {
        let Evidence {
            dataset,
            ranker,
            profile,
            ..
        } = self.evidence;
        let Some(own) =
            WordProfile::new(ranker.vocabulary.as_deref(), [(item, [1.0; 2])].into_iter())
        else {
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
