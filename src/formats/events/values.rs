//! The values of a file's events: a log's own, or what each line of an order cost. No amount ever refuses a row.

use std::hash::BuildHasher;

use super::money::{Money, Unread};
use crate::formats::error::Excerpt;
use crate::formats::memory::Cost;
use crate::formats::options::Decimal;
use crate::formats::row::{Cell, Row};
use crate::formats::schema::Field;
use crate::formats::{Format, ReadOptions};

/// What replies call an event's value.
pub const LABEL: &str = "value";

/// The amounts of one way to get a value, by the place of their rows, with NaN for none.
#[derive(Default)]
struct Amounts {
    /// They are read with a decimal point, and end with the last row that has one.
    with_point: Vec<f64>,
    /// The rows that a decimal comma would change.
    undecided: Vec<(usize, Money)>,
    missing: u64,
    unreadable: u64,
    first_unreadable_line: Option<u64>,
}

impl Amounts {
    fn keep(&mut self, place: usize, line: u64, amount: Result<Money, Unread>) -> Cost {
        let money = match amount.and_then(Money::checked) {
            Ok(money) => money,
            Err(Unread::Missing) => {
                self.missing += 1;
                return Cost::default();
            }
            Err(Unread::Unreadable) => {
                self.unreadable += 1;
                self.first_unreadable_line.get_or_insert(line);
                return Cost::default();
            }
        };
        let mut bytes = (place - self.with_point.len()) * size_of::<f64>();
        self.with_point.resize(place, f64::NAN);
        self.with_point.push(money.with_point);
        if money.with_point != money.with_comma {
            self.undecided.push((place, money));
            bytes += size_of::<(usize, Money)>();
        }
        Cost::VALUE + Cost::of_buffer(bytes)
    }

    fn get(&self, place: usize) -> Option<f64> {
        let amount = self.with_point.get(place).copied();
        amount.filter(|amount| !amount.is_nan())
    }
}

#[derive(Default)]
pub struct Values {
    /// The names of the columns with amounts, as the plan last had them.
    columns: Vec<(Field, String)>,
    /// The fields that have given a value.
    used: Vec<Field>,
    certain: Amounts,
    /// The cells of a column such as `Total`, which may be the line's or the order's.
    totals: Amounts,
    /// A hash of the order of each row, if the file has such a column.
    orders: Vec<(u64, u32)>,
    /// How many cells make sense only with a decimal point, and how many only with a comma.
    points: u64,
    commas: u64,
}

impl Values {
    /// Takes the value of the event at this place in the batch, and returns the memory that it needs. `own` is the
    /// item's own total, where a row lists several items.
    pub fn keep(&mut self, row: &Row, place: usize, is_sale: bool, own: Option<Cell>) -> Cost {
        if self.columns.len() != row.plan.amounts.names.len() {
            self.columns.clone_from(&row.plan.amounts.names);
        }
        let amount = match own {
            Some(total) => self.read(row, Field::LineTotal, total).map(Money::rounded),
            None => self.of_row(row, is_sale),
        };
        // Most events of a log have no value, which is not worth a note.
        if matches!(amount, Err(Unread::Missing)) && !row.plan.is_order_lines {
            return Cost::default();
        }
        self.certain.keep(place, row.line, amount)
    }

    /// Takes a line's cell in a column that may hold its order's total. `order` is the same for all of an order's lines.
    pub fn keep_total(&mut self, row: &Row, place: usize, order: [&str; 2]) -> Cost {
        let hash = foldhash::quality::FixedState::default().hash_one(order);
        self.orders.push((hash, place as u32));
        let total = self.read(row, Field::Total, row.cell(Field::Total));
        let cost = self.totals.keep(place, row.line, total.map(Money::rounded));
        // Only one of the two readings is stored.
        Cost::of_buffer(cost.now as usize + size_of::<(u64, u32)>()) + Cost::VALUE
    }

    fn of_row(&mut self, row: &Row, is_sale: bool) -> Result<Money, Unread> {
        let mut read = |field| self.read(row, field, row.cell(field));
        match read(Field::Value) {
            Err(Unread::Missing) if is_sale => {}
            value => return value,
        }
        match read(Field::LineTotal) {
            Err(Unread::Missing) => {}
            total => return total.map(Money::rounded),
        }
        let price = read(Field::UnitPrice)?;
        let units = match row.plan.has(Field::Units) {
            false if row.plan.is_order_lines => Money::exactly(1.0),
            _ => read(Field::Units)?,
        };
        let discount = match read(Field::Discount) {
            Err(Unread::Missing) => Money::exactly(0.0),
            discount => discount?,
        };
        Ok(Money::of_line(units, price, discount))
    }

    #[inline]
    fn read(&mut self, row: &Row, field: Field, cell: Cell) -> Result<Money, Unread> {
        let (money, mark) = Money::read(cell, row.plan.has_types)?;
        self.points += u64::from(mark == Some(Decimal::Point));
        self.commas += u64::from(mark == Some(Decimal::Comma));
        if !self.used.contains(&field) {
            self.used.push(field);
        }
        Ok(money)
    }

    fn name(&self, field: Field) -> Option<&str> {
        let column = self.columns.iter().find(|(known, _)| *known == field);
        column.map(|(_, name)| name.as_str())
    }

    /// Whether a column such as `Total` is each line's own. An order's total is the same on all its lines, or stands on
    /// one of them. Where no order has two lines, it may still include the postage, so a price is the better guide.
    fn are_totals_of_lines(&mut self) -> bool {
        self.orders.sort_unstable();
        let mut alike = 0;
        let mut different = 0;
        for pair in self.orders.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            match [pair[0].1, pair[1].1].map(|place| self.totals.get(place as usize)) {
                [None, None] => {}
                [Some(one), Some(other)] if one != other => different += 1,
                _ => alike += 1,
            }
        }
        let is_all_there_is = self.certain.with_point.is_empty();
        different > alike || (alike == 0 && is_all_there_is)
    }

    /// The values for [`crate::data::EventBatch::values`].
    pub fn finish(mut self, options: &ReadOptions, format: &mut Format) -> Vec<f64> {
        let has_totals = !self.totals.with_point.is_empty();
        let source = if has_totals && self.are_totals_of_lines() {
            self.certain = std::mem::take(&mut self.totals);
            self.name(Field::Total).map(String::from)
        } else {
            if let Some(total) = self.name(Field::Total).filter(|_| has_totals) {
                format.notes.push(format!(
                    "{} may be the total of a whole order, so it gives no values. If it is each line's \
                     own, name it line_total.",
                    Excerpt(total)
                ));
            }
            self.source()
        };
        self.settle_mark(options, format);
        let Amounts {
            with_point: mut values,
            missing,
            unreadable,
            first_unreadable_line,
            ..
        } = self.certain;
        if let Some(source) = source.filter(|_| !values.is_empty()) {
            format.columns.insert(LABEL, source);
        }
        if missing > 0 && !values.is_empty() {
            let note = format!("Events that have no value, since an amount is empty: {missing}.");
            format.notes.push(note);
        }
        if let Some(line) = first_unreadable_line {
            format.notes.push(format!(
                "Events that have no value, since an amount is not a number or too large, as on line {line}: \
                 {unreadable}."
            ));
        }
        // Adding zero turns -0.0 into 0.0, which every store can keep.
        values.iter_mut().for_each(|value| *value += 0.0);
        values
    }

    /// The columns that gave the values, such as `Quantity × UnitPrice`.
    fn source(&self) -> Option<String> {
        let used = |field| self.name(field).filter(|_| self.used.contains(&field));
        let product = used(Field::UnitPrice).map(|price| {
            let units = used(Field::Units).map(|units| format!("{units} × "));
            let discount = used(Field::Discount).map(|discount| format!(" − {discount}"));
            units.unwrap_or_default() + price + &discount.unwrap_or_default()
        });
        let sources = [
            used(Field::Value),
            used(Field::LineTotal),
            product.as_deref(),
        ];
        let sources: Vec<&str> = sources.into_iter().flatten().collect();
        (!sources.is_empty()).then(|| sources.join(", or else "))
    }

    /// Reads the amounts such as `1,234` as the file's others show, in the way of a catalogue's prices.
    fn settle_mark(&mut self, options: &ReadOptions, format: &mut Format) {
        let evident = match self.points.cmp(&self.commas) {
            std::cmp::Ordering::Greater => Some(Decimal::Point),
            std::cmp::Ordering::Less => Some(Decimal::Comma),
            std::cmp::Ordering::Equal => None,
        };
        let known = options.decimal.or(evident);
        let mark = known.unwrap_or(format.usual_decimal_mark());
        // A workbook or a dump has a point in every number that it does not quote.
        let is_text = format.kind == "csv";
        let undecided = &mut self.certain.undecided;
        undecided.retain(|(_, money)| is_text || !money.is_plain);
        if mark == Decimal::Comma {
            for &(place, money) in undecided.iter() {
                self.certain.with_point[place] = money.with_comma;
            }
        }
        let is_usual = |money: &Money| money.is_plain && mark == Decimal::Point;
        if known.is_none() && !undecided.iter().all(|(_, money)| is_usual(money)) {
            format.notes.push(format!(
                "Amounts such as 1,234 and 1.234 were read with a decimal {}; if that is wrong, give \
                 the option decimal.",
                mark.name()
            ));
        }
    }
}
