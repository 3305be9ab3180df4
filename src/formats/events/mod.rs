//! Reads a file of events: a log, or the lines of orders.

mod orders;
mod products;
mod types;

use std::collections::BTreeMap;
use std::io::Read;

use orders::ShopOrder;
use products::ProductLookup;
use types::Types;

use super::detect::read_rows;
use super::intake::{Rejection, check_words};
use super::memory::{Claim, Cost, Meter};
use super::report::{PREVIEW_ROWS, preview_time};
use super::row::{Cell, Row};
use super::schema::{EVENTS, Field};
use super::spelling::is_unset;
use super::values::{IdPairs, ROWS_PER_SETTLING, Times};
use super::{Format, Imported, ReadError, ReadOptions};
use crate::data::{DEFAULT_TYPE, EventBatch, EventRow};

/// Reads events in any of the known formats. A row with no time gets [`crate::data::Timestamp::UNSET`].
pub fn read_events(
    source: impl Read,
    options: &ReadOptions,
) -> Result<Imported<EventBatch>, ReadError> {
    let claim = Claim::default();
    let mut builder = EventsBuilder {
        given_type: options.event_type.as_deref(),
        ids: IdPairs::new(options.ids),
        types: Types::default(),
        times: Times::new(options.dates),
        order: None,
        products: ProductLookup::new(&options.stored),
        meter: Meter::new(&claim),
        rows: Vec::new(),
    };
    let mut sink = |row: &Row| builder.push(row);
    let mut imported = read_rows(source, &EVENTS, options, &claim, &mut sink)?;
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

struct EventsBuilder<'a> {
    given_type: Option<&'a str>,
    ids: IdPairs,
    types: Types,
    times: Times,
    /// The order that the last line belonged to.
    order: Option<ShopOrder>,
    products: ProductLookup<'a>,
    meter: Meter,
    rows: Vec<EventRow>,
}

impl EventsBuilder<'_> {
    #[inline]
    fn push(&mut self, row: &Row) -> Result<(), Rejection> {
        if row.plan.is_order_lines {
            let order = ShopOrder::of_line(row, self.order.take());
            let outcome = self.push_order_line(row, &order);
            self.order = Some(order);
            return outcome;
        }
        check_words(row)?;
        let stated = row.stated_type().map(Cell::quoted);
        let kind = stated.unwrap_or(row.cell(Field::Type));
        let usual_type = self.given_type.unwrap_or(DEFAULT_TYPE);
        self.push_events(row, &[row.cell(Field::Item)], kind, usual_type)
    }

    fn push_order_line(&mut self, row: &Row, order: &ShopOrder) -> Result<(), Rejection> {
        let line = order.complete(row);
        check_words(&line)?;
        if is_unset(line.text(Field::User)) {
            return Err(Rejection::LeftOut("they name no customer"));
        }
        let kind = row.cell(Field::Type);
        let usual_type = order.outcome(row).or(self.given_type);
        let usual_type = usual_type.unwrap_or(orders::PURCHASE);
        if row.plan.has(Field::ItemName)
            && let Some(id) = self
                .products
                .identify(row.text(Field::Item), row.text(Field::ItemName))
        {
            return self.push_events(&line, &[Cell::quoted(&id)], kind, usual_type);
        }
        match orders::items(row)?.as_slice() {
            [] => Err(Rejection::LeftOut("they name no item")),
            items => self.push_events(&line, items, kind, usual_type),
        }
    }

    /// Takes an event for each item, or none at all. `usual_type` stands in for an empty `kind`.
    #[inline]
    fn push_events(
        &mut self,
        row: &Row,
        items: &[Cell],
        kind: Cell,
        usual_type: &str,
    ) -> Result<(), Rejection> {
        let previous = self.rows.last().map(|previous| previous.user);
        let user = self.ids.users.check(row.cell(Field::User), previous)?;
        for &item in &items[1..] {
            self.ids.items.check(item, None)?;
        }
        let kind = self.types.check(kind, usual_type, row.line)?;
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
        } else if self.given_type.is_none()
            && !format.columns.contains_key(EVENTS.label(Field::Type))
        {
            format.notes.push(format!(
                "No column has the type, so each event is a {DEFAULT_TYPE}; type=NAME names another."
            ));
        }
        self.products.report(&mut format.notes);
        if !format.columns.contains_key(EVENTS.label(Field::Time)) {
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
            values: Vec::new(),
        })
    }
}

fn preview(batch: &EventBatch, row: EventRow) -> BTreeMap<&'static str, String> {
    EVENTS.labelled([
        (Field::User, Some(batch.users.get(row.user).into())),
        (Field::Item, Some(batch.items.get(row.item).into())),
        (Field::Type, Some(batch.types.get(row.kind).into())),
        (Field::Time, preview_time(row.time)),
    ])
}
