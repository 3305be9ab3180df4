//! What an item's title and tags say about how it will be rated.

use crate::data::Term;
use crate::kernels::Rows;
use crate::model::Index;
use crate::model::file::{FileError, Reader, Writer};

/// For each term, what it adds to an item's factors and bias.
pub struct WordRows {
    pub terms: Index,
    pub rows: Rows,
}

impl WordRows {
    /// Each of an item's terms counts this much, so that a long title says no more than a short one.
    pub fn term_weight(terms: &[Term]) -> f32 {
        1.0 / (terms.len().max(1) as f32).sqrt()
    }

    /// Adds what the terms say to an item's row.
    pub fn add_to(&self, terms: &[Term], row: &mut [f32]) {
        let weight = WordRows::term_weight(terms);
        for known in terms.iter().filter_map(|&term| self.terms.row(term)) {
            for (value, &part) in row.iter_mut().zip(self.rows.row(known)) {
                *value += weight * part;
            }
        }
    }

    pub fn write(&self, file: &mut Writer, factors: usize) {
        file.vector("rating_words.terms", self.terms.keys());
        file.rows("rating_words.rows", factors + 1, &self.rows);
    }

    pub fn read(file: &Reader, factors: usize) -> Result<Option<WordRows>, FileError> {
        if !file.has_part("rating_words") {
            return Ok(None);
        }
        let terms = Index::new(file.vector("rating_words.terms")?);
        Ok(Some(WordRows {
            rows: file.rows("rating_words.rows", terms.len(), factors + 1)?,
            terms,
        }))
    }
}
