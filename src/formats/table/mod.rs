//! Delimited text: CSV and its relatives.

mod layout;
mod sample;
mod split;
mod stray;
mod top;
mod unnamed;

use layout::Layout;
use sample::{Sample, is_decoration};
use split::{Cells, Split, Splitter};

use super::ReadError;
use super::catalogue_export::CATALOGUE_HEADER;
use super::error::Excerpt;
use super::export::{CSV_HEADER, EVENTS_HEADERS, unguard};
use super::input::Text;
use super::intake::Intake;
use super::options::{Delimiter, Ids};
use super::row::{Cell, Row, RowCells, Style};
use super::schema::Field;
use super::user_export::USERS_HEADER;

pub fn read(
    text: &mut Text,
    given: Option<Delimiter>,
    intake: &mut Intake,
) -> Result<(), ReadError> {
    let declared = declared_delimiter(text)?;
    let headers = [CSV_HEADER, CATALOGUE_HEADER, USERS_HEADER];
    let is_ours =
        (headers.iter().chain(&EVENTS_HEADERS)).any(|header| text.rest().starts_with(header));
    // A title such as "a;id;b" could otherwise pass for a header.
    let declared = declared.or(is_ours.then_some(Delimiter::COMMA));
    let is_export = is_ours && intake.options.ids != Some(Ids::Exact);
    let (delimiter, layout) = survey(text, given.or(declared), intake)?;
    let mut splitter = Splitter::new(delimiter);
    while !text.rest().is_empty() || !text.ended() {
        let mut split = splitter.split(text.rest(), text.ended());
        let is_plain = matches!(split, Split::Row { lines: 1, .. })
            && splitter.cells(text.rest()).len() == layout.width;
        if !is_plain {
            match quotes(text, split, delimiter, &layout) {
                Quotes::Enclose => {}
                Quotes::AreText => split = splitter.split_unquoted(text.rest()),
                Quotes::Undecided => {
                    text.more()?;
                    continue;
                }
            }
        }
        let (bytes, lines) = match split {
            Split::Row { bytes, lines } => {
                let source = &text.rest()[..bytes];
                let cells = splitter.cells(text.rest());
                text.check_length(bytes - usize::from(source.ends_with('\n')))?;
                if !is_plain && has_open_id(cells, &layout) {
                    intake.reject(
                        text.line(),
                        "a quote opens here in an id; close it, or write it as \"\"".into(),
                    )?;
                } else {
                    deliver(cells, source, text.line(), &layout, is_export, intake)?;
                }
                (bytes, lines)
            }
            Split::StrayQuote { bytes, lines } => {
                let last = text.line() + lines - 1;
                let message = format!(
                    "a quote opens here and runs on to line {last}; close it, or write it as \"\""
                );
                intake.reject(text.line(), message)?;
                up_to_next_row(&text.rest()[..bytes], delimiter, &layout)
            }
            Split::Incomplete if text.more()? => continue,
            Split::Incomplete => return Err(unclosed_quote(text)),
        };
        text.pass_lines(bytes, lines);
    }
    Ok(())
}

/// What the quotes in the next line do.
enum Quotes {
    Enclose,
    AreText,
    /// The line after it must be read first.
    Undecided,
}

#[cold]
fn quotes(text: &Text, split: Split, delimiter: Delimiter, layout: &Layout) -> Quotes {
    let mut lines = text.rest().split_inclusive('\n');
    let Some(first) = lines.next().filter(|line| line.ends_with('\n')) else {
        return Quotes::Enclose;
    };
    if !stray::is_whole_row(first, delimiter, layout) {
        return Quotes::Enclose;
    }
    let is_one_line = matches!(split, Split::Row { lines: 1, .. });
    let second = lines
        .next()
        .filter(|line| line.ends_with('\n') || text.ended());
    let are_text = match second.filter(|_| !is_one_line) {
        Some(second) => stray::are_two_rows(first, second, delimiter, layout),
        None if is_one_line => delimiter == Delimiter::TAB,
        // In the last cell of the last line, an open quote is more likely a cut.
        None if text.ended() => {
            let last_cell = first.rsplit(delimiter.text).next().unwrap_or(first);
            delimiter == Delimiter::TAB || !last_cell.contains('"')
        }
        None => return Quotes::Undecided,
    };
    if are_text {
        Quotes::AreText
    } else {
        Quotes::Enclose
    }
}

/// Whether a quote opens in the cell of a user or an item, and does not close.
fn has_open_id(cells: Cells, layout: &Layout) -> bool {
    let is_open = |cell: Cell| cell.style == Style::Bare && cell.text.starts_with('"');
    let ids = [Field::User, Field::Item].map(|field| layout.plan.column(field));
    ids.iter()
        .flatten()
        .any(|&column| is_open(cells.get(column)))
}

/// The bytes and lines of a row with a stray quote, without the rows that the quote ran over.
fn up_to_next_row(swallowed: &str, delimiter: Delimiter, layout: &Layout) -> (usize, u64) {
    let mut bytes = 0;
    let mut lines = 0;
    for line in swallowed.split_inclusive('\n') {
        if lines > 0 && stray::is_whole_row(line, delimiter, layout) {
            break;
        }
        bytes += line.len();
        lines += 1;
    }
    (bytes, lines)
}

fn unclosed_quote(text: &Text) -> ReadError {
    ReadError::invalid("a quote opens and is never closed; the file may be cut off").at(text.line())
}

/// Reads Excel's first line `sep=;`.
fn declared_delimiter(text: &mut Text) -> Result<Option<Delimiter>, ReadError> {
    let length = text.next_line()?.unwrap_or(0);
    let line = text.rest()[..length].trim_matches(['\n', '"']);
    let declared = line
        .strip_prefix("sep=")
        .and_then(|rest| Delimiter::named(rest.get(..1)?));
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
        let sample = Sample::take(
            text.rest(),
            text.ended(),
            given,
            intake.schema,
            intake.options,
        );
        // One long row may fill the window, and a stray quote all that follows.
        let has_lines = sample.header.is_some() && text.rest().lines().nth(1000).is_some();
        if sample.rows.len() > 1 || has_lines || !text.more()? {
            break sample;
        }
    };
    if sample.rows.is_empty() {
        let no_rows = ReadError::invalid("the file has no rows; check the export that made it");
        return Err(if text.rest().contains('"') {
            unclosed_quote(text)
        } else {
            no_rows
        });
    }
    let layout = Layout::find(&sample, intake.schema, intake.options)
        .map_err(|error| error.at(text.line()))?;
    intake.format.kind = "csv";
    intake.format.delimiter = Some(sample.delimiter.name);
    intake.report_columns(&layout.plan, &layout.names);
    if layout.titles > 0 {
        let first = Excerpt(text.rest()[sample.rows[0].start..sample.rows[0].end].trim());
        intake.format.notes.push(format!(
            "Lines above the table were not read, starting with {first}."
        ));
    }
    if layout.names.is_empty() && layout.width > layout.main_columns().count() {
        intake.format.notes.push(format!(
            "The rows have {} cells, and not all were read.",
            layout.width
        ));
    }
    text.pass(layout.start);
    Ok((sample.delimiter, layout))
}

/// Makes a row of the cells, unless they are filler. `is_export` says that the file is one that `export` wrote.
#[inline]
fn deliver(
    cells: Cells,
    source: &str,
    line: u64,
    layout: &Layout,
    is_export: bool,
    intake: &mut Intake,
) -> Result<(), ReadError> {
    let bindings = layout.plan.bindings();
    let open_ended = !source.ends_with('\n');
    let unguarded: Vec<String>;
    let mut read = RowCells::new();
    for binding in bindings {
        read.push(cells.get(binding.column));
    }
    // Nearly every row of a large file passes this test, and is spared all the others.
    let is_number = |column| {
        cells
            .get(column)
            .text
            .starts_with(|c: char| c.is_ascii_digit())
    };
    if cells.len() != layout.width || !layout.leading_id().is_some_and(is_number) {
        if is_filler(cells, source, layout) {
            return Ok(());
        }
        if let Err(message) = fit_width(cells, layout, open_ended, &mut read) {
            return intake.reject(line, message);
        }
    }
    if is_export && read.iter().any(|cell| cell.style == Style::Quoted) {
        unguarded = read.iter().map(|cell| unguard(cell.text)).collect();
        for ((cell, text), binding) in read.iter_mut().zip(&unguarded).zip(bindings) {
            if cell.style == Style::Quoted
                && !matches!(binding.field, Field::Time | Field::Available)
            {
                cell.text = text;
            }
        }
    }
    let mut row = Row::new(line, &layout.plan, &read);
    row.open_ended = open_ended;
    intake.push(row)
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
    open_ended: bool,
    read: &mut [Cell<'a>],
) -> Result<(), String> {
    let is_strict = layout.schema.kind.owner().is_none();
    let count = cells.len();
    let width = layout.width;
    let complaint = |fix: &str| {
        Err(format!(
            "the table has {width} columns, but this row has {count}; {fix}"
        ))
    };
    if count < width {
        let lacks_named =
            layout.names.is_empty() || layout.names[count..].iter().any(|name| !name.is_empty());
        return match (open_ended, is_strict || count == 1) {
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
        return complaint(
            "put quotes around a cell that holds the delimiter, such as a decimal comma",
        );
    };
    let surplus = count - width;
    for (cell, binding) in read.iter_mut().zip(layout.plan.bindings()) {
        match binding.column {
            _ if !layout.schema.order.contains(&binding.field)
                && !binding.field.is_dispensable() => {}
            column if column > greedy => *cell = cells.get(column + surplus),
            column if column == greedy => {
                let filled = |&at: &usize| at == greedy || !cells.get(at).trimmed().is_empty();
                let last = (greedy..=greedy + surplus).rfind(filled).unwrap_or(greedy);
                *cell = cells.join(greedy..=last);
            }
            _ => {}
        }
    }
    Ok(())
}
