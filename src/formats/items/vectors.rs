//! Reads a catalogue's column `vector`.

use crate::data::{Vector, VectorError, WrongLength};
use crate::formats::error::Excerpt;
use crate::formats::row::{Row, Style};
use crate::formats::schema::Field;
use crate::formats::spelling::is_missing;
use crate::formats::{ReadError, ReadOptions};

pub struct VectorCells {
    /// The length of the catalogue's vectors, and that of the file's first. Either is 0 while there is none.
    stored_length: usize,
    first_length: usize,
    /// The line and the item of the first `[]`. It is an empty vector, unless the column turns out to hold something else.
    first_empty: Option<(u64, String)>,
    has_other_cells: bool,
    numbers: Vec<f32>,
}

impl VectorCells {
    pub fn new(options: &ReadOptions) -> VectorCells {
        VectorCells {
            stored_length: options.stored.now().map_or(0, |it| it.vector_length()),
            first_length: 0,
            first_empty: None,
            has_other_cells: false,
            numbers: Vec::new(),
        }
    }

    /// The row's vector. `None` if its cell is empty, or is no list of numbers.
    pub fn read(&mut self, row: &Row) -> Result<Option<Vector>, String> {
        let cell = row.cell(Field::Vector);
        let text = cell.trimmed();
        if is_missing(text) {
            return Ok(None);
        }
        let item = row.text(Field::Item);
        let vector = match parse_numbers(text, cell.style, &mut self.numbers) {
            List::OfOthers => {
                self.has_other_cells = true;
                return Ok(None);
            }
            List::Shortened => {
                return Err(format!(
                    "the vector of the item {} has ... in place of most numbers; write it as a JSON array",
                    Excerpt(item)
                ));
            }
            List::OfNumbers if self.numbers.is_empty() => {
                self.first_empty
                    .get_or_insert_with(|| (row.line, item.into()));
                return Ok(None);
            }
            List::OfNumbers => Vector::new(&self.numbers),
        };
        let vector = vector.map_err(|fault| fault.explain(item, self.expected_length()))?;
        if self.first_length == 0 {
            self.first_length = vector.length();
        }
        // Only the whole file tells whether it may change the length, so here both pass.
        if ![self.first_length, self.stored_length].contains(&vector.length()) {
            return Err(WrongLength::of(item, &vector, self.first_length).to_string());
        }
        Ok(Some(vector))
    }

    fn expected_length(&self) -> usize {
        match self.first_length {
            0 => self.stored_length,
            length => length,
        }
    }

    /// Refuses a file that has an empty vector, or with `on_error=skip` says so.
    pub fn finish(&self, options: &ReadOptions, notes: &mut Vec<String>) -> Result<(), ReadError> {
        let Some((line, item)) = self.first_empty.as_ref().filter(|_| !self.has_other_cells) else {
            return Ok(());
        };
        if options.skip_bad_rows {
            notes.push(format!(
                "Empty vectors were left out, the first on line {line}."
            ));
            return Ok(());
        }
        Err(ReadError::invalid(VectorError::Empty.explain(item, self.expected_length())).at(*line))
    }

    /// Whether any cell was a vector.
    pub fn has_any(&self) -> bool {
        self.first_length > 0
    }
}

enum List {
    OfNumbers,
    /// NumPy prints a long array with `...` in its middle.
    Shortened,
    /// Anything else, whether it is a list or not.
    OfOthers,
}

/// Reads a JSON array, NumPy's `[0.1 0.2]` or PostgreSQL's `{0.1,0.2}` into `numbers`.
fn parse_numbers(text: &str, style: Style, numbers: &mut Vec<f32>) -> List {
    numbers.clear();
    let between = |open, close| text.strip_prefix(open)?.strip_suffix(close);
    // An empty pair of braces is a JSON object.
    let in_braces =
        || between('{', '}').filter(|it| style != Style::Compound && !it.trim().is_empty());
    let Some(inside) = between('[', ']').or_else(in_braces).map(str::trim) else {
        return List::OfOthers;
    };
    let mut by_commas = inside.split(',').map(str::trim);
    let mut by_spaces = inside.split_whitespace();
    let words: &mut dyn Iterator<Item = &str> = if inside.contains(',') {
        &mut by_commas
    } else {
        &mut by_spaces
    };
    for word in words {
        match word.parse() {
            Ok(number) => numbers.push(number),
            // Many programs write null for NaN.
            Err(_) if word.eq_ignore_ascii_case("null") => numbers.push(f32::NAN),
            Err(_) if word == "..." && !numbers.is_empty() => return List::Shortened,
            Err(_) => return List::OfOthers,
        }
    }
    List::OfNumbers
}
