//! The orders that name no customer, which `guests=keep` stores under their numbers.
//!
//! A sorted file may have an order's lines anywhere, and its customer, time and status on only one of them. So who is
//! a guest is settled when the file ends. That also keeps the guests' ids out of the column of users, where their
//! letters would stop `17850.0` from being read as `17850`.

use super::types::Types;
use crate::data::{EventBatch, GUEST_PREFIX, Timestamp, check_id};
use crate::formats::ReadError;
use crate::formats::error::Excerpt;
use crate::formats::intake::Rejection;
use crate::formats::memory::{Cost, Meter};
use crate::formats::options::Ids;
use crate::formats::row::Cell;
use crate::formats::spelling::is_unset;
use crate::formats::values::{CheckedId, IdColumn, NO_USER};

/// What a line's own status says of its order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineStatus {
    /// The line has no status, so that of its order holds.
    Silent,
    /// The order was cancelled or refunded, and the line's type says which.
    Undone,
    /// The line's type holds for it alone.
    Own,
}

/// An event that has an order's number.
struct Line {
    row: u32,
    /// The ticket of the number.
    order: u32,
    line_status: LineStatus,
}

/// The first row that gives each fact about one order.
#[derive(Clone, Copy, Default)]
struct OrderFacts {
    customer: Option<u32>,
    time: Option<u32>,
    outcome: Option<u32>,
}

pub struct Guests {
    numbers: IdColumn,
    lines: Vec<Line>,
}

impl Guests {
    pub fn new(rule: Option<Ids>) -> Guests {
        Guests {
            numbers: IdColumn::new("order", rule),
            lines: Vec::new(),
        }
    }

    /// Only a guest's line needs a sound number.
    pub fn check<'a>(
        &mut self,
        number: Cell<'a>,
        is_guest: bool,
    ) -> Result<Option<CheckedId<'a>>, Rejection> {
        let text = number.trimmed();
        let previous = self.lines.last().map(|line| line.order);
        let checked = (!is_unset(text)).then(|| self.numbers.check(number, previous));
        if !is_guest {
            return Ok(checked.and_then(Result::ok));
        }
        const NO_NUMBER: &str = "they name neither a customer nor an order's number";
        let checked = checked.ok_or(Rejection::LeftOut(NO_NUMBER))??;
        if let Err(fault) = check_id(&format!("{GUEST_PREFIX}{}", number.text)) {
            return Err(format!("the user id for the order {} {fault}", Excerpt(text)).into());
        }
        Ok(Some(checked))
    }

    /// Notes that a row of the batch belongs to the order, and returns the memory that this takes.
    pub fn keep(&mut self, number: CheckedId, row: usize, line_status: LineStatus) -> Cost {
        self.lines.push(Line {
            row: row as u32,
            order: self.numbers.keep(number),
            line_status,
        });
        // Most numbers are never stored, so they cost only what the reader holds.
        let id_bytes = number.cost().now as usize;
        Cost::of_buffer(size_of::<Line>() + id_bytes)
    }

    /// Gives each row that has [`NO_USER`] its order's customer, or else its order's own id.
    pub fn finish(
        self,
        batch: &mut EventBatch,
        types: &mut Types,
        meter: &mut Meter,
        notes: &mut Vec<String>,
    ) -> Result<(), ReadError> {
        let (numbers, numbering) = self.numbers.finish(notes)?;
        meter.add(Cost::of_buffer(numbers.len() * size_of::<OrderFacts>()))?;
        let mut orders = vec![OrderFacts::default(); numbers.len()];
        for line in &self.lines {
            let row = batch.rows[line.row as usize];
            let facts = &mut orders[numbering.of(line.order) as usize];
            let this_row = |gives_it: bool| gives_it.then_some(line.row);
            facts.customer = facts.customer.or(this_row(row.user != NO_USER));
            facts.time = facts.time.or(this_row({ row.time } != Timestamp::UNSET));
            facts.outcome = facts
                .outcome
                .or(this_row(line.line_status == LineStatus::Undone));
        }
        let customers = batch.users.len();
        let mut guest_events = 0;
        for line in &self.lines {
            let order = numbering.of(line.order);
            let facts = orders[order as usize];
            let mut row = batch.rows[line.row as usize];
            let own_time = row.time;
            // A till may start its numbers again, so a line of another time is of another order.
            let sibling = |place: Option<u32>| {
                let other = batch.rows[place? as usize];
                (own_time == Timestamp::UNSET || own_time == { other.time }).then_some(other)
            };
            row.time = sibling(facts.time).map_or(own_time, |other| other.time);
            if let Some(other) =
                sibling(facts.outcome).filter(|_| line.line_status == LineStatus::Silent)
            {
                types.recount(row.kind, other.kind);
                row.kind = other.kind;
            }
            if row.user == NO_USER {
                row.user = sibling(facts.customer).map_or(NO_USER, |other| other.user);
            }
            if row.user == NO_USER {
                let id = format!("{GUEST_PREFIX}{}", numbers.get(order));
                if batch.users.find(&id).is_none() {
                    meter.add(Cost::of_id(&id))?;
                }
                row.user = batch.users.intern(&id);
                guest_events += 1;
            }
            batch.rows[line.row as usize] = row;
        }
        if let Some(first) = batch.users.iter().nth(customers) {
            notes.push(format!(
                "Orders that name no customer, each of which is a user such as {}: {}. Their \
                 events: {guest_events}.",
                Excerpt(first),
                batch.users.len() - customers
            ));
        }
        Ok(())
    }
}
