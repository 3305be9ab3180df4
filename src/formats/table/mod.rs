//! Delimited text: CSV and its relatives.

mod layout;
mod sample;
mod split;
mod top;

use layout::Layout;
use sample::{Sample, is_decoration};
use split::{Cells, Split, Splitter};

use super::ReadError;
use super::error::Excerpt;
use super::export::{CSV_HEADER, unguard};
use super::input::Text;
use super::intake::{Cell, Intake, Row, Style};
use super::options::{Delimiter, Ids};

pub fn read(text: &mut Text, intake: &mut Intake) -> Result<(), ReadError> {
    let declared = declared_delimiter(text)?;
    let is_export = text.rest().starts_with(CSV_HEADER) && intake.options.ids != Some(Ids::Exact);
    let (delimiter, layout) = survey(text, intake.options.delimiter.or(declared), intake)?;
    let mut splitter = Splitter::new(delimiter);
    while !text.rest().is_empty() || !text.ended() {
        let (bytes, lines) = match splitter.split(text.rest(), text.ended()) {
            Split::Row { bytes, lines } => {
                let (source, cells) = (&text.rest()[..bytes], splitter.cells(text.rest()));
                text.check_length(bytes - usize::from(source.ends_with('\n')))?;
                deliver(cells, source, text.line(), &layout, is_export, intake)?;
                (bytes, lines)
            }
            Split::StrayQuote { bytes, lines } => {
                let last = text.line() + lines - 1;
                let message =
                    format!("a quote opens here and runs on to line {last}; close it, or write it as \"\"");
                intake.reject(text.line(), message)?;
                (bytes, lines)
            }
            Split::Incomplete if text.more()? => continue,
            Split::Incomplete => return Err(unclosed_quote(text)),
        };
        text.pass_lines(bytes, lines);
    }
    Ok(())
}

fn unclosed_quote(text: &Text) -> ReadError {
    ReadError::invalid("a quote opens and is never closed; the file may be cut off").at(text.line())
}

/// Reads Excel's first line `sep=;`.
fn declared_delimiter(text: &mut Text) -> Result<Option<Delimiter>, ReadError> {
    let length = text.next_line()?.unwrap_or(0);
    let line = text.rest()[..length].trim_matches(['\n', '"']);
    let declared = line.strip_prefix("sep=").and_then(|rest| Delimiter::named(rest.get(..1)?));
    if declared.is_some() {
        text.pass(length);
    }
    Ok(declared)
}

/// Works out the table's layout, and moves on to its first row of data.
fn survey(
    text: &mut Text,
    given: Option<Delimiter>,
    intake: &mut Intake,
) -> Result<(Delimiter, Layout), ReadError> {
    text.sample()?;
    let sample = loop {
        let sample = Sample::take(text.rest(), text.ended(), given, intake.schema, intake.options);
        // One long row may fill the window.
        if sample.rows.len() > 1 || !text.more()? {
            break sample;
        }
    };
    if sample.rows.is_empty() {
        let no_rows = ReadError::invalid("the file has no rows; check the export that made it");
        return Err(if text.rest().contains('"') { unclosed_quote(text) } else { no_rows });
    }
    let layout =
        Layout::find(&sample, intake.schema, intake.options).map_err(|error| error.at(text.line()))?;
    intake.format.kind = "csv";
    intake.format.delimiter = Some(sample.delimiter.name);
    intake.report_columns(&layout.columns, &layout.names);
    if layout.titles > 0 {
        let first = Excerpt(text.rest()[sample.rows[0].start..sample.rows[0].end].trim());
        intake.format.notes.push(format!("Lines above the table were not read, starting with {first}."));
    }
    if layout.names.is_empty() && layout.width > layout.columns.iter().flatten().count() {
        intake.format.notes.push(format!("The rows have {} cells, and not all were read.", layout.width));
    }
    text.pass(layout.start);
    Ok((sample.delimiter, layout))
}

#[inline]
fn deliver(
    cells: Cells,
    source: &str,
    line: u64,
    layout: &Layout,
    is_export: bool,
    intake: &mut Intake,
) -> Result<(), ReadError> {
    let cell = |field: usize| layout.columns[field].map_or(Cell::default(), |column| cells.get(column));
    let mut row =
        Row { line, cells: [cell(0), cell(1), cell(2), cell(3)], open_ended: !source.ends_with('\n') };
    // Nearly every row of a large file passes this test, and is spared all the others.
    let is_plain =
        cells.len() == layout.width && row.cells[0].text.as_bytes().first().is_some_and(u8::is_ascii_digit);
    if !is_plain {
        if is_filler(cells, source, layout) {
            return Ok(());
        }
        if let Err(message) = fit_width(cells, layout, intake.schema.is_ratings(), &mut row) {
            return intake.reject(line, message);
        }
    }
    if is_export && row.cells[..2].iter().any(|cell| cell.style == Style::Quoted) {
        let ids = [0, 1].map(|at| unguard(row.cells[at].text));
        let mut row = row;
        for (cell, id) in row.cells.iter_mut().zip(&ids).filter(|(cell, _)| cell.style == Style::Quoted) {
            cell.text = id;
        }
        return intake.push(&row);
    }
    intake.push(&row)
}

/// Whether the row is empty, a comment, a rule, or the header again, as in files that were joined.
fn is_filler(cells: Cells, source: &str, layout: &Layout) -> bool {
    cells.trimmed().all(str::is_empty)
        || (cells.len() == 1 && layout.width > 1 && source.starts_with('#'))
        || (!source.starts_with(char::is_alphanumeric) && is_decoration(source))
        || cells.trimmed().eq(layout.names.iter().map(String::as_str))
}

/// A row with too many or too few cells may have any of them in the wrong column.
fn fit_width<'a>(
    cells: Cells<'a>,
    layout: &Layout,
    is_strict: bool,
    row: &mut Row<'a>,
) -> Result<(), String> {
    let (count, width) = (cells.len(), layout.width);
    let complaint =
        |fix: &str| Err(format!("the table has {width} columns, but this row has {count}; {fix}"));
    if count < width {
        let lacks_named =
            layout.names.is_empty() || layout.names[count..].iter().any(|name| !name.is_empty());
        return match (row.open_ended, is_strict || count == 1) {
            (true, _) if lacks_named => complaint("the file seems to be cut off"),
            (_, true) if lacks_named => complaint("give every row all its cells, even empty ones"),
            _ => Ok(()),
        };
    }
    if cells.trimmed().skip(width).all(str::is_empty)
        && (is_strict || layout.greedy.is_none() || count == width)
    {
        return Ok(());
    }
    let Some(greedy) = layout.greedy else {
        return complaint("put quotes around a cell that holds the delimiter, such as a decimal comma");
    };
    let surplus = count - width;
    for (cell, column) in row.cells.iter_mut().zip(layout.columns) {
        match column {
            Some(column) if column > greedy => *cell = cells.get(column + surplus),
            Some(column) if column == greedy => {
                let filled = |&at: &usize| at == greedy || !cells.get(at).trimmed().is_empty();
                let last = (greedy..=greedy + surplus).rfind(filled).unwrap_or(greedy);
                *cell = cells.join(greedy..=last);
            }
            _ => {}
        }
    }
    Ok(())
}
