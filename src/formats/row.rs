//! A row as a source delivers it: cells of text, already sorted into fields.

use super::columns::{Columns, Side};

/// How a cell was written, which says how literally to take it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Style {
    /// Without quotes: it may be padded, or stand for a missing value.
    #[default]
    Bare,
    Quoted,
    /// Neither text nor a number: the source of a JSON array, object or boolean, or of an SQL expression.
    Compound,
}

/// The default is a cell that the row lacks.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub style: Style,
}

impl<'a> Cell<'a> {
    pub fn bare(text: &'a str) -> Cell<'a> {
        Cell {
            text,
            style: Style::Bare,
        }
    }

    pub fn quoted(text: &'a str) -> Cell<'a> {
        Cell {
            text,
            style: Style::Quoted,
        }
    }

    #[inline]
    pub fn trimmed(&self) -> &'a str {
        match self.text.as_bytes() {
            [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => self.text,
            // Joined files keep their byte-order marks.
            _ => self
                .text
                .trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    pub line: u64,
    pub columns: &'a Columns,
    /// One cell for each field of the schema, in its order.
    pub cells: [Cell<'a>; 4],
    /// One cell for each of the side columns.
    pub sides: &'a [Cell<'a>],
    /// The file ends in this row with no line end, so its last cell may be incomplete.
    pub open_ended: bool,
}

impl<'a> Row<'a> {
    pub fn all_of(&self, wanted: Side) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        let sides = self.columns.sides.iter().zip(self.sides);
        sides.filter_map(move |(&(side, _), &cell)| (side == wanted).then_some(cell))
    }

    #[inline]
    pub fn side(&self, wanted: Side) -> Option<Cell<'a>> {
        self.all_of(wanted).next()
    }

    /// The text of a side column, which is empty if the file has none.
    pub fn side_text(&self, wanted: Side) -> &'a str {
        self.side(wanted).unwrap_or_default().trimmed()
    }
}
