//! Where sources deliver their rows, and bad rows are counted.

use super::error::listed;
use super::schema::{Columns, Schema};
use super::{Format, Imported, LineError, ReadError, ReadOptions};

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
        Cell { text, style: Style::Bare }
    }

    #[inline]
    pub fn trimmed(&self) -> &'a str {
        match self.text.as_bytes() {
            [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => self.text,
            // Joined files keep their byte-order marks.
            _ => self.text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'),
        }
    }
}

/// One cell for each field of the schema, in its order.
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    pub line: u64,
    pub cells: [Cell<'a>; 4],
    /// The file ends in this row with no line end, so its last cell may be incomplete.
    pub open_ended: bool,
}

/// Why a sink did not take a row.
pub enum Refusal {
    BadRow(String),
    OutOfMemory,
}

impl From<String> for Refusal {
    fn from(message: String) -> Refusal {
        Refusal::BadRow(message)
    }
}

type Sink<'a> = &'a mut dyn FnMut(&Row) -> Result<(), Refusal>;

pub struct Intake<'a> {
    pub schema: &'static Schema,
    pub options: &'a ReadOptions,
    pub format: Format,
    sink: Sink<'a>,
    bad_rows: u64,
    errors: Vec<LineError>,
}

impl<'a> Intake<'a> {
    pub fn new(schema: &'static Schema, options: &'a ReadOptions, sink: Sink<'a>) -> Intake<'a> {
        Intake { schema, options, format: Format::default(), sink, bad_rows: 0, errors: Vec::new() }
    }

    #[inline]
    pub fn push(&mut self, row: &Row) -> Result<(), ReadError> {
        match (self.sink)(row) {
            Ok(()) => Ok(()),
            Err(Refusal::BadRow(message)) => self.reject(row.line, message),
            Err(Refusal::OutOfMemory) => Err(ReadError::out_of_memory()),
        }
    }

    /// Counts a bad row. Fails once reading on could change nothing in the answer.
    #[cold]
    pub fn reject(&mut self, line: u64, message: String) -> Result<(), ReadError> {
        let most = self.options.limits.errors.max(1);
        self.bad_rows += 1;
        if self.errors.len() < most {
            self.errors.push(LineError { line, message });
        }
        if self.options.skip_bad_rows || self.errors.len() < most {
            Ok(())
        } else {
            Err(self.refusal("at least "))
        }
    }

    fn refusal(&mut self, bound: &str) -> ReadError {
        let LineError { line, message } = &self.errors[0];
        let summary = match self.bad_rows {
            1 if bound.is_empty() => {
                format!("line {line}: {message}. Mend it, or leave it out with on_error=skip")
            }
            count => format!(
                "{bound}{count} rows are bad, the first on line {line}: {message}. \
                 Mend them, or leave them out with on_error=skip"
            ),
        };
        ReadError { errors: std::mem::take(&mut self.errors), ..ReadError::invalid(summary) }
    }

    /// Records which columns are read, and which are not. A file with no header has no `names`.
    pub fn report_columns(&mut self, columns: &Columns, names: &[String]) {
        self.format.header = !names.is_empty();
        for (field, column) in self.schema.fields.iter().zip(columns) {
            if let Some(column) = *column {
                let name = names.get(column).filter(|name| !name.is_empty()).cloned();
                self.format.columns.insert(field.name, name.unwrap_or_else(|| (column + 1).to_string()));
            }
        }
        let unread =
            names.iter().enumerate().filter(|(at, name)| !columns.contains(&Some(*at)) && !name.is_empty());
        let unread: Vec<&String> = unread.map(|(_, name)| name).collect();
        if !unread.is_empty() {
            self.format.notes.push(format!("Columns not read: {}.", listed(&unread)));
        }
    }

    pub fn finish(mut self) -> Result<Imported<()>, ReadError> {
        if self.bad_rows > 0 && !self.options.skip_bad_rows {
            return Err(self.refusal(""));
        }
        Ok(Imported { data: (), skipped: self.bad_rows, errors: self.errors, format: self.format })
    }
}
