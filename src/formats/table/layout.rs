//! Where a table's data starts, and which columns hold what.

use super::sample::{Sample, SampleRow};
use crate::formats::error::Excerpt;
use crate::formats::options::Delimiter;
use crate::formats::schema::{Columns, Schema, is_name};
use crate::formats::values::{is_number, parse_flag};
use crate::formats::{ReadError, ReadOptions};

pub struct Layout {
    /// The header's cells; none if there is no header.
    pub names: Vec<String>,
    pub columns: Columns,
    /// How many cells a row has.
    pub width: usize,
    /// A column whose text may hold the delimiter without quotes, and so takes a row's surplus cells.
    pub greedy: Option<usize>,
    /// How many rows of the sample stand above the header or the data.
    pub titles: usize,
    /// Where the data starts in the text.
    pub start: usize,
}

enum Top {
    Header(usize),
    Data(usize),
}

impl Layout {
    pub fn find(sample: &Sample, schema: &Schema, options: &ReadOptions) -> Result<Layout, ReadError> {
        let mut layout = match top(sample, schema, options)? {
            Top::Header(at) => Layout::with_header(sample, at, schema, options)?,
            Top::Data(at) => Layout::without_header(sample, at, schema, options)?,
        };
        let last = Some(layout.width.saturating_sub(1));
        layout.greedy = match (schema.is_ratings(), sample.delimiter) {
            (true, Delimiter::SPACE) if layout.columns[3] == last => last,
            (false, delimiter) if delimiter == Delimiter::COLONS || layout.columns[1] == last => {
                layout.columns[1]
            }
            _ => None,
        };
        Ok(layout)
    }

    fn with_header(
        sample: &Sample,
        at: usize,
        schema: &Schema,
        options: &ReadOptions,
    ) -> Result<Layout, ReadError> {
        let (header, data) = (&sample.rows[at], &sample.rows[at + 1..]);
        let mut names = header.cells.clone();
        // R's write.table gives its column of quoted row numbers no cell in the header.
        let is_numbered = |row: &SampleRow| {
            row.cells.len() == names.len() + 1 && row.starts_quoted && row.cell(0).parse::<u64>().is_ok()
        };
        if header.starts_quoted && !data.is_empty() && data.iter().all(is_numbered) {
            names.insert(0, String::new());
        }
        let columns = schema.columns(&names, options.columns.as_deref())?;
        Ok(Layout { width: names.len(), names, columns, greedy: None, titles: at, start: header.end })
    }

    fn without_header(
        sample: &Sample,
        at: usize,
        schema: &Schema,
        options: &ReadOptions,
    ) -> Result<Layout, ReadError> {
        let mut width = sample.usual_width();
        let data = &sample.rows[at..];
        let first = data.iter().find(|row| row.cells.len() == width).unwrap_or(&data[0]);
        let columns = match options.columns.as_deref() {
            Some(chosen) => schema.columns(&first.cells, Some(chosen))?,
            None => {
                let usual = if schema.is_ratings() { usual_rating_columns } else { usual_item_columns };
                usual(data, sample.delimiter, &mut width)
                    .map_err(|cause| schema.ask_for_columns(cause, &first.cells))?
            }
        };
        let start = if at == 0 { 0 } else { sample.rows[at - 1].end };
        Ok(Layout { names: Vec::new(), columns, width, greedy: None, titles: at, start })
    }
}

/// Whether most of the cells that a column has meet the test.
fn mostly(rows: &[SampleRow], column: usize, test: impl Fn(&str) -> bool) -> bool {
    let cells = || rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
    2 * cells().filter(|cell| test(cell)).count() > cells().count()
}

fn is_within(cell: &str, range: std::ops::RangeInclusive<f64>) -> bool {
    cell.parse().is_ok_and(|number| range.contains(&number))
}

fn usual_rating_columns(
    rows: &[SampleRow],
    delimiter: Delimiter,
    width: &mut usize,
) -> Result<Columns, &'static str> {
    if *width < 3 {
        return Err("a rating needs a user, an item and a number, but the rows have fewer than three cells \
                    (if they are split wrongly, give the option delimiter)");
    }
    if mostly(rows, 2, |cell| is_within(cell, 5e8..=f64::MAX)) {
        return Err("the file has no header, and its third column looks like times, not ratings");
    }
    if *width > 3 && mostly(rows, 3, |cell| is_within(cell, 0.0..=10.0)) {
        return Err(
            "the file has no header, and its fourth column does not look like times: the first may be \
                    row numbers, or ratings may have decimal commas without quotes",
        );
    }
    if delimiter == Delimiter::SPACE && mostly(rows, 4, |cell| cell.contains(':')) {
        *width = 4;
    }
    Ok([Some(0), Some(1), Some(2), (*width > 3).then_some(3)])
}

fn usual_item_columns(
    rows: &[SampleRow],
    delimiter: Delimiter,
    width: &mut usize,
) -> Result<Columns, &'static str> {
    if delimiter == Delimiter::COLONS {
        *width = 3.min(*width);
    }
    if rows.len() > 1 && mostly(rows, 1, is_number) {
        return Err("the file has no header, and its second column holds numbers, not titles");
    }
    let count = match *width {
        4 if mostly(rows, 3, |cell| parse_flag(cell).is_some()) => 4,
        // Such as MovieLens's u.item, whose third column is a date.
        4.. => 2,
        width => width,
    };
    Ok(std::array::from_fn(|column| (column < count).then_some(column)))
}

/// Finds the header, or else the first row of data.
fn top(sample: &Sample, schema: &Schema, options: &ReadOptions) -> Result<Top, ReadError> {
    let rows = &sample.rows;
    let chosen = options.columns.as_deref().unwrap_or_default();
    let position = |field: usize| chosen.get(field)?.parse::<usize>().ok()?.checked_sub(1);
    // The column in which data, unlike a header, has numbers.
    let telling = if schema.is_ratings() { position(2).unwrap_or(2) } else { position(0).unwrap_or(0) };
    let is_data = |row: &SampleRow| !is_comment(row) && is_number(row.cell(telling));
    if let Some(at) = sample.header {
        let is_like_header =
            |row: &SampleRow| row.width() == rows[at].width() && row.filled() == rows[at].filled();
        if !rows[..at]
            .iter()
            .any(|row| is_like_header(row) && (is_data(row) || !schema.is_ratings() && at > 1))
        {
            return Ok(Top::Header(at));
        }
    }
    let width = sample.usual_width();
    let is_title =
        |row: &SampleRow| is_comment(row) || (width > 1 && row.filled() == 1 && !is_number(row.cell(0)));
    let mut at = rows.iter().position(|row| !is_title(row)).unwrap_or(0);
    if rows[0].cell(0).starts_with("%%MatrixMarket") && at + 1 < rows.len() {
        // The line after its comments gives the size of the matrix.
        at += 1;
    }
    let (first, others) = (&rows[at], &rows[at + 1..]);
    let is_counting = first.width() > 2
        && first.cells.iter().filter(|cell| !cell.is_empty()).zip(0..).all(|(cell, n)| cell.parse() == Ok(n));
    let has_known_name = first.cells.iter().take(100).any(|cell| schema.knows(cell));
    let is_header = match options.header {
        Some(given) => given,
        None if chosen.iter().any(|choice| is_name(choice)) => true,
        None if is_counting => return Err(ask_for_header(first, "column numbers, as pandas writes them")),
        None if is_data(first) => false,
        // A first row with numbers for ids is data with a bad rating.
        None if schema.is_ratings() => first.width() > 2 && !first.cells.iter().any(|cell| is_number(cell)),
        None if mostly(others, telling, is_number) => {
            !first.cell(telling).contains(|c: char| c.is_ascii_digit())
        }
        None if first.cells.iter().any(|cell| cell.contains(|c: char| c.is_ascii_digit() || c == '|')) => {
            false
        }
        None if has_known_name => true,
        None => return Err(ask_for_header(first, "the names of columns")),
    };
    Ok(if is_header { Top::Header(at) } else { Top::Data(at) })
}

/// `#7,a,5` is data.
fn is_comment(row: &SampleRow) -> bool {
    let text = row.cell(0).strip_prefix(['#', '%']).filter(|_| !row.starts_quoted);
    text.is_some_and(|text| row.filled() == 1 || text.is_empty() || text.starts_with([' ', '%', '#']))
}

fn ask_for_header(first: &SampleRow, could_be: &str) -> ReadError {
    let message = format!(
        "the first row, {}, could be data or {could_be}; give header=false if it is data, \
         or else header=true and the option columns",
        Excerpt(&first.cells.join(","))
    );
    ReadError::ambiguous(message, "header", &["true", "false"])
}
