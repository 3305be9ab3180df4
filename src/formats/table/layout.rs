//! Where a table's data starts, and which columns hold what.

use super::sample::{Sample, SampleRow, mostly};
use super::top::Top;
use crate::formats::options::Delimiter;
use crate::formats::schema::{Columns, Schema};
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

impl Layout {
    pub fn find(sample: &Sample, schema: &Schema, options: &ReadOptions) -> Result<Layout, ReadError> {
        let mut layout = match Top::find(sample, schema, options)? {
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
