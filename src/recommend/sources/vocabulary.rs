//! The model of the `words` source: how rare each term is, which items have it, and what it says of their interest
//! factors. It is a file of its own because other sources and rules read it too, through a word profile.

use std::cmp::Reverse;

use super::trainable::{Trainable, TrainingData};
use crate::data::{Dataset, Item, Term, stable_hash};
use crate::kernels::Rows;
use crate::learning::regression::regress;
use crate::learning::terms::common_terms;
use crate::model::file::{FileError, Reader, Writer};
use crate::model::{Index, ItemSpace, ItemTable, SourceModel};

const MOST_TERMS: usize = 200_000;
const MOST_TERMS_WITH_FACTORS: usize = 20_000;
/// The most chosen items that the factors are learned from.
const MOST_SAMPLES: usize = 100_000;
const ITEMS_OF_A_TERM: usize = 40;
const RIDGE: f32 = 1.0;

/// The terms that several items shared at the training.
pub struct Vocabulary {
    /// The commonest first.
    pub terms: Index,
    /// Each term's inverse document frequency, and last that of any other term.
    pub rarities: Vec<f32>,
    /// For the first terms, what each adds to an item's interest factors.
    pub factors: Rows,
    /// How many factors each of those rows has.
    factor_count: usize,
    /// For each term, the most chosen items that have it, with its weight in each.
    pub items: ItemTable,
}

impl Vocabulary {
    /// A term's row, if it is known, and its rarity.
    #[inline]
    pub fn look_up(&self, term: Term) -> (Option<usize>, f32) {
        let row = self.terms.row(term);
        (row, self.rarities[row.unwrap_or(self.terms.len())])
    }
}

impl Trainable for Vocabulary {
    const DEPENDS_ON_FACTORS: bool = true;

    fn train(data: &TrainingData) -> Option<Vocabulary> {
        learn(data.dataset, data.space, data.factor_count)
    }
}

impl SourceModel for Vocabulary {
    fn write(&self, file: &mut Writer) {
        file.vector("words.terms", self.terms.keys());
        file.vector("words.rarities", &self.rarities);
        file.vector("words.rows", &[self.factors.len() as u32]);
        file.rows("words.factors", self.factor_count, &self.factors);
        self.items.write(file, "words.items");
    }

    fn read(file: &Reader, factor_count: usize) -> Result<Option<Vocabulary>, FileError> {
        if !file.has_part("words") {
            return Ok(None);
        }
        let terms = Index::new(file.vector("words.terms")?);
        let rows = file.shaped::<u32>("words.rows", &[1])?[0];
        Ok(Some(Vocabulary {
            rarities: file.unsigned("words.rarities", &[terms.len() + 1])?,
            factors: file.rows("words.factors", rows as usize, factor_count)?,
            factor_count,
            items: ItemTable::read(file, "words.items")?,
            terms,
        }))
    }
}

/// `None` where no two items share a term.
fn learn(dataset: &Dataset, space: &ItemSpace, width: usize) -> Option<Vocabulary> {
    let mut items: Vec<Item> = dataset
        .items()
        .filter(|item| !item.terms().is_empty())
        .collect();
    let mut terms = common_terms(items.iter().copied(), 2);
    terms.truncate(MOST_TERMS);
    if terms.is_empty() {
        return None;
    }
    let rarity = |count: u32| ((items.len() + 2) as f32 / (count + 1) as f32).ln();
    let mut vocabulary = Vocabulary {
        rarities: terms
            .iter()
            .map(|entry| entry.1)
            .chain([1])
            .map(rarity)
            .collect(),
        terms: Index::new(terms.iter().map(|entry| entry.0).collect()),
        factors: Rows::default(),
        factor_count: width,
        items: ItemTable::default(),
    };

    items.sort_by_cached_key(|item| {
        (
            Reverse(dataset.trends().people(item.key)),
            stable_hash(item.id()),
        )
    });
    let mut items_by_term = vec![Vec::new(); terms.len()];
    let mut samples_by_term = vec![Vec::new(); terms.len().min(MOST_TERMS_WITH_FACTORS)];
    let mut sample_rows = Vec::new();
    for item in items {
        let row = space
            .row(item.key)
            .filter(|_| sample_rows.len() < MOST_SAMPLES);
        let looked_up = || item.terms().iter().map(|&term| vocabulary.look_up(term));
        let length = looked_up()
            .map(|(_, rarity)| rarity * rarity)
            .sum::<f32>()
            .sqrt()
            .max(1e-6);
        for (term, rarity) in looked_up() {
            let Some(term) = term else { continue };
            if items_by_term[term].len() < ITEMS_OF_A_TERM {
                items_by_term[term].push((item.key, rarity / length));
            }
            if row.is_some() && term < samples_by_term.len() {
                samples_by_term[term].push((sample_rows.len() as u32, rarity / length));
            }
        }
        sample_rows.extend(row);
    }
    let mut targets = Rows::new(sample_rows.len(), width);
    for (sample, &row) in sample_rows.iter().enumerate() {
        targets.row_mut(sample).copy_from_slice(space.factors(row));
    }
    vocabulary.factors = regress(
        &samples_by_term,
        &vec![1.0; sample_rows.len()],
        targets,
        width,
        RIDGE,
    );
    vocabulary.items = ItemTable::new(terms.iter().map(|entry| entry.0).zip(items_by_term));
    Some(vocabulary)
}
