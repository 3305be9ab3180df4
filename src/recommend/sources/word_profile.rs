//! The words and tags of what a user chose, and how well an item's match them (TF-IDF).

use hashbrown::HashMap;

use super::vocabulary::Vocabulary;
use crate::data::{Item, Term, is_tag};
use crate::kernels::{dot, level, scan};
use crate::model::Interest;

/// One number for each way of matching words. As the result of a match they are cosines, from 0 to 1.
#[derive(Debug, Clone, Copy, Default)]
pub struct WordMatch {
    /// With the last few items.
    pub recent: f32,
    pub lasting: f32,
    /// As `lasting`, by tags alone.
    pub tags: f32,
}

/// How much an item or a term counts for what the user is after now, and for their lasting taste.
#[derive(Debug, Clone, Copy, Default)]
pub struct TasteWeights {
    pub recent: f32,
    pub lasting: f32,
}

impl TasteWeights {
    /// The weights of an item that is all that a profile has.
    pub const WHOLE: TasteWeights = TasteWeights {
        recent: 1.0,
        lasting: 1.0,
    };
}

/// The terms of some items, each with its weights.
pub struct WordProfile<'a> {
    vocabulary: Option<&'a Vocabulary>,
    weights: HashMap<Term, TasteWeights>,
    /// The length of the vector of weights that each kind of match is measured against.
    lengths: WordMatch,
}

impl<'a> WordProfile<'a> {
    /// `None` if the items have no words.
    pub fn new(
        vocabulary: Option<&'a Vocabulary>,
        items: impl Iterator<Item = (Item<'a>, TasteWeights)>,
    ) -> Option<WordProfile<'a>> {
        let mut profile = WordProfile {
            vocabulary,
            weights: HashMap::new(),
            lengths: WordMatch::default(),
        };
        // The sums of squares grow with the weights, since the map's order would differ between replicas.
        let mut squares = WordMatch::default();
        let mut rarities = Vec::new();
        for (item, TasteWeights { recent, lasting }) in items {
            rarities.clear();
            rarities.extend(item.terms().iter().map(|&term| profile.look_up(term).1));
            let length = dot(&rarities, &rarities).sqrt().max(1e-6);
            for (&term, rarity) in item.terms().iter().zip(&rarities) {
                let weights = profile.weights.entry(term).or_default();
                let before = *weights;
                weights.recent += recent * rarity / length;
                weights.lasting += lasting * rarity / length;
                let growth = |before: f32, after: f32| after * after - before * before;
                let lasting_growth = growth(before.lasting, weights.lasting);
                squares.recent += growth(before.recent, weights.recent);
                squares.lasting += lasting_growth;
                squares.tags += if is_tag(term) { lasting_growth } else { 0.0 };
            }
        }
        let length = |square: f32| square.sqrt().max(1e-9);
        profile.lengths = WordMatch {
            recent: length(squares.recent),
            lasting: length(squares.lasting),
            tags: length(squares.tags),
        };
        (!profile.weights.is_empty()).then_some(profile)
    }

    /// The profile of a single item, to compare other items with. `None` if it has no words.
    pub fn of_item(vocabulary: Option<&'a Vocabulary>, item: Item<'a>) -> Option<WordProfile<'a>> {
        WordProfile::new(vocabulary, std::iter::once((item, TasteWeights::WHOLE)))
    }

    #[inline]
    fn look_up(&self, term: Term) -> (Option<usize>, f32) {
        self.vocabulary
            .map_or((None, 1.0), |vocabulary| vocabulary.look_up(term))
    }

    /// How well the item's words match the profile.
    pub fn matches(&self, item: Item) -> WordMatch {
        let mut found = WordMatch::default();
        let mut squares = 1e-12;
        let mut tag_squares = 1e-12;
        for &term in item.terms() {
            let (row, rarity) = self.look_up(term);
            let weights = self.weights.get(&term);
            squares += rarity * rarity;
            // A tag that is new, such as "new" itself, says nothing against the others.
            if is_tag(term) && (row.is_some() || weights.is_some() || self.vocabulary.is_none()) {
                tag_squares += rarity * rarity;
            }
            if let Some(&TasteWeights { recent, lasting }) = weights {
                found.recent += rarity * recent;
                found.lasting += rarity * lasting;
                found.tags += if is_tag(term) { rarity * lasting } else { 0.0 };
            }
        }
        let length = f32::sqrt(squares);
        WordMatch {
            recent: found.recent / length / self.lengths.recent,
            lasting: found.lasting / length / self.lengths.lasting,
            tags: found.tags / f32::sqrt(tag_squares) / self.lengths.tags,
        }
    }

    /// As [`WordMatch::tags`], for an item that had only these.
    pub fn matches_tags(&self, tags: impl Iterator<Item = Term>) -> f32 {
        let mut sum = 0.0;
        let mut squares = 1e-12;
        for tag in tags {
            let (_, rarity) = self.look_up(tag);
            squares += rarity * rarity;
            sum += rarity
                * self
                    .weights
                    .get(&tag)
                    .map_or(0.0, |weights| weights.lasting);
        }
        sum / f32::sqrt(squares) / self.lengths.tags
    }

    /// The user's interest in an item whose factors are what its words predict.
    pub fn interest(&self, item: Item, interest: &Interest) -> f32 {
        let Some(vocabulary) = self.vocabulary else {
            return 0.0;
        };
        let mut sum = 0.0;
        let mut squares = 1e-12;
        for &term in item.terms() {
            let (row, rarity) = vocabulary.look_up(term);
            squares += rarity * rarity;
            let row = row.filter(|&row| row < vocabulary.factors.len());
            scan(
                level(),
                &vocabulary.factors,
                interest.vector(),
                row.into_iter(),
                |_, product| {
                    sum += rarity * product;
                    true
                },
            );
        }
        sum / f32::sqrt(squares)
    }

    /// Up to `most` terms with their weights, the most telling first.
    pub fn leading_terms(&self, most: usize) -> Vec<(Term, f32)> {
        let weight = |TasteWeights { recent, lasting }| {
            recent / self.lengths.recent + lasting / self.lengths.lasting
        };
        let mut terms: Vec<(Term, f32)> = self
            .weights
            .iter()
            .map(|(&term, &weights)| (term, weight(weights)))
            .collect();
        terms.retain(|&(term, _)| self.look_up(term).0.is_some());
        let order = |a: &(Term, f32), b: &(Term, f32)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0));
        if terms.len() > most {
            terms.select_nth_unstable_by(most, order);
            terms.truncate(most);
        }
        terms.sort_unstable_by(order);
        terms
    }
}
