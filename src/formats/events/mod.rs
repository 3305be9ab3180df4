//! Reads a file of events: a log, or the lines of orders.

mod orders;
mod products;
mod types;

use std::collections::BTreeMap;
use std::io::Read;

use orders::Order;
use products::Products;
use types::Types;

use super::columns::{EVENTS, Origin, Side};
use super::intake::{Intake, Refusal};
use super::memory::{Claim, Cost, Meter};
use super::report::{PREVIEW_ROWS, preview_time};
use super::row::{Cell, Row};
use super::source::read_rows;
use super::values::{IdPairs, ROWS_PER_SETTLING, Times, is_unset};
use super::{Format, Imported, ReadError, ReadOptions};
use crate::data::{DEFAULT_TYPE, EventBatch, EventRow};

const NO_ITEM: Refusal = Refusal::LeftOut("they name no item");

/// Reads events in any of the known formats. A row with no time gets [`crate::data::Timestamp::UNSET`].
pub fn read_events(
    source: impl Read,
    options: &ReadOptions,
) -> Result<Imported<EventBatch>, ReadError> {
    let claim = Claim::default();
    let mut builder = Builder {
        given_type: options.event_type.as_deref(),
        ids: IdPairs::new(options.ids),
        types: Types::default(),
        times: Times::new(options.dates),
        order: None,
        products: Products::new(&options.stored),
        meter: Meter::new(&claim),
        rows: Vec::new(),
    };
    let mut sink = |row: &Row| builder.push(row);
    let mut intake = Intake::new(&EVENTS, options, &claim, &mut sink);
    read_rows(source, &mut intake)?;
    let mut imported = intake.finish()?;
    let format = &mut imported.format;
    let batch = builder.finish(format)?;
    options
        .stored
        .note_strangers(&batch.items, &mut format.notes);
    let first_rows = batch.rows.iter().take(PREVIEW_ROWS);
    format.preview = first_rows.map(|row| preview(&batch, *row)).collect();
    // An order that lists its products in one row makes an event of each.
    imported.accepted = batch.rows.len() as u64;
    Ok(imported.map(|()| batch))
}

struct Builder<'a> {
    given_type: Option<&'a str>,
    ids: IdPairs,
    types: Types,
    times: Times,
    /// The order that the last line belonged to.
    order: Option<Order>,
    products: Products<'a>,
    meter: Meter,
    rows: Vec<EventRow>,
}

impl Builder<'_> {
    #[inline]
    fn push(&mut self, row: &Row) -> Result<(), Refusal> {
        let [user, item, ..] = row.cells;
        match row.columns.origin {
            Origin::Orders | Origin::PackedOrders => {
                let order = Order::of_line(row, self.order.take());
                let outcome = self.push_order_line(row, &order);
                self.order = Some(order);
                outcome
            }
            Origin::Tracker if is_unset(item.trimmed()) => Err(NO_ITEM),
            // Without consent to cookies a tracker records no id.
            Origin::Tracker if is_unset(user.trimmed()) => {
                Err(Refusal::LeftOut("they name no user"))
            }
            // Go writes the first day of the year 1 for a time that was never set.
            Origin::Gorse if row.cells[3].trimmed().starts_with("0001-01-01") => {
                let mut undated = *row;
                undated.cells[3] = Cell::default();
                self.push_events(&undated, &[item], self.given_type.unwrap_or(DEFAULT_TYPE))
            }
            _ => self.push_events(row, &[item], self.given_type.unwrap_or(DEFAULT_TYPE)),
        }
    }

    fn push_order_line(&mut self, row: &Row, order: &Order) -> Result<(), Refusal> {
        let line = order.complete(row);
        if is_unset(line.cells[0].trimmed()) {
            return Err(Refusal::LeftOut("they name no customer"));
        }
        let kind = order.outcome(row).or(self.given_type);
        let kind = kind.unwrap_or(orders::PURCHASE);
        let name = row.side(Side::ItemName);
        if let Some(id) = name.and_then(|name| self.products.identify(row.cells[1], name)) {
            return self.push_events(&line, &[Cell::quoted(&id)], kind);
        }
        match orders::items(row)?.as_slice() {
            [] => Err(NO_ITEM),
            items => self.push_events(&line, items, kind),
        }
    }

    /// Takes an event for each item, or none at all.
    #[inline]
    fn push_events(&mut self, row: &Row, items: &[Cell], usual_type: &str) -> Result<(), Refusal> {
        let previous = self.rows.last().map(|previous| previous.user);
        let user = self.ids.users.check(row.cells[0], previous)?;
        for &item in &items[1..] {
            self.ids.items.check(item, None)?;
        }
        let kind = self.types.check(row.cells[2], usual_type, row.line)?;
        for &item in items {
            let item = self.ids.items.check(item, None)?;
            let time = self.times.parse(row, self.rows.len())?;
            self.meter.add(Cost::EVENT + user.cost() + item.cost())?;
            self.rows.push(EventRow {
                user: self.ids.users.keep(user),
                item: self.ids.items.keep(item),
                kind: self.types.keep(&kind),
                time,
            });
            if self.rows.len().is_multiple_of(ROWS_PER_SETTLING) {
                self.meter.add(self.ids.settle(&mut self.rows))?;
            }
        }
        Ok(())
    }

    fn finish(mut self, format: &mut Format) -> Result<EventBatch, ReadError> {
        self.meter.add(self.ids.settle(&mut self.rows))?;
        let mut rows = self.rows;
        self.times.finish(&mut rows, format)?;
        let (users, items) = self.ids.finish(&mut rows, &mut format.notes)?;
        if self.order.is_some() {
            format.notes.push(format!(
                "The rows were read as lines of orders, whose type is {} unless they were cancelled \
                 or returned.",
                self.given_type.unwrap_or(orders::PURCHASE)
            ));
        } else if self.given_type.is_none() && !format.columns.contains_key("type") {
            format.notes.push(format!(
                "No column has the type, so each event is a {DEFAULT_TYPE}; type=NAME names another."
            ));
        }
        self.products.report(&mut format.notes);
        if !format.columns.contains_key("timestamp") {
            let note =
                "No column has the time, so all events are dated now, and repeats count once.";
            format.notes.push(note.into());
        }
        let types = self.types.finish(format);
        Ok(EventBatch {
            users,
            items,
            types,
            rows,
        })
    }
}

fn preview(batch: &EventBatch, row: EventRow) -> BTreeMap<&'static str, String> {
    EVENTS.label([
        Some(batch.users.get(row.user).into()),
        Some(batch.items.get(row.item).into()),
        Some(batch.types.get(row.kind).into()),
        preview_time(row.time),
    ])
}
