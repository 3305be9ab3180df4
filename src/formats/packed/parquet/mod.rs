//! A Parquet file. Only the columns that are read are decoded.

mod column;
mod footer;
mod pages;
mod values;

use std::sync::Arc;

use bytes::Bytes;
use column::{Decoded, LeafReader};
use pages::PageBudget;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::schema::types::ColumnDescriptor;

use crate::formats::columns::{Heading, choose};
use crate::formats::error::Excerpt;
use crate::formats::input::UNDECODABLE;
use crate::formats::intake::Intake;
use crate::formats::plan::Plan;
use crate::formats::row::{Cell, Row, RowCells, Style};
use crate::formats::schema::{Field, FileKind, NESTED_LISTS};
use crate::formats::{ReadError, ReadErrorKind};

const SAMPLE_ROWS: usize = 100;
const BATCH_ROWS: usize = 32;

pub fn read(file: Bytes, intake: &mut Intake) -> Result<(), ReadError> {
    intake.claim.mark_compressed();
    intake.format.kind = "parquet";
    intake.format.encoding = "UTF-8";
    let metadata = footer::decode(&file, intake)?;
    let file = Arc::new(file);
    let leaves = metadata.file_metadata().schema_descr().columns();
    let names: Vec<String> = leaves.iter().map(|leaf| name_of(leaf)).collect();
    let sample = sample(&file, &metadata, intake)?;
    let heading = Heading::new(&names, sample.iter().map(Vec::as_slice));
    let mut plan = choose(intake.schema, &heading, intake.options)?;
    plan.has_types = true;
    intake.report_columns(&plan, &names);

    let listed_item = plan
        .column(Field::Item)
        .filter(|&item| leaves[item].max_rep_level() > 0);
    let item_list = listed_item
        .filter(|_| intake.schema.kind == FileKind::Events)
        .map(|item| root_of(&leaves[item]));
    let mut table = RowReader {
        plan: &plan,
        bound: Vec::new(),
        line: 0,
        unpacked: 0,
        unpacked_dispensable: 0,
    };
    for binding in plan.bindings() {
        let shape = match &leaves[binding.column] {
            leaf if Some(root_of(leaf)) == item_list => Shape::OfEachItem,
            leaf if leaf.max_rep_level() > 0 && binding.field == Field::Vector => Shape::Numbers,
            leaf if leaf.max_rep_level() > 0 => Shape::List,
            _ => Shape::Single,
        };
        let mut bound = BoundLeaf {
            leaf: binding.column,
            name: &names[binding.column],
            shape,
            is_dispensable: binding.field.is_dispensable(),
            is_dropped: false,
            budget: PageBudget::new(intake),
            batch: Decoded::default(),
        };
        let is_binary = |row: &&Vec<String>| row[binding.column].contains([UNDECODABLE, '\0']);
        let filled = sample.iter().filter(|row| !row[binding.column].is_empty());
        if bound.is_dispensable && 2 * filled.clone().filter(is_binary).count() > filled.count() {
            bound.drop_column("it does not hold text", 1, intake);
        }
        table.bound.push(bound);
    }
    for group in metadata.row_groups() {
        table.read_group(&file, group, intake)?;
    }
    Ok(())
}

fn root_of(leaf: &ColumnDescriptor) -> &str {
    leaf.path().parts().first().map_or("", String::as_str)
}

/// A column's path without the levels that only make a list: `items.list.element.item_id` is `items.item_id`.
fn name_of(leaf: &ColumnDescriptor) -> String {
    let root = root_of(leaf);
    let mut name = root.to_owned();
    for part in leaf.path().parts().iter().skip(1) {
        let is_wrapper = ["list", "element", "item", "array", "bag"].contains(&part.as_str())
            || (part == "name" && !NESTED_LISTS.contains(&root));
        if leaf.max_rep_level() == 0 || !is_wrapper {
            name = format!("{name}.{part}");
        }
    }
    if leaf.max_rep_level() > 0 && NESTED_LISTS.contains(&name.as_str()) {
        name += ".id";
    }
    name
}

/// The start of each cell in the first rows. A column that cannot be decoded refuses the file only once it is needed.
fn sample(
    file: &Arc<Bytes>,
    metadata: &ParquetMetaData,
    intake: &Intake,
) -> Result<Vec<Vec<String>>, ReadError> {
    const CELL_BYTES: usize = 256;
    let Some(group) = metadata
        .row_groups()
        .iter()
        .find(|group| group.num_rows() > 0)
    else {
        return Ok(Vec::new());
    };
    let count = SAMPLE_ROWS.min(group.num_rows() as usize);
    let mut rows = vec![Vec::new(); count];
    let budget = PageBudget::new(intake);
    let mut batch = Decoded::default();
    for leaf in 0..group.num_columns() {
        let mut read_column = || -> Result<(), ReadError> {
            let mut column = LeafReader::open(file, group, leaf, &budget)?.dropping_long_values();
            for rows in rows.chunks_mut(BATCH_ROWS) {
                column.read(rows.len(), &mut batch)?;
                for (at, row) in rows.iter_mut().enumerate() {
                    let text = batch.value(at, 0).text;
                    row.push(text[..text.floor_char_boundary(CELL_BYTES)].to_owned());
                }
            }
            Ok(())
        };
        match read_column() {
            Err(error) if error.kind == ReadErrorKind::Busy => return Err(error),
            // The column must not look empty, or another would be read in its place.
            Err(_) => rows
                .iter_mut()
                .for_each(|row| row.resize(leaf + 1, "?".into())),
            Ok(()) => {}
        }
    }
    Ok(rows)
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Single,
    /// Its values make one cell, as tags do.
    List,
    /// The same, for a vector.
    Numbers,
    /// It has a value for each item of an event, and each of those makes a row.
    OfEachItem,
}

/// Where one cell of each row comes from.
struct BoundLeaf<'a> {
    leaf: usize,
    name: &'a str,
    shape: Shape,
    /// Whether the file is read on without this column if it cannot be decoded, and whether that has happened.
    is_dispensable: bool,
    is_dropped: bool,
    budget: Arc<PageBudget>,
    batch: Decoded,
}

impl BoundLeaf<'_> {
    fn drop_column(&mut self, cause: &str, line: u64, intake: &mut Intake) {
        self.is_dropped = true;
        self.batch = Decoded::default();
        intake.format.notes.push(format!(
            "The column {} was left out from row {line} on, because {cause}.",
            Excerpt(self.name)
        ));
    }

    /// Decodes the next rows. `reader` is empty at the start of a row group.
    fn read(
        &mut self,
        reader: &mut Option<LeafReader>,
        (file, group): (&Arc<Bytes>, &RowGroupMetaData),
        rows: usize,
    ) -> Result<(), ReadError> {
        let reader = match reader {
            Some(reader) => reader,
            None => {
                let opened = LeafReader::open(file, group, self.leaf, &self.budget)?;
                reader.insert(if self.is_dispensable {
                    opened.dropping_long_values()
                } else {
                    opened
                })
            }
        };
        reader.read(rows, &mut self.batch)
    }
}

struct RowReader<'a> {
    plan: &'a Plan,
    /// There is one for each of the plan's bindings.
    bound: Vec<BoundLeaf<'a>>,
    line: u64,
    /// The size of the cells so far: of those that a row needs, and of the others.
    unpacked: u64,
    unpacked_dispensable: u64,
}

impl RowReader<'_> {
    fn read_group(
        &mut self,
        file: &Arc<Bytes>,
        group: &RowGroupMetaData,
        intake: &mut Intake,
    ) -> Result<(), ReadError> {
        let mut readers: Vec<Option<LeafReader>> = self.bound.iter().map(|_| None).collect();
        let most_bytes = intake.options.limits.file_bytes;
        let mut left = usize::try_from(group.num_rows()).unwrap_or(0);
        while left > 0 {
            let rows = left.min(BATCH_ROWS);
            for (bound, reader) in self.bound.iter_mut().zip(&mut readers) {
                if bound.is_dropped {
                    continue;
                }
                let unpacked = if bound.is_dispensable {
                    &mut self.unpacked_dispensable
                } else {
                    &mut self.unpacked
                };
                let outcome = bound.read(reader, (file, group), rows).and_then(|()| {
                    *unpacked += bound.batch.size() as u64;
                    intake.claim.check_unpacked(*unpacked, most_bytes)
                });
                match outcome {
                    Err(error) if bound.is_dispensable && error.kind != ReadErrorKind::Busy => {
                        bound.drop_column(&error.message, self.line + 1, intake);
                    }
                    outcome => outcome?,
                }
            }
            for row in 0..rows {
                self.line += 1;
                self.deliver(row, intake)?;
            }
            left -= rows;
        }
        Ok(())
    }

    fn deliver(&self, row: usize, intake: &mut Intake) -> Result<(), ReadError> {
        let mut lists = Vec::new();
        let mut items = 1;
        for (at, bound) in self.bound.iter().enumerate() {
            match bound.shape {
                Shape::Single => {}
                Shape::List => lists.push((at, bound.batch.as_json_list(row))),
                Shape::Numbers => lists.push((at, bound.batch.as_number_list(row))),
                Shape::OfEachItem => items = items.max(bound.batch.count(row)),
            }
        }
        for item in 0..items {
            let cell = |at: usize| match lists.iter().find(|(place, _)| *place == at) {
                Some((_, text)) => Cell {
                    text,
                    style: Style::Compound,
                },
                None if self.bound[at].shape == Shape::Single => self.bound[at].batch.value(row, 0),
                None => self.bound[at].batch.value(row, item),
            };
            let cells: RowCells = (0..self.bound.len()).map(cell).collect();
            intake.push(Row::new(self.line, self.plan, &cells))?;
        }
        Ok(())
    }
}
