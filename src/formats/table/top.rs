//! Tells a table's header from its titles and from its data.

use super::sample::{Sample, SampleRow, mostly};
use crate::formats::columns::is_name;
use crate::formats::error::Excerpt;
use crate::formats::schema::{Field, FileKind, Schema, is_event_word};
use crate::formats::values::{is_date, is_number};
use crate::formats::{ReadError, ReadOptions};

/// The row of the sample at which the table starts.
pub enum Top {
    Header(usize),
    Data(usize),
}

impl Top {
    pub fn find(sample: &Sample, schema: &Schema, options: &ReadOptions) -> Result<Top, ReadError> {
        let rows = &sample.rows;
        let telling = telling_column(schema, options);
        let is_data = |row: &SampleRow| match schema.kind {
            _ if is_comment(row) => false,
            FileKind::Events => is_event(row),
            FileKind::Ratings | FileKind::Items | FileKind::Users => is_number(row.cell(telling)),
        };
        let has_properties = schema.kind.owner().is_some();

        let above_data = rows
            .iter()
            .position(is_data)
            .and_then(|data| data.checked_sub(1));
        let unknown = above_data
            .filter(|&at| !has_properties && options.header.is_none() && is_words(&rows[at]));
        if let Some(at) = sample.header.or(unknown) {
            // Rows as full as this one are no titles, but data that must not be passed over.
            let is_full =
                |row: &SampleRow| !is_comment(row) && row.filled() >= rows[at].filled().max(2);
            let may_be_data = |row| is_data(row) || sample.header.is_none() || has_properties;
            if !rows[..at]
                .iter()
                .any(|row| is_full(row) && may_be_data(row))
            {
                return Ok(Top::Header(at));
            }
        }

        let at = after_titles(sample);
        let first = &rows[at];
        let others = &rows[at + 1..];
        // Whether a cell of the first row names the field that usually stands in its column.
        let names = |column: usize| schema.is_name_for(schema.order[column], first.cell(column));
        let is_header = match options.header {
            Some(given) => given,
            // Only a header can name the properties.
            None if schema.kind == FileKind::Users => !is_data(first),
            None if options
                .columns
                .iter()
                .flatten()
                .any(|choice| is_name(choice)) =>
            {
                true
            }
            None if is_counting(first) => {
                return Err(ask(first, "column numbers, as pandas writes them"));
            }
            None if names(0) && (names(1) || mostly(others, 0, is_number)) => true,
            None if is_data(first) => false,
            None => {
                let is_header = match schema.kind {
                    FileKind::Ratings => Some(is_words(first)),
                    FileKind::Events | FileKind::Items | FileKind::Users => {
                        is_header_of_words(first, others, telling, schema)
                    }
                };
                is_header.ok_or_else(|| ask(first, "the names of columns"))?
            }
        };
        Ok(if is_header {
            Top::Header(at)
        } else {
            Top::Data(at)
        })
    }
}

/// The column in which data, unlike a header, is likely to have numbers.
fn telling_column(schema: &Schema, options: &ReadOptions) -> usize {
    let chosen = options.columns.as_deref().unwrap_or_default();
    let lacks_user = options.user.is_some() && chosen.first().is_none_or(|first| first != "-");
    let rating = schema
        .order
        .iter()
        .position(|&field| field == Field::Rating);
    let usual = rating.map_or(0, |at| at - usize::from(lacks_user));
    let position = chosen
        .get(usual)
        .and_then(|choice| choice.parse::<usize>().ok());
    position.and_then(|at| at.checked_sub(1)).unwrap_or(usual)
}

fn is_event(row: &SampleRow) -> bool {
    let is_value = |cell: &String| is_number(cell) || is_date(cell) || is_event_word(cell);
    row.cells.iter().any(is_value)
}

fn has_digit(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
}

/// Whether a first row whose id is no number is a header. Only a likeness to the other rows makes it data.
fn is_header_of_words(
    first: &SampleRow,
    others: &[SampleRow],
    id_column: usize,
    schema: &Schema,
) -> Option<bool> {
    let id = first.cell(id_column);
    if !has_digit(id) && mostly(others, id_column, is_number) {
        return Some(true);
    }
    let is_like = |other: &SampleRow| {
        let other = other.cell(id_column);
        has_digit(other) && (other.len() == id.len() || shape(other) == shape(id))
    };
    let is_id = has_digit(id) && (others.is_empty() || others.iter().any(is_like));
    // A list of tags, or a title such as "Heat (1995)".
    let is_value = |cell: &String| {
        cell.contains('|') || is_number(cell) || (cell.ends_with(')') && has_digit(cell))
    };
    if (is_id && !is_numbered_names(first)) || first.cells.iter().any(is_value) {
        return Some(false);
    }
    first
        .cells
        .iter()
        .any(|cell| schema.knows(cell))
        .then_some(true)
}

/// The kinds of character in a text, in their order: `AB-123` has the shape `A-0`.
fn shape(text: &str) -> Vec<char> {
    let kind = |c: char| match c {
        _ if c.is_numeric() => '0',
        _ if c.is_uppercase() => 'A',
        _ if c.is_alphabetic() => 'a',
        _ => c,
    };
    let mut kinds: Vec<char> = text.chars().map(kind).collect();
    kinds.dedup();
    kinds
}

/// `V1,V2,V3`, or `_c0,_c1`.
fn is_numbered_names(row: &SampleRow) -> bool {
    let stem = |at: usize| row.cell(at).trim_end_matches(|c: char| c.is_ascii_digit());
    stem(0) == stem(1) && row.cell(0) != row.cell(1)
}

/// With no header to go by, only comments and lone texts count as titles.
fn after_titles(sample: &Sample) -> usize {
    let rows = &sample.rows;
    let width = sample.usual_width();
    let is_title = |row: &SampleRow| {
        is_comment(row) || (width > 1 && row.filled() == 1 && !is_number(row.cell(0)))
    };
    let at = rows.iter().position(|row| !is_title(row)).unwrap_or(0);
    // The line after the comments of a Matrix Market file gives its size.
    at + usize::from(rows[0].cell(0).starts_with("%%MatrixMarket") && at + 1 < rows.len())
}

/// `#7,a,5` is data.
fn is_comment(row: &SampleRow) -> bool {
    let text = row
        .cell(0)
        .strip_prefix(['#', '%'])
        .filter(|_| !row.starts_quoted);
    text.is_some_and(|text| {
        row.filled() == 1 || text.is_empty() || text.starts_with([' ', '%', '#'])
    })
}

/// Whether the row could name the columns of ratings or events. One with a number is data, if perhaps bad data.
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
