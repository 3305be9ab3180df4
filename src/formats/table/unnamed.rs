//! Which columns hold what in a table with no header, going by the usual orders and by what the cells look like.

use std::ops::RangeInclusive;

use super::sample::{SampleRow, mostly};
use crate::formats::ReadOptions;
use crate::formats::options::Delimiter;
use crate::formats::plan::Plan;
use crate::formats::schema::{
    EVENT_HINT, Field, FileKind, ITEMS, MATRIX_HINT, NAMELESS_PROPERTIES, RATINGS, RATINGS_HINT,
    is_event_word,
};
use crate::formats::spelling::{is_missing, parse_flag};
use crate::formats::values::{is_date, is_number};

pub struct Unnamed<'a> {
    pub rows: &'a [SampleRow],
    pub delimiter: Delimiter,
    /// Shrinks if the last column turns out to hold the delimiter.
    pub width: usize,
}

fn is_within(cell: &str, range: RangeInclusive<f64>) -> bool {
    cell.parse().is_ok_and(|number| range.contains(&number))
}

fn is_unix_time(cell: &str) -> bool {
    is_within(cell, 5e8..=f64::MAX)
}

impl Unnamed<'_> {
    /// The error is the start of a question about the columns.
    pub fn plan(&mut self, kind: FileKind, options: &ReadOptions) -> Result<Plan, String> {
        match kind {
            FileKind::Ratings if options.user.is_some() => self.personal_ratings(),
            FileKind::Ratings => self.ratings(),
            FileKind::Events => self.events(options),
            FileKind::Items => self.items(),
            FileKind::Users => Err(NAMELESS_PROPERTIES.into()),
        }
    }

    fn mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        mostly(self.rows, column, test)
    }

    fn ratings(&mut self) -> Result<Plan, String> {
        if self.width < 3 {
            return Err(format!(
                "a rating needs a user, an item and a number, but the rows have fewer than three \
                 cells (if they are split wrongly, give the option delimiter); {EVENT_HINT}"
            ));
        }
        if self.is_matrix() {
            return Err(format!(
                "the file has no header, and all its columns look like ratings; {MATRIX_HINT}"
            ));
        }
        if self.mostly(2, is_unix_time) || self.mostly(2, is_date) {
            return Err(format!(
                "the file has no header, and its third column looks like times, not ratings; {EVENT_HINT}"
            ));
        }
        let has_types = [2, 3].iter().any(|&at| self.mostly(at, is_event_word));
        if has_types || self.mostly(1, is_date) {
            return Err(format!(
                "the file has no header, and does not look like ratings; {EVENT_HINT}"
            ));
        }
        if self.width > 3 && self.mostly(3, |cell| is_within(cell, -10.0..=10.0)) {
            return Err(format!(
                "the file has no header, and its fourth column does not look like times: the first \
                 may be row numbers, or ratings may have decimal commas without quotes; {MATRIX_HINT}"
            ));
        }
        if self.delimiter == Delimiter::SPACE && self.mostly(4, |cell| cell.contains(':')) {
            self.width = 4;
        }
        Ok(Plan::in_order(&RATINGS.order, self.width))
    }

    /// Whether the rows are long, and hold only small numbers after a label.
    fn is_matrix(&self) -> bool {
        let is_rating = |cell: &String| {
            is_missing(cell) || cell == "?" || is_within(&cell.replace(',', "."), -100.0..=100.0)
        };
        self.rows.iter().any(|row| row.width() > 4)
            && self
                .rows
                .iter()
                .all(|row| row.cells[1..].iter().all(is_rating))
    }

    fn personal_ratings(&self) -> Result<Plan, String> {
        let has_time = self.mostly(2, is_unix_time) || self.mostly(2, is_date);
        if self.width != 2 && !(self.width == 3 && has_time) {
            return Err("the file has no header, and is not an item, a rating and a time".into());
        }
        Ok(Plan::in_order(
            &[Field::Item, Field::Rating, Field::Time],
            self.width,
        ))
    }

    fn events(&mut self, options: &ReadOptions) -> Result<Plan, String> {
        let last = self.width.saturating_sub(1);
        if self.delimiter == Delimiter::SPACE
            && last > 2
            && self.mostly(last - 1, is_date)
            && self.mostly(last, |cell| cell.contains(':'))
        {
            self.width = last;
        }
        let id_count = if options.user.is_some() { 1 } else { 2 };
        let time = (0..self.width)
            .find(|&at| self.mostly(at, is_date))
            .or_else(|| (id_count..self.width).rfind(|&at| self.mostly(at, is_unix_time)));
        let mut others: Vec<usize> = (0..self.width).filter(|&at| Some(at) != time).collect();
        let mut kind = others
            .iter()
            .copied()
            .find(|&at| self.mostly(at, is_event_word));
        if kind.is_none() && others.len() == id_count + 1 && time != Some(1) {
            kind = Some(others[id_count]).filter(|&at| !self.mostly(at, is_number));
        }
        others.retain(|&at| Some(at) != kind);
        if others.len() < id_count {
            return Err(
                "an event needs a user and an item, but the rows have too few cells (if they \
                        are split wrongly, give the option delimiter)"
                    .into(),
            );
        }
        if time.is_none() && others.len() > id_count && self.mostly(0, is_unix_time) {
            return Err(
                "the file has no header, and its first column could be times or users".into(),
            );
        }
        let mut plan = Plan::default();
        plan.bind(Field::User, options.user.is_none().then_some(others[0]));
        plan.bind(Field::Item, Some(others[id_count - 1]));
        plan.bind(Field::Type, kind);
        plan.bind(Field::Time, time);
        // A log of sessions has the time second, and after the item a category, or else a price and a quantity.
        let is_session_log = time == Some(1) && kind.is_none();
        plan.is_order_lines = is_session_log
            && self.width == 5
            && self.mostly(3, is_number)
            && self.mostly(4, is_number);
        let is_settled = is_session_log || kind.is_some() || options.event_type.is_some();
        if others.len() > id_count && !is_settled {
            return Err(format!(
                "the file has no header, and column {} could hold ratings or types; {RATINGS_HINT}",
                others[id_count] + 1
            ));
        }
        Ok(plan)
    }

    fn items(&mut self) -> Result<Plan, String> {
        if self.delimiter == Delimiter::COLONS {
            self.width = 3.min(self.width);
        }
        if self.rows.len() > 1 && self.mostly(1, is_number) {
            return Err(
                "the file has no header, and its second column holds numbers, not titles".into(),
            );
        }
        let count = match self.width {
            4 if self.mostly(3, |cell| parse_flag(cell).is_some()) => 4,
            // Such as MovieLens's u.item, whose third column is a date.
            4.. => 2,
            width => width,
        };
        Ok(Plan::in_order(&ITEMS.order, count))
    }
}
