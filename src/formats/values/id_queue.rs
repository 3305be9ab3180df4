//! The ids of a column that has too many for the processor's caches. They are looked up a few hundred at a time,
//! which on a log of millions of users reads the file more than twice as fast.

use super::id::{CheckedId, IdColumn, Numbering};
use crate::data::IdList;
use crate::formats::ReadError;
use crate::formats::memory::Cost;
use crate::formats::options::Ids;
use crate::formats::row::{Cell, Style};

/// A column with more distinct ids than these queues them.
const MANY_IDS: usize = 20_000;
/// How often [`IdQueue::settle`] should be called.
pub const ROWS_PER_SETTLING: usize = 256;
/// Stands in a row until its id has been looked up.
const QUEUED: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub enum Entry<'a> {
    Checked(CheckedId<'a>),
    /// Valid, and perhaps new.
    Unsought(&'a str, Style),
}

impl Entry<'_> {
    /// The memory that keeping it takes, as far as is known.
    #[inline]
    pub fn cost(self) -> Cost {
        match self {
            Entry::Checked(id) => id.cost(),
            Entry::Unsought(..) => Cost::default(),
        }
    }
}

/// Gives the same tickets and faults as its [`IdColumn`] would alone.
#[derive(Default)]
pub struct IdQueue {
    column: IdColumn,
    /// The waiting ids, one after the other, and where each ends.
    text: String,
    waiting: Vec<(usize, Style)>,
    /// Of those that have been looked up since the last settling.
    tickets: Vec<u32>,
    cost: Cost,
}

impl IdQueue {
    pub fn new(name: &'static str, rule: Option<Ids>) -> IdQueue {
        IdQueue {
            column: IdColumn::new(name, rule),
            ..IdQueue::default()
        }
    }

    /// `previous` is the ticket of the row before.
    #[inline]
    pub fn check<'a>(
        &mut self,
        cell: Cell<'a>,
        previous: Option<u32>,
    ) -> Result<Entry<'a>, String> {
        if self.column.list().len() > MANY_IDS {
            if let Some(ticket) = self.column.small_ticket(cell) {
                return Ok(Entry::Checked(CheckedId::Known(ticket)));
            }
            if let Some(id) = self.column.faultless(cell) {
                return Ok(Entry::Unsought(id, cell.style));
            }
            // Whether it is a fault depends on the ids before it.
            self.look_up();
        }
        let previous = previous.filter(|&ticket| ticket != QUEUED);
        self.column.check(cell, previous).map(Entry::Checked)
    }

    /// The id's ticket, or a stand-in that [`IdQueue::settle`] replaces.
    #[inline]
    pub fn keep(&mut self, entry: Entry) -> u32 {
        match entry {
            Entry::Checked(id) => self.column.keep(id),
            Entry::Unsought(id, style) => {
                self.text.push_str(id);
                self.waiting.push((self.text.len(), style));
                QUEUED
            }
        }
    }

    /// Replaces the stand-ins among the tickets of all rows, and returns the memory that their new ids take.
    pub fn settle<'r>(&mut self, rows: impl DoubleEndedIterator<Item = &'r mut u32>) -> Cost {
        self.look_up();
        let stand_ins = rows.rev().filter(|ticket| **ticket == QUEUED);
        for (ticket, stand_in) in self.tickets.drain(..).rev().zip(stand_ins) {
            *stand_in = ticket;
        }
        std::mem::take(&mut self.cost)
    }

    /// All rows must be settled.
    pub fn finish(self, notes: &mut Vec<String>) -> Result<(IdList, Numbering), ReadError> {
        self.column.finish(notes)
    }

    fn look_up(&mut self) {
        let waiting = || {
            self.waiting.iter().scan(0, |start, &(end, style)| {
                Some((&self.text[std::mem::replace(start, end)..end], style))
            })
        };
        self.column.list().prefetch(waiting().map(|(id, _)| id));
        for (id, style) in waiting() {
            let id = self.column.look_up(id, style);
            self.cost += id.cost();
            self.tickets.push(self.column.keep(id));
        }
        self.text.clear();
        self.waiting.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::mix;

    /// Numbers at first, and near the end names, among them some that could stand for a missing value.
    fn cell_text(row: u64) -> (String, Style) {
        let number = mix(row / 2) % 40_000;
        match row {
            ..=70_000 if row.is_multiple_of(997) => ("NA".into(), Style::Bare),
            70_001 => ("ada".into(), Style::Bare),
            70_002 => ("NA".into(), Style::Bare),
            70_003 => ("NULL".into(), Style::Quoted),
            70_004 => ("NULL".into(), Style::Bare),
            70_005 => ("ada".into(), Style::Compound),
            70_006 => (" ada ".into(), Style::Bare),
            _ => (
                (number * [1, 1_000_003][number as usize % 2]).to_string(),
                Style::Bare,
            ),
        }
    }

    #[test]
    fn a_queue_gives_the_ids_faults_and_cost_of_a_plain_column() {
        let mut queue = IdQueue::new("user", None);
        let mut plain = IdColumn::new("user", None);
        let (mut queue_rows, mut plain_rows) = (Vec::new(), Vec::new());
        let (mut queue_cost, mut plain_cost) = (Cost::default(), Cost::default());
        let mut stand_ins = 0;
        for row in 0..71_000 {
            let (text, style) = cell_text(row);
            let cell = Cell { text: &text, style };
            let queued = queue.check(cell, queue_rows.last().copied());
            let checked = plain.check(cell, plain_rows.last().copied());
            assert_eq!(queued.as_ref().err(), checked.as_ref().err(), "row {row}");
            // Some rows are refused for another of their cells.
            if let (Ok(queued), Ok(checked), 1..) = (queued, checked, row % 11) {
                queue_cost += queued.cost();
                plain_cost += checked.cost();
                queue_rows.push(queue.keep(queued));
                plain_rows.push(plain.keep(checked));
                stand_ins += usize::from(queue_rows.last() == Some(&QUEUED));
            }
            if (row as usize).is_multiple_of(ROWS_PER_SETTLING) {
                queue_cost += queue.settle(queue_rows.iter_mut());
            }
        }
        queue_cost += queue.settle(queue_rows.iter_mut());
        assert!(stand_ins > 1000, "{stand_ins}");
        assert_eq!(queue_cost.total(), plain_cost.total());

        let (mut queue_notes, mut plain_notes) = (Vec::new(), Vec::new());
        let (queue_ids, queue_numbers) = queue.finish(&mut queue_notes).unwrap();
        let (plain_ids, plain_numbers) = plain.finish(&mut plain_notes).unwrap();
        assert!(queue_ids.iter().eq(plain_ids.iter()));
        assert_eq!(queue_notes, plain_notes);
        for (queued, plain) in queue_rows.into_iter().zip(plain_rows) {
            assert_eq!(queue_numbers.of(queued), plain_numbers.of(plain));
        }
    }
}
