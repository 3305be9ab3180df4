//! One column of a Parquet file, as text, a few rows at a time.

use std::sync::Arc;

use bytes::Bytes;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::file::metadata::RowGroupMetaData;
use parquet::schema::types::ColumnDescPtr;

use super::pages::{PageBudget, Pages, WHAT};
use super::values::{AsText, Meaning};
use crate::formats::ReadError;
use crate::formats::input::UNDECODABLE;
use crate::formats::packed::guard::{damaged, decoding};
use crate::formats::row::{Cell, Style};

/// A row has one value, or any number if the column is a list.
#[derive(Default)]
pub struct Decoded {
    text: String,
    /// Where each value starts and ends in the text.
    values: Vec<(usize, usize, Style)>,
    /// The first value of each row.
    rows: Vec<usize>,
    /// The bytes of the values that were too long to keep.
    dropped: usize,
}

impl Decoded {
    pub fn size(&self) -> usize {
        self.text.len() + self.values.len() + self.dropped
    }

    pub fn count(&self, row: usize) -> usize {
        let start = |row: usize| self.rows.get(row).copied().unwrap_or(self.values.len());
        start(row + 1) - start(row)
    }

    /// An empty cell if the row has no such value.
    pub fn value(&self, row: usize, at: usize) -> Cell<'_> {
        if at >= self.count(row) {
            return Cell::default();
        }
        let (start, end, style) = self.values[self.rows[row] + at];
        Cell {
            text: &self.text[start..end],
            style,
        }
    }

    /// As [`Decoded::as_json_list`], but numbers stay numbers, and a missing or empty list is an empty text.
    pub fn as_number_list(&self, row: usize) -> String {
        let cells = || (0..self.count(row)).map(|at| self.value(row, at));
        if cells().any(|cell| cell.style != Style::Bare) {
            return self.as_json_list(row);
        }
        // Some writers give a missing list of a fixed size all its places.
        if cells().all(|cell| cell.text.is_empty()) {
            return String::new();
        }
        let texts = cells().map(|cell| {
            if cell.text.is_empty() {
                "null"
            } else {
                cell.text
            }
        });
        format!("[{}]", Vec::from_iter(texts).join(","))
    }

    pub fn as_json_list(&self, row: usize) -> String {
        let texts = (0..self.count(row)).map(|at| self.value(row, at).text);
        serde_json::Value::from_iter(texts).to_string()
    }
}

pub struct LeafReader {
    reader: ColumnReader,
    leaf: Leaf,
}

struct Leaf {
    descriptor: ColumnDescPtr,
    meaning: Meaning,
    budget: Arc<PageBudget>,
    /// Whether a value that is too long is marked as unreadable, and does not refuse the file.
    drops_long_values: bool,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

impl LeafReader {
    pub fn open(
        file: &Arc<Bytes>,
        group: &RowGroupMetaData,
        leaf: usize,
        budget: &Arc<PageBudget>,
    ) -> Result<LeafReader, ReadError> {
        let chunk = group
            .columns()
            .get(leaf)
            .ok_or_else(|| damaged(WHAT, "a column is missing"))?;
        let descriptor = chunk.column_descr_ptr();
        if usize::try_from(descriptor.type_length()).is_ok_and(|length| length > budget.line_bytes)
        {
            return Err(too_long(budget));
        }
        let pages = decoding(WHAT, || {
            Pages::open(file, chunk, group.num_rows() as usize, budget)
        })?;
        Ok(LeafReader {
            reader: get_column_reader(descriptor.clone(), Box::new(pages)),
            leaf: Leaf {
                meaning: Meaning::of(&descriptor),
                descriptor,
                budget: budget.clone(),
                drops_long_values: false,
                definitions: Vec::new(),
                repetitions: Vec::new(),
            },
        })
    }

    pub fn dropping_long_values(mut self) -> LeafReader {
        self.leaf.drops_long_values = self.leaf.descriptor.max_rep_level() == 0;
        self
    }

    /// Replaces the batch by the next rows.
    pub fn read(&mut self, rows: usize, batch: &mut Decoded) -> Result<(), ReadError> {
        let leaf = &mut self.leaf;
        match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => leaf.read(reader, rows, batch),
            ColumnReader::Int32ColumnReader(reader) => leaf.read(reader, rows, batch),
            ColumnReader::Int64ColumnReader(reader) => leaf.read(reader, rows, batch),
            ColumnReader::Int96ColumnReader(reader) => leaf.read(reader, rows, batch),
            ColumnReader::FloatColumnReader(reader) => leaf.read(reader, rows, batch),
            ColumnReader::DoubleColumnReader(reader) => leaf.read(reader, rows, batch),
            ColumnReader::ByteArrayColumnReader(reader) => leaf.read(reader, rows, batch),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => leaf.read(reader, rows, batch),
        }
    }
}

impl Leaf {
    fn read<T: DataType<T: AsText>>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        batch: &mut Decoded,
    ) -> Result<(), ReadError> {
        self.budget.start_batch();
        self.definitions.clear();
        self.repetitions.clear();
        let mut values = Vec::with_capacity(rows);
        let (_, _, places) = decoding(WHAT, || {
            reader.read_records(
                rows,
                Some(&mut self.definitions),
                Some(&mut self.repetitions),
                &mut values,
            )
        })
        .map_err(|error| self.budget.refusal().unwrap_or(error))?;

        batch.text.clear();
        batch.values.clear();
        batch.rows.clear();
        batch.dropped = 0;
        let mut values = values.iter();
        let mut row_start = 0;
        for place in 0..places {
            // A column has no levels of a kind whose greatest is 0.
            if self.repetitions.get(place).is_none_or(|&level| level == 0) {
                batch.rows.push(batch.values.len());
                row_start = batch.size();
            }
            let is_present = self
                .definitions
                .get(place)
                .is_none_or(|&level| level == self.descriptor.max_def_level());
            let start = batch.text.len();
            let mut style = Style::Bare;
            if is_present {
                let value = values
                    .next()
                    .ok_or_else(|| damaged(WHAT, "a page lacks values"))?;
                style = value.write(self.meaning, &mut batch.text);
            }
            let length = batch.text.len() - start;
            if self.drops_long_values && length >= self.budget.line_bytes {
                batch.dropped += length;
                batch.text.truncate(start);
                batch.text.push(UNDECODABLE);
            }
            batch.values.push((start, batch.text.len(), style));
            if !self.drops_long_values && batch.size() - row_start > self.budget.line_bytes {
                return Err(too_long(&self.budget));
            }
        }
        if batch.rows.len() != rows {
            return Err(damaged(WHAT, "a column lacks rows"));
        }
        Ok(())
    }
}

fn too_long(budget: &PageBudget) -> ReadError {
    ReadError::too_large(format!(
        "a cell of the Parquet file is longer than the limit of {} bytes (limits.line_bytes)",
        budget.line_bytes
    ))
}
