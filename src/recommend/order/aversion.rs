//! Less of what the user turned down. It is a rule and no feature: people do choose much that they then dislike,
//! so the past would teach the opposite of what they ask for. Training may only ease it, where it clearly costs hits.

use crate::data::Item;
use crate::recommend::sources::{Evidence, WordProfile};

/// Items are not held to be alike up to this cosine.
const UNRELATED: f32 = 0.3;
/// An item that is just like a disliked one keeps this share of its chance.
const LEAST_SHARE: f32 = 0.001;
/// Shared words say less than shared people.
const WORDS_WEIGHT: f32 = 0.6;
/// The factors of an item with fewer people are mostly chance, so its words decide what it is like.
const FEWEST_PEOPLE: u32 = 5;
const SUPPORTING_PICKS: usize = 64;

pub struct Aversion<'e> {
    evidence: &'e Evidence<'e, 'e>,
    /// Of the disliked items that have interest factors: their rows and strengths.
    rows: Vec<(usize, f32)>,
    /// The disliked items' words, which are compared where either of two items has no factors.
    words: Vec<DislikedWords<'e>>,
}

struct DislikedWords<'e> {
    words: WordProfile<'e>,
    strength: f32,
    has_factors: bool,
}

impl<'e> Aversion<'e> {
    pub fn new(evidence: &'e Evidence<'e, 'e>) -> Option<Aversion<'e>> {
        let Evidence {
            dataset,
            ranker,
            profile,
            ..
        } = evidence;
        let mut aversion = Aversion {
            evidence,
            rows: Vec::new(),
            words: Vec::new(),
        };
        for dislike in profile
            .dislikes
            .iter()
            .filter(|dislike| dislike.strength > UNRELATED)
        {
            let row = ranker.space.row(dislike.item);
            aversion.rows.extend(row.map(|row| (row, dislike.strength)));
            if dataset.catalogue().term_count() > 0 {
                let item = dataset.item(dislike.item);
                let words = item.and_then(|item| WordProfile::of_item(ranker.sources.get(), item));
                aversion.words.extend(words.map(|words| DislikedWords {
                    words,
                    strength: dislike.strength,
                    has_factors: row.is_some(),
                }));
            }
        }
        (!aversion.rows.is_empty() || !aversion.words.is_empty()).then_some(aversion)
    }

    /// What the item's chance is multiplied by: from a small share up to 1.
    pub fn factor(&self, item: Item) -> f64 {
        let severity = 1.0 - self.evidence.ranker.blends.dislike_discount;
        f64::from(-severity * self.penalty(item)).exp()
    }

    /// What the rule takes off the logarithm of the item's chance, before any discount.
    pub fn penalty(&self, item: Item) -> f32 {
        let space = &self.evidence.ranker.space;
        let people = self.evidence.dataset.trends().people(item.key);
        let has_sure_factors = people >= FEWEST_PEOPLE || item.terms().is_empty();
        let row = space.row(item.key).filter(|_| has_sure_factors);
        let mut worst: f32 = 0.0;
        let mut against = 0.0;
        let mut note = |cosine: f32, strength: f32| {
            worst = worst.max(strength * likeness(cosine));
            against += strength * likeness(cosine).powi(3);
        };
        if let Some(row) = row {
            for &(disliked, strength) in &self.rows {
                note(space.cosine(disliked, row), strength);
            }
        }
        for DislikedWords {
            words,
            strength,
            has_factors,
        } in &self.words
        {
            if row.is_none() || !has_factors {
                let found = words.matches(item);
                note(found.lasting.max(found.tags), WORDS_WEIGHT * strength);
            }
        }
        if against <= 0.0 {
            return 0.0;
        }
        // One disappointment among many pleasures of the same kind says little.
        let share_against = against / (against + self.support(item, row));
        -LEAST_SHARE.ln() * worst.min(1.0) * share_against
    }

    /// How much the user's picks speak for the item, on the scale on which their dislikes speak against it.
    fn support(&self, item: Item, row: Option<usize>) -> f32 {
        let Evidence {
            ranker,
            profile,
            words,
            ..
        } = self.evidence;
        let Some(row) = row else {
            let found = words
                .as_ref()
                .map(|words| words.matches(item))
                .unwrap_or_default();
            return likeness(found.lasting.max(found.tags)).powi(3)
                * (profile.picks.len() as f32).sqrt();
        };
        let others = profile
            .picks
            .iter()
            .take(SUPPORTING_PICKS)
            .filter(|pick| pick.item != item.key);
        others
            .filter_map(|pick| {
                Some(
                    pick.strength
                        * likeness(ranker.space.cosine(ranker.space.row(pick.item)?, row)).powi(3),
                )
            })
            .sum()
    }
}

/// From 0 for unrelated items to 1 for the same.
fn likeness(cosine: f32) -> f32 {
    (cosine - UNRELATED).max(0.0) / (1.0 - UNRELATED)
}
