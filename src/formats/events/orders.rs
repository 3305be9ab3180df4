//! The lines of orders. Shops write what belongs to a whole order on its first line only.

use crate::formats::error::Excerpt;
use crate::formats::row::{Cell, Row, RowCells, Style};
use crate::formats::schema::Field;
use crate::formats::spelling::is_unset;

pub const PURCHASE: &str = "purchase";
const RETURN: &str = "return";

/// What an order's first line says for all its lines.
pub struct ShopOrder {
    number: String,
    customer: String,
    customer_style: Style,
    time: String,
    /// The type of its events, if it did not end as a purchase.
    outcome: Option<&'static str>,
}

impl ShopOrder {
    /// The order that a line starts, or else `previous`, which it continues.
    pub fn of_line(row: &Row, previous: Option<ShopOrder>) -> ShopOrder {
        let customer = row.cell(Field::User);
        let time = row.text(Field::Time);
        let number = row.text(Field::OrderNumber);
        if let Some(order) = previous.filter(|_| row.plan.has(Field::OrderNumber)) {
            let continues = match number {
                "" => is_unset(customer.trimmed()) && (time.is_empty() || time == order.time),
                _ => number == order.number,
            };
            if continues {
                return order;
            }
        }
        ShopOrder {
            number: number.into(),
            customer: customer.text.into(),
            customer_style: customer.style,
            time: time.into(),
            outcome: row.stated_type(),
        }
    }

    /// The line, with the order's customer and time where it has none of its own.
    pub fn complete<'a>(&'a self, row: &Row<'a>) -> Row<'a> {
        let mut line = *row;
        if is_unset(line.text(Field::User)) {
            line.set_user(Cell {
                text: &self.customer,
                style: self.customer_style,
            });
        }
        if line.text(Field::Time).is_empty() {
            line.set_time(Cell::bare(&self.time));
        }
        line
    }

    /// The type of a line that is no purchase.
    pub fn outcome(&self, row: &Row) -> Option<&'static str> {
        // Accountants write (2) or 2- for -2.
        let quantity = row.text(Field::Quantity);
        if (quantity.starts_with(['-', '−', '(']) || quantity.ends_with('-')) && quantity.len() > 1
        {
            return Some(RETURN);
        }
        row.stated_type().or(self.outcome)
    }
}

/// The items that a line names. Fees and postage name none.
pub fn items<'a>(row: &Row<'a>) -> Result<RowCells<'a>, String> {
    let mut items = RowCells::new();
    for cell in row.cells(Field::Item).chain(row.cells(Field::MoreItems)) {
        if is_unset(cell.trimmed()) {
            continue;
        }
        match row.plan.packed_item_key {
            Some(key) => unpack(cell.trimmed(), key, &mut items)?,
            None => items.push(cell),
        }
    }
    Ok(items)
}

/// Reads `name:Mug|product_id:7|quantity:1`, of which a cell may hold several between semicolons.
fn unpack<'a>(packed: &'a str, key: &str, items: &mut RowCells<'a>) -> Result<(), String> {
    let parts = packed.split(['|', ';']);
    let mut ids = parts
        .filter_map(|part| part.strip_prefix(key)?.strip_prefix(':'))
        .peekable();
    if ids.peek().is_none() {
        return Err(format!("the order's line {} has no {key}", Excerpt(packed)));
    }
    // A product that has been deleted since has the id 0.
    items.extend(ids.filter(|id| !matches!(*id, "" | "0")).map(Cell::bare));
    Ok(())
}
