//! Tells a table's header from its titles and from its data.

use super::sample::{Sample, SampleRow, mostly};
use crate::formats::error::Excerpt;
use crate::formats::schema::{Schema, is_name};
use crate::formats::values::is_number;
use crate::formats::{ReadError, ReadOptions};

/// The row of the sample at which the table starts.
pub enum Top {
    Header(usize),
    Data(usize),
}

impl Top {
    pub fn find(sample: &Sample, schema: &Schema, options: &ReadOptions) -> Result<Top, ReadError> {
        let rows = &sample.rows;
        let chosen = options.columns.as_deref().unwrap_or_default();
        // The column in which data, unlike a header, is likely to have numbers.
        let field = if schema.is_ratings() { 2 } else { 0 };
        let telling = chosen
            .get(field)
            .and_then(|choice| choice.parse::<usize>().ok()?.checked_sub(1))
            .unwrap_or(field);
        let is_data = |row: &SampleRow| !is_comment(row) && is_number(row.cell(telling));

        let above_data = rows.iter().position(is_data).and_then(|data| data.checked_sub(1));
        let unknown =
            above_data.filter(|&at| schema.is_ratings() && options.header.is_none() && is_words(&rows[at]));
        if let Some(at) = sample.header.or(unknown) {
            // Rows as full as this one are no titles, but data that must not be passed over.
            let is_full = |row: &SampleRow| !is_comment(row) && row.filled() >= rows[at].filled().max(2);
            let may_be_data = |row| is_data(row) || sample.header.is_none() || !schema.is_ratings();
            if !rows[..at].iter().any(|row| is_full(row) && may_be_data(row)) {
                return Ok(Top::Header(at));
            }
        }

        let at = after_titles(sample);
        let (first, others) = (&rows[at], &rows[at + 1..]);
        let names = |field: usize| schema.fields[field].rank(first.cell(field)).is_some();
        let has_digit = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
        let is_header = match options.header {
            Some(given) => given,
            None if chosen.iter().any(|choice| is_name(choice)) => true,
            None if is_counting(first) => return Err(ask(first, "column numbers, as pandas writes them")),
            None if names(0) && (names(1) || mostly(others, 0, is_number)) => true,
            None if is_data(first) => false,
            None if schema.is_ratings() => is_words(first),
            None if mostly(others, telling, is_number) => !has_digit(first.cell(telling)),
            None if first.cells.iter().any(|cell| has_digit(cell) || cell.contains('|')) => false,
            None if first.cells.iter().any(|cell| schema.knows(cell)) => true,
            None => return Err(ask(first, "the names of columns")),
        };
        Ok(if is_header { Top::Header(at) } else { Top::Data(at) })
    }
}

/// With no header to go by, only comments and lone texts count as titles.
fn after_titles(sample: &Sample) -> usize {
    let (rows, width) = (&sample.rows, sample.usual_width());
    let is_title =
        |row: &SampleRow| is_comment(row) || (width > 1 && row.filled() == 1 && !is_number(row.cell(0)));
    let at = rows.iter().position(|row| !is_title(row)).unwrap_or(0);
    // The line after the comments of a Matrix Market file gives its size.
    at + usize::from(rows[0].cell(0).starts_with("%%MatrixMarket") && at + 1 < rows.len())
}

/// `#7,a,5` is data.
fn is_comment(row: &SampleRow) -> bool {
    let text = row.cell(0).strip_prefix(['#', '%']).filter(|_| !row.starts_quoted);
    text.is_some_and(|text| row.filled() == 1 || text.is_empty() || text.starts_with([' ', '%', '#']))
}

/// Whether the row could name the columns of ratings. One with a number is data, if perhaps bad data.
fn is_words(row: &SampleRow) -> bool {
    row.width() > 2 && !is_comment(row) && !row.cells.iter().any(|cell| is_number(cell))
}

/// `0,1,2`
fn is_counting(row: &SampleRow) -> bool {
    let mut numbered = row.cells.iter().filter(|cell| !cell.is_empty()).zip(0..);
    row.filled() > 2 && numbered.all(|(cell, number)| cell.parse() == Ok(number))
}

fn ask(first: &SampleRow, could_be: &str) -> ReadError {
    let message = format!(
        "the first row, {}, could be data or {could_be}; give header=false if it is data, \
         or else header=true and the option columns",
        Excerpt(&first.cells.join(","))
    );
    ReadError::ambiguous(message, "header", &["true", "false"])
}
