//! An Excel workbook. A sheet is written out as CSV while it is read, so that titles and headers are found as there.

use std::fmt::Write;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxCellReader};

use super::archive::Archive;
use super::guard::{damaged, decoding};
use super::pick::pick_table;
use crate::formats::input::{Bytes, Text};
use crate::formats::intake::Intake;
use crate::formats::memory::Cost;
use crate::formats::options::Delimiter;
use crate::formats::values::is_number;
use crate::formats::{ReadError, table};

const WHAT: &str = "workbook";
/// Excel's own limits.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

type WholeFile = Cursor<bytes::Bytes>;

pub fn read(mut archive: Archive, intake: &mut Intake) -> Result<(), ReadError> {
    claim_parts(&mut archive, intake)?;
    let mut workbook = decoding(WHAT, || Xlsx::new(Cursor::new(archive.file.clone())))?;
    let mut names = Vec::new();
    for sheet in workbook.sheets_metadata() {
        let is_shown = sheet.visible == SheetVisible::Visible || intake.table.is_some();
        if sheet.typ == SheetType::WorkSheet && is_shown {
            names.push(sheet.name.clone());
        }
    }
    if names.is_empty() {
        return Err(ReadError::invalid(
            "the workbook has no visible sheet; check the export that made it",
        ));
    }
    pick_table("sheet", &names, intake, |name, intake| {
        let cells = decoding(WHAT, || workbook.worksheet_cells_reader(name))?;
        let limits = intake.options.limits;
        let bytes = Bytes::unpack(SheetAsCsv::new(cells), intake.claim, limits.file_bytes)?;
        let mut text = Text::open(bytes, intake.options)?;
        text.skip_lines(|line| line.bytes().all(|byte| byte == b','))?;
        table::read(&mut text, Some(Delimiter::COMMA), intake)?;
        intake.format.kind = "xlsx";
        intake.format.encoding = "UTF-8";
        intake.format.delimiter = None;
        Ok(())
    })
}

/// Sets aside the memory for what the crate loads whole. The sizes that an archive declares may be false, so each
/// part is unpacked once to be measured, which also checks its checksum.
fn claim_parts(archive: &mut Archive, intake: &Intake) -> Result<(), ReadError> {
    let limits = intake.options.limits;
    let mut total = 0;
    for at in 0..archive.names.len() {
        let name = archive.names[at].to_lowercase();
        let bytes_for_each = if name.ends_with("sharedstrings.xml") {
            3
        } else if ["styles.xml", "workbook.xml", ".rels"]
            .iter()
            .any(|end| name.ends_with(end))
        {
            32
        } else {
            0
        };
        let mut part = archive.reader(at)?;
        let mut chunk = [0; 16 << 10];
        // One text or tag is held whole.
        let mut since_tag = 0;
        loop {
            let length = part.read(&mut chunk).map_err(ReadError::from_io)?;
            if length == 0 {
                break;
            }
            total += length as u64;
            intake.claim.check_unpacked(total, limits.file_bytes)?;
            intake.claim.add(Cost::of_buffer(length * bytes_for_each))?;
            since_tag = match memchr::memrchr(b'<', &chunk[..length]) {
                Some(tag) => length - tag,
                None => since_tag + length,
            };
            if since_tag > limits.line_bytes && name.ends_with(".xml") {
                return Err(ReadError::too_large(format!(
                    "a cell of the workbook is longer than the limit of {} bytes (limits.line_bytes)",
                    limits.line_bytes
                )));
            }
        }
    }
    Ok(())
}

/// One line for each row of the sheet, so that errors name a row by its number.
struct SheetAsCsv<'a> {
    cells: Option<XlsxCellReader<'a, WholeFile>>,
    pending: String,
    sent: usize,
    row: u32,
    /// The cell that is being written, and whether it has its content.
    column: u32,
    is_filled: bool,
    /// Rows are filled up with empty cells as far as this column.
    last_column: u32,
}

impl<'a> SheetAsCsv<'a> {
    fn new(cells: XlsxCellReader<'a, WholeFile>) -> SheetAsCsv<'a> {
        // Formatting alone can stretch the declared size to the sheet's edge.
        const LIKELY_COLUMNS: u32 = 100;
        SheetAsCsv {
            last_column: cells.dimensions().end.1.min(LIKELY_COLUMNS),
            cells: Some(cells),
            pending: "\u{feff}".into(),
            sent: 0,
            row: 0,
            column: 0,
            is_filled: false,
        }
    }

    fn write_next_cell(&mut self) -> Result<(), ReadError> {
        let Some(cells) = &mut self.cells else {
            return Ok(());
        };
        let Some(cell) = decoding(WHAT, || cells.next_cell())? else {
            self.cells = None;
            self.end_row();
            return Ok(());
        };
        if *cell.get_value() == DataRef::Empty {
            return Ok(());
        }
        let (row, column) = cell.get_position();
        let next_free = (self.row, self.column + u32::from(self.is_filled));
        if (row, column) < next_free || row >= MOST_ROWS || column >= MOST_COLUMNS {
            return Err(damaged(WHAT, "a cell is out of place"));
        }
        while self.row < row {
            self.end_row();
        }
        self.move_to(column);
        self.is_filled = true;
        write_value(cell.get_value(), &mut self.pending).map_err(|error| damaged(WHAT, error))
    }

    fn move_to(&mut self, column: u32) {
        self.pending.extend((self.column..column).map(|_| ','));
        self.column = column;
        self.last_column = self.last_column.max(column);
    }

    fn end_row(&mut self) {
        if self.is_filled {
            self.move_to(self.last_column);
        }
        self.pending.push('\n');
        self.row += 1;
        self.column = 0;
        self.is_filled = false;
    }
}

impl Read for SheetAsCsv<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.sent == self.pending.len() {
            self.pending.clear();
            self.sent = 0;
        }
        while self.pending.len() - self.sent < buffer.len() && self.cells.is_some() {
            self.write_next_cell().map_err(io::Error::other)?;
        }
        let length = (&self.pending.as_bytes()[self.sent..]).read(buffer)?;
        self.sent += length;
        Ok(length)
    }
}

fn write_value(value: &DataRef, out: &mut String) -> std::fmt::Result {
    const EXACT: f64 = (1u64 << 53) as f64;
    match value {
        DataRef::Int(number) => write!(out, "{number}"),
        // It has lost digits, and is written as Excel shows it, which the reader of ids knows.
        DataRef::Float(number) if number.abs() >= EXACT => {
            out.write_str(&format!("{number:.5E}").replace('E', "E+"))
        }
        DataRef::Float(number) => write!(out, "{number}"),
        DataRef::Bool(flag) => write!(out, "{flag}"),
        DataRef::DateTime(time) => write_time(time, out),
        DataRef::SharedString(text) => write_text(text, out),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            write_text(text, out)
        }
        DataRef::Error(_) => out.write_str("#N/A"),
        DataRef::Empty => Ok(()),
    }
}

fn write_time(time: &ExcelDateTime, out: &mut String) -> std::fmt::Result {
    const LAST_DAY: f64 = 2_958_465.0;
    let days = time.as_f64();
    if !(0.0..LAST_DAY).contains(&days) {
        return write!(out, "{days}");
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    if days < 1.0 {
        write!(out, "{hour:02}:{minute:02}:{second:02}")
    } else if days.fract() == 0.0 {
        write!(out, "{year:04}-{month:02}-{day:02}")
    } else {
        write!(
            out,
            "{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}"
        )
    }
}

fn write_text(text: &str, out: &mut String) -> std::fmt::Result {
    // Quotes keep a text such as 1.0 from being taken for a number.
    if !text.contains([',', '"', '\n', '\r']) && !is_number(text) {
        return out.write_str(text);
    }
    let one_line = text.replace("\r\n", " ").replace(['\n', '\r'], " ");
    write!(out, "\"{}\"", one_line.replace('"', "\"\""))
}
