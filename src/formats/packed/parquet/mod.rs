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

use crate::formats::ReadError;
use crate::formats::columns::{Heading, choose};
use crate::formats::intake::Intake;
use crate::formats::plan::Plan;
use crate::formats::row::{Cell, Row, RowCells, Style};
use crate::formats::schema::{Field, FileKind, NESTED_LISTS};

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
    let plan = choose(intake.schema, &heading, intake.options)?;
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
    };
    for binding in plan.bindings() {
        let shape = match &leaves[binding.column] {
            leaf if Some(root_of(leaf)) == item_list => Shape::OfEachItem,
            leaf if leaf.max_rep_level() > 0 => Shape::List,
            _ => Shape::Single,
        };
        table.bound.push(BoundLeaf {
            leaf: binding.column,
            shape,
            budget: PageBudget::new(intake),
            batch: Decoded::default(),
        });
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

/// The start of each cell in the first rows.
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
        let mut column = LeafReader::open(file, group, leaf, &budget)?;
        for rows in rows.chunks_mut(BATCH_ROWS) {
            column.read(rows.len(), &mut batch)?;
            for (at, row) in rows.iter_mut().enumerate() {
                let text = batch.value(at, 0).text;
                row.push(text[..text.floor_char_boundary(CELL_BYTES)].to_owned());
            }
        }
    }
    Ok(rows)
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Single,
    /// Its values make one cell, as tags do.
    List,
    /// It has a value for each item of an event, and each of those makes a row.
    OfEachItem,
}

/// Where one cell of each row comes from.
struct BoundLeaf {
    leaf: usize,
    shape: Shape,
    budget: Arc<PageBudget>,
    batch: Decoded,
}

struct RowReader<'a> {
    plan: &'a Plan,
    /// There is one for each of the plan's bindings.
    bound: Vec<BoundLeaf>,
    line: u64,
    /// The size of the cells so far.
    unpacked: u64,
}

impl RowReader<'_> {
    fn read_group(
        &mut self,
        file: &Arc<Bytes>,
        group: &RowGroupMetaData,
        intake: &mut Intake,
    ) -> Result<(), ReadError> {
        let mut readers = Vec::new();
        for bound in &self.bound {
            readers.push(LeafReader::open(file, group, bound.leaf, &bound.budget)?);
        }
        let mut left = usize::try_from(group.num_rows()).unwrap_or(0);
        while left > 0 {
            let rows = left.min(BATCH_ROWS);
            for (bound, reader) in self.bound.iter_mut().zip(&mut readers) {
                reader.read(rows, &mut bound.batch)?;
                self.unpacked += bound.batch.size() as u64;
            }
            intake
                .claim
                .check_unpacked(self.unpacked, intake.options.limits.file_bytes)?;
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
