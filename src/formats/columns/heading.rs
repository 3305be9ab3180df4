//! The top of a table: what its columns are called, and what they hold.

use crate::formats::schema::{Field, Names, Schema, simplify};
use crate::formats::spelling::is_unset;

pub struct Heading<'a> {
    /// The header, or else the first row.
    pub names: &'a [String],
    pub(super) simple: Vec<String>,
    /// Whether `names` is a header.
    pub(super) is_named: bool,
    /// Some rows of data, where the format lets the reader look ahead.
    rows: Vec<&'a [String]>,
}

impl<'a> Heading<'a> {
    pub fn new(names: &'a [String], rows: impl IntoIterator<Item = &'a [String]>) -> Heading<'a> {
        Heading {
            names,
            simple: names.iter().map(|name| simplify(name)).collect(),
            is_named: true,
            rows: rows.into_iter().collect(),
        }
    }

    /// The heading of a table with no header.
    pub fn of_first_row(cells: &'a [String]) -> Heading<'a> {
        Heading {
            is_named: false,
            ..Heading::new(cells, [])
        }
    }

    /// The column whose name fits best; of equals, the first.
    pub(super) fn find(&self, names: &Names) -> Option<usize> {
        let ranked = self.simple.iter().enumerate();
        let ranked = ranked.filter_map(|(column, name)| Some((names.rank(name)?, column)));
        ranked.min().map(|(_, column)| column)
    }

    pub(super) fn has(&self, names: &Names) -> bool {
        self.find(names).is_some()
    }

    /// The column whose name fits a field of the schema best.
    pub(super) fn find_field(&self, schema: &Schema, field: Field) -> Option<usize> {
        self.find(&schema.get(field)?.names)
    }

    /// The cells of a column that hold something.
    pub(super) fn values(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = self.rows.iter().filter_map(move |row| row.get(column));
        cells.map(|cell| cell.trim()).filter(|cell| !is_unset(cell))
    }

    pub(super) fn is_empty(&self, column: usize) -> bool {
        !self.rows.is_empty() && self.values(column).next().is_none()
    }

    pub(super) fn mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        2 * self.values(column).filter(|cell| test(cell)).count() > self.values(column).count()
    }
}
