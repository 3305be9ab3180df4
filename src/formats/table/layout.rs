//! Where a table's data starts, and which columns hold what.

use super::sample::{Sample, SampleRow};
use super::top::Top;
use super::unnamed::Unnamed;
use crate::formats::columns::{Heading, ask_for_columns, choose};
use crate::formats::options::Delimiter;
use crate::formats::plan::Plan;
use crate::formats::schema::{Field, FileKind, Schema};
use crate::formats::{ReadError, ReadOptions};

pub struct Layout {
    /// The header's cells; none if there is no header.
    pub names: Vec<String>,
    pub schema: &'static Schema,
    pub plan: Plan,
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
    pub fn find(
        sample: &Sample,
        schema: &'static Schema,
        options: &ReadOptions,
    ) -> Result<Layout, ReadError> {
        let mut layout = match Top::find(sample, schema, options)? {
            Top::Header(at) => Layout::with_header(sample, at, schema, options)?,
            Top::Data(at) => Layout::without_header(sample, at, schema, options)?,
        };
        let last = Some(layout.width.saturating_sub(1));
        let title = layout.plan.column(Field::Title);
        let time = layout.plan.column(Field::Time);
        layout.greedy = match schema.kind {
            FileKind::Items if sample.delimiter == Delimiter::COLONS || title == last => title,
            FileKind::Ratings | FileKind::Events
                if sample.delimiter == Delimiter::SPACE && time == last =>
            {
                time
            }
            _ => None,
        };
        Ok(layout)
    }

    /// The column of the id that a row usually starts with.
    #[inline]
    pub fn leading_id(&self) -> Option<usize> {
        self.plan.column(self.schema.leading_id())
    }

    /// The columns of the fields that the option `columns` can name.
    pub fn main_columns(&self) -> impl Iterator<Item = usize> {
        self.schema
            .order
            .iter()
            .filter_map(|&field| self.plan.column(field))
    }

    fn with_header(
        sample: &Sample,
        at: usize,
        schema: &'static Schema,
        options: &ReadOptions,
    ) -> Result<Layout, ReadError> {
        let header = &sample.rows[at];
        let data = &sample.rows[at + 1..];
        let mut names = header.cells.clone();
        // R's write.table gives its column of quoted row numbers no cell in the header.
        let is_numbered = |row: &SampleRow| {
            row.cells.len() == names.len() + 1
                && row.starts_quoted
                && row.cell(0).parse::<u64>().is_ok()
        };
        if header.starts_quoted && !data.is_empty() && data.iter().all(is_numbered) {
            names.insert(0, String::new());
        }
        let heading = Heading::new(&names, data.iter().map(|row| &row.cells[..]));
        let plan = choose(schema, &heading, options)?;
        Ok(Layout {
            width: names.len(),
            names,
            schema,
            plan,
            greedy: None,
            titles: at,
            start: header.end,
        })
    }

    fn without_header(
        sample: &Sample,
        at: usize,
        schema: &'static Schema,
        options: &ReadOptions,
    ) -> Result<Layout, ReadError> {
        let width = sample.usual_width();
        let data = &sample.rows[at..];
        let first = data
            .iter()
            .find(|row| row.cells.len() == width)
            .unwrap_or(&data[0]);
        let mut unnamed = Unnamed {
            rows: data,
            delimiter: sample.delimiter,
            width,
        };
        let plan = match options.columns {
            Some(_) => choose(schema, &Heading::of_first_row(&first.cells), options)?,
            None => unnamed
                .plan(schema.kind, options)
                .map_err(|cause| ask_for_columns(schema, &cause, &first.cells))?,
        };
        let start = if at == 0 { 0 } else { sample.rows[at - 1].end };
        Ok(Layout {
            names: Vec::new(),
            schema,
            plan,
            width: unnamed.width,
            greedy: None,
            titles: at,
            start,
        })
    }
}
