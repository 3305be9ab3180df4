//! The lines of orders. Shops write what belongs to a whole order on its first line only.

use crate::formats::columns::{Origin, Side};
use crate::formats::error::Excerpt;
use crate::formats::row::{Cell, Row, Style};
use crate::formats::values::is_unset;

pub const PURCHASE: &str = "purchase";
const RETURN: &str = "return";
const CANCELLATION: &str = "cancellation";

/// What an order's first line says for all its lines.
pub struct Order {
    number: String,
    customer: String,
    customer_style: Style,
    time: String,
    /// The type of its events, if it did not end as a purchase.
    outcome: Option<&'static str>,
}

impl Order {
    /// The order that a line starts, or else `previous`, which it continues.
    pub fn of_line(row: &Row, previous: Option<Order>) -> Order {
        let [customer, _, _, time] = row.cells;
        let time = time.trimmed();
        let number = row.side(Side::Order).map(|cell| cell.trimmed());
        if let Some(order) = previous {
            let continues = match number {
                Some("") => is_unset(customer.trimmed()) && (time.is_empty() || time == order.time),
                Some(number) => number == order.number,
                None => false,
            };
            if continues {
                return order;
            }
        }
        Order {
            number: number.unwrap_or_default().into(),
            customer: customer.text.into(),
            customer_style: customer.style,
            time: time.into(),
            outcome: stated_outcome(row),
        }
    }

    /// The line, with the order's customer and time where it has none of its own.
    pub fn complete<'a>(&'a self, row: &Row<'a>) -> Row<'a> {
        let mut line = *row;
        if is_unset(line.cells[0].trimmed()) {
            line.cells[0] = Cell {
                text: &self.customer,
                style: self.customer_style,
            };
        }
        if line.cells[3].trimmed().is_empty() {
            line.cells[3] = Cell::bare(&self.time);
        }
        line
    }

    /// The type of a line that is no purchase.
    pub fn outcome(&self, row: &Row) -> Option<&'static str> {
        // Accountants write (2) or 2- for -2.
        let quantity = row.side_text(Side::Quantity);
        if (quantity.starts_with(['-', '−', '(']) || quantity.ends_with('-')) && quantity.len() > 1
        {
            return Some(RETURN);
        }
        stated_outcome(row).or(self.outcome)
    }
}

fn stated_outcome(row: &Row) -> Option<&'static str> {
    let status = row.side_text(Side::OrderStatus).to_lowercase();
    match status.trim_start_matches("wc-") {
        _ if !is_unset(row.side_text(Side::CancelledAt)) => Some(CANCELLATION),
        "cancelled" | "canceled" | "failed" | "voided" | "expired" | "trash" | "draft"
        | "checkout-draft" => Some(CANCELLATION),
        "refunded" | "returned" => Some(RETURN),
        _ => None,
    }
}

/// The items that a line names. Fees and postage name none.
pub fn items<'a>(row: &Row<'a>) -> Result<Vec<Cell<'a>>, String> {
    let mut items = Vec::new();
    for cell in [row.cells[1]].into_iter().chain(row.all_of(Side::NextItem)) {
        if is_unset(cell.trimmed()) {
            continue;
        }
        if row.columns.origin == Origin::PackedOrders {
            unpack(cell.trimmed(), &mut items)?;
        } else {
            items.push(cell);
        }
    }
    Ok(items)
}

/// Reads `name:Mug|product_id:7|quantity:1`, of which a cell may hold several between semicolons.
fn unpack<'a>(packed: &'a str, items: &mut Vec<Cell<'a>>) -> Result<(), String> {
    let parts = packed.split(['|', ';']);
    let mut ids = parts
        .filter_map(|part| part.strip_prefix("product_id:"))
        .peekable();
    if ids.peek().is_none() {
        return Err(format!(
            "the order's line {} has no product_id",
            Excerpt(packed)
        ));
    }
    // A product that has been deleted since has the id 0.
    items.extend(ids.filter(|id| !matches!(*id, "" | "0")).map(Cell::bare));
    Ok(())
}
