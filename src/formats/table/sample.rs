//! The first rows of a table, and which delimiter makes sense of them.

use super::split::{Split, Splitter};
use crate::formats::ReadOptions;
use crate::formats::columns::{is_header, is_partial_header};
use crate::formats::options::Delimiter;
use crate::formats::row::Style;
use crate::formats::schema::{FileKind, Schema};
use crate::formats::values::is_number;

const SAMPLE_ROWS: usize = 200;
/// A header is looked for among this many rows.
const HEADER_ROWS: usize = 30;
/// Names beyond this many columns are not looked at.
const MOST_COLUMNS: usize = 10_000;

pub struct SampleRow {
    /// Where the row starts and ends in the text.
    pub start: usize,
    pub end: usize,
    pub cells: Vec<String>,
    pub starts_quoted: bool,
}

impl SampleRow {
    pub fn cell(&self, at: usize) -> &str {
        self.cells.get(at).map_or("", String::as_str)
    }

    /// The number of cells, without empty ones at the end.
    pub fn width(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1)
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

/// Whether most of the cells that a column has meet the test.
pub fn mostly(rows: &[SampleRow], column: usize, test: impl Fn(&str) -> bool) -> bool {
    let cells = || {
        rows.iter()
            .map(|row| row.cell(column))
            .filter(|cell| !cell.is_empty())
    };
    2 * cells().filter(|cell| test(cell)).count() > cells().count()
}

pub struct Sample {
    pub delimiter: Delimiter,
    /// Without empty rows and rules.
    pub rows: Vec<SampleRow>,
    /// The first row with known or chosen column names.
    pub header: Option<usize>,
}

/// Whether a row holds no data: it is empty, a rule drawn by a database client, psql's count, or a code fence.
pub fn is_decoration(row: &str) -> bool {
    let row = row.trim();
    let count = row
        .strip_prefix('(')
        .and_then(|row| row.strip_suffix(" rows)").or(row.strip_suffix(" row)")));
    let is_rule = row.contains("---") && row.bytes().all(|byte| b"-+|:,; \t".contains(&byte));
    is_rule || row == "```" || count.is_some_and(is_number)
}

impl Sample {
    /// Splits the text by the delimiter that fits it best.
    pub fn take(
        text: &str,
        ended: bool,
        given: Option<Delimiter>,
        schema: &Schema,
        options: &ReadOptions,
    ) -> Sample {
        let split = |delimiter| Sample::split(text, ended, delimiter, schema, options);
        // Titles and properties are full of spaces, so those never separate their cells unless the user says so.
        let others = Delimiter::ALL
            .into_iter()
            .filter(|&other| schema.kind.owner().is_none() || other != Delimiter::SPACE);
        let mut best = split(given.unwrap_or(Delimiter::COMMA));
        for sample in others.rev().filter(|_| given.is_none()).map(split) {
            let fit = sample.fit(schema, options);
            if fit > DelimiterFit::EvenRows(0) && fit >= best.fit(schema, options) {
                best = sample;
            }
        }
        best
    }

    fn split(
        text: &str,
        ended: bool,
        delimiter: Delimiter,
        schema: &Schema,
        options: &ReadOptions,
    ) -> Sample {
        let mut splitter = Splitter::new(delimiter);
        let mut rows = Vec::new();
        let mut end = 0;
        while rows.len() < SAMPLE_ROWS && end < text.len() {
            let start = end;
            match splitter.split(&text[start..], ended) {
                Split::Incomplete => break,
                Split::StrayQuote { bytes, .. } => end += bytes,
                Split::Row { bytes, .. } => {
                    end += bytes;
                    let cells = splitter.cells(&text[start..]);
                    let starts_quoted = cells.get(0).style == Style::Quoted;
                    let cells = cells
                        .trimmed()
                        .take(MOST_COLUMNS)
                        .map(String::from)
                        .collect();
                    let row = SampleRow {
                        start,
                        end,
                        cells,
                        starts_quoted,
                    };
                    if row.width() > 0 && !is_decoration(&text[start..end]) {
                        rows.push(row);
                    }
                }
            }
        }

        let top = || rows.iter().take(HEADER_ROWS);
        let mut header = top().position(|row| is_header(schema, &row.cells, options));
        // Split at its spaces, a title such as "Movie ratings" would pass for such a header.
        if header.is_none() && schema.kind == FileKind::Ratings && delimiter != Delimiter::SPACE {
            header = top().position(|row| row.width() > 1 && is_partial_header(&row.cells));
        }
        let header = header.filter(|_| options.header != Some(false));
        Sample {
            delimiter,
            rows,
            header,
        }
    }

    /// The most common number of cells.
    pub fn usual_width(&self) -> usize {
        let count = |width| {
            self.rows
                .iter()
                .filter(|row| row.cells.len() == width)
                .count()
        };
        self.rows
            .iter()
            .map(|row| row.cells.len())
            .max_by_key(|&width| (count(width), width))
            .unwrap_or(0)
    }

    fn fit(&self, schema: &Schema, options: &ReadOptions) -> DelimiterFit {
        let least = (schema.required.len() - usize::from(options.user.is_some())).max(2);
        if self
            .header
            .is_some_and(|header| self.rows[header].cells.len() >= least)
        {
            return DelimiterFit::Header;
        }
        let has_rating = |row: &&SampleRow| {
            row.cells.len() >= least && row.cells.iter().any(|cell| is_number(cell))
        };
        let rated = self.rows.iter().filter(has_rating).count();
        if schema.kind == FileKind::Ratings && rated > 0 && 2 * rated >= self.rows.len() {
            return DelimiterFit::Ratings;
        }
        let width = self.usual_width();
        // A title in movies.dat may hold the delimiter, so its rows need not be of one width.
        let is_even =
            |cells| cells >= least && (cells == width || self.delimiter == Delimiter::COLONS);
        let has_id =
            |row: &SampleRow| row.starts_quoted || !row.cell(0).contains([',', ';', '|', '\t']);
        DelimiterFit::EvenRows(
            self.rows
                .iter()
                .filter(|row| is_even(row.cells.len()) && has_id(row))
                .count(),
        )
    }
}

/// What speaks for a delimiter, weakest first. Among equals the order of [`Delimiter::ALL`] decides.
#[derive(PartialEq, PartialOrd)]
enum DelimiterFit {
    EvenRows(usize),
    Ratings,
    Header,
}
