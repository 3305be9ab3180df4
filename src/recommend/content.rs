//! How like one item others are by their content: their words, and their vectors.

use super::Recommender;
use super::item_map::ItemMap;
use super::sources::{Nominations, VectorProfile, Vocabulary, WordProfile};
use crate::data::{Dataset, Item};

const NOMINATING_TERMS: usize = 6;
/// How many of the newest vectors are read, beside those that the model's sketches find. Without a model they are all
/// that can be found.
const NEWEST_VECTORS: usize = 200;
const NEWEST_VECTORS_WITHOUT_A_MODEL: usize = 2000;

pub struct ItemContent<'a> {
    dataset: &'a Dataset,
    vocabulary: Option<&'a Vocabulary>,
    pub words: Option<WordProfile<'a>>,
    vectors: Option<VectorProfile<'a>>,
}

impl<'a> ItemContent<'a> {
    pub fn of(recommender: &Recommender<'a>, item: Item<'a>) -> ItemContent<'a> {
        let vocabulary = recommender.ranker.and_then(|ranker| ranker.sources.get());
        ItemContent {
            dataset: recommender.dataset,
            vocabulary,
            words: WordProfile::of_item(vocabulary, item),
            vectors: VectorProfile::of_item(recommender.dataset, recommender.ranker, item),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_none() && self.vectors.is_none()
    }

    /// From 0 to 1, as are the two below.
    pub fn by_words(&self, other: Item) -> f32 {
        self.words.as_ref().map_or(0.0, |words| {
            let found = words.matches(other);
            found.lasting.midpoint(found.tags)
        })
    }

    pub fn by_vectors(&self, other: Item) -> f32 {
        self.vectors.as_ref().map_or(0.0, |it| it.likeness(other))
    }

    /// By words and by vectors, as far as both items have them.
    pub fn likeness(&self, other: Item) -> f32 {
        let has_vectors = self.vectors.is_some() && other.group_vector().is_some();
        match (
            self.words.is_some() && !other.terms().is_empty(),
            has_vectors,
        ) {
            (true, true) => self.by_words(other).midpoint(self.by_vectors(other)),
            (false, true) => self.by_vectors(other),
            (_, false) => self.by_words(other),
        }
    }

    /// Names the likest items by words, and by vectors.
    pub fn nominate(&self, nominations: &mut Nominations) {
        if let Some((words, vocabulary)) = self.words.as_ref().zip(self.vocabulary) {
            let mut scores: ItemMap<f32> = ItemMap::new(self.dataset, 256);
            for (term, weight) in words.leading_terms(NOMINATING_TERMS) {
                for (item, own_weight) in vocabulary.items.row(term) {
                    *scores.entry(item) += weight * own_weight;
                }
            }
            nominations.best_of(scores.scores(|&score| score));
        }
        self.nominate_by_vectors(nominations);
        // In a catalogue that is mostly unsold, the likest of all would leave out the likest that anybody has chosen.
        let chosen = self.dataset.trends().chosen().len() as usize;
        if let Some(vectors) = &self.vectors {
            nominations.best_of(vectors.search(nominations.depth, chosen, 0));
        }
    }

    /// Names the likest items by vectors alone.
    pub fn nominate_by_vectors(&self, nominations: &mut Nominations) {
        if let Some(vectors) = &self.vectors {
            let newest = if vectors.has_model() {
                NEWEST_VECTORS
            } else {
                NEWEST_VECTORS_WITHOUT_A_MODEL
            };
            nominations.best_of(vectors.search(nominations.depth, usize::MAX, newest));
        }
    }
}
