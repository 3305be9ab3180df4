//! A row as a reader delivers it: cells of text, which are looked up by field.

use super::known::WordMeaning;
use super::plan::Plan;
use super::schema::Field;

/// How a cell was written, which says how literally to take it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Style {
    /// Without quotes: it may be padded, or stand for a missing value.
    #[default]
    Bare,
    Quoted,
    /// Neither text nor a number: the source of a JSON array, object or boolean, or of an SQL expression.
    Compound,
}

/// The default is a cell that the row lacks.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub style: Style,
}

impl<'a> Cell<'a> {
    pub fn bare(text: &'a str) -> Cell<'a> {
        Cell {
            text,
            style: Style::Bare,
        }
    }

    pub fn quoted(text: &'a str) -> Cell<'a> {
        Cell {
            text,
            style: Style::Quoted,
        }
    }

    #[inline]
    pub fn trimmed(&self) -> &'a str {
        match self.text.as_bytes() {
            [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => self.text,
            // Joined files keep their byte-order marks.
            _ => self
                .text
                .trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'),
        }
    }
}

/// Where a reader gathers a row's cells. Unless a file has very many fields, this takes no allocation.
pub type RowCells<'a> = smallvec::SmallVec<[Cell<'a>; 16]>;

/// One row of a file.
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    pub line: u64,
    pub plan: &'a Plan,
    /// Whether the file ends in this row with no line end, so that its last cell may be incomplete.
    pub open_ended: bool,
    cells: &'a [Cell<'a>],
    /// These take the place of the row's own cells, as when a line takes its customer and time from its order.
    given_user: Option<Cell<'a>>,
    given_time: Option<Cell<'a>>,
}

impl<'a> Row<'a> {
    /// `cells` has a cell for each of the plan's bindings.
    #[inline]
    pub fn new(line: u64, plan: &'a Plan, cells: &'a [Cell<'a>]) -> Row<'a> {
        Row {
            line,
            plan,
            open_ended: false,
            cells,
            given_user: None,
            given_time: None,
        }
    }

    pub fn set_user(&mut self, user: Cell<'a>) {
        self.given_user = Some(user);
    }

    pub fn set_time(&mut self, time: Cell<'a>) {
        self.given_time = Some(time);
    }

    /// The field's cell, which is empty if the file lacks the field.
    #[inline]
    pub fn cell(&self, field: Field) -> Cell<'a> {
        let given = match field {
            Field::User => self.given_user,
            Field::Time => self.given_time,
            _ => None,
        };
        let own = || self.cells.get(self.plan.place(field)?).copied();
        given.or_else(own).unwrap_or_default()
    }

    /// The text of the field's cell, without the spaces around it.
    #[inline]
    pub fn text(&self, field: Field) -> &'a str {
        self.cell(field).trimmed()
    }

    /// The cells of a field that may have several columns.
    pub fn cells(&self, field: Field) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        let bound = self.plan.bindings().iter().zip(self.cells);
        bound.filter_map(move |(binding, &cell)| (binding.field == field).then_some(cell))
    }

    /// What the row's words mean in its known export, in the order of the rules. Only the rules whose meaning `pick`
    /// takes are tested.
    #[inline]
    pub fn meanings<T>(
        &self,
        pick: impl Fn(&'static WordMeaning) -> Option<T>,
    ) -> impl Iterator<Item = T> {
        self.plan.words.iter().filter_map(move |&rule| {
            let meaning = pick(&rule.means)?;
            let mut further = self.cells(rule.field).skip(1);
            let matches = rule.matches(self.text(rule.field))
                || further.any(|cell| rule.matches(cell.trimmed()));
            let applies = rule.beside.is_none_or(|field| self.plan.has(field));
            (matches && applies).then_some(meaning)
        })
    }

    /// The type of event that the row's words stand for, such as a return for the status "refunded".
    #[inline]
    pub fn stated_type(&self) -> Option<&'static str> {
        let mut types = self.meanings(|meaning| match meaning {
            WordMeaning::Type(name) => Some(name.as_str()),
            _ => None,
        });
        types.next()
    }
}
