//! What the catalogue's words and tags say about interest.

use super::ItemTable;
use crate::data::Term;
use crate::kernels::Rows;
use crate::model::Index;
use crate::model::file::{FileError, Reader, Writer};

/// The terms that several items shared at the training.
pub struct Vocabulary {
    /// The commonest first.
    pub terms: Index,
    /// Each term's inverse document frequency, and last that of any other term.
    pub rarities: Vec<f32>,
    /// For the first terms, what each adds to an item's interest factors.
    pub factors: Rows,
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

    pub fn write(&self, file: &mut Writer, width: usize) {
        file.vector("words.terms", self.terms.keys());
        file.vector("words.rarities", &self.rarities);
        file.vector("words.rows", &[self.factors.len() as u32]);
        file.rows("words.factors", width, &self.factors);
        self.items.write(file, "words.items");
    }

    pub fn read(file: &Reader, width: usize) -> Result<Vocabulary, FileError> {
        let terms = Index::new(file.vector("words.terms")?);
        let rows = file.shaped::<u32>("words.rows", &[1])?[0];
        Ok(Vocabulary {
            rarities: file.unsigned("words.rarities", &[terms.len() + 1])?,
            factors: file.rows("words.factors", rows as usize, width)?,
            items: ItemTable::read(file, "words.items")?,
            terms,
        })
    }
}
