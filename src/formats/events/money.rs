//! The amounts on an order's line, and the arithmetic on them.

use crate::data::LARGEST_VALUE;
use crate::formats::options::Decimal;
use crate::formats::row::{Cell, Style};
use crate::formats::spelling::{is_digits, is_unset};
use crate::formats::values::Amount;

/// Why a cell gives no amount.
#[derive(Clone, Copy)]
pub enum Unread {
    Missing,
    Unreadable,
}

/// An amount under each decimal mark, since only the end of a file may show what `1,234` is.
#[derive(Clone, Copy)]
pub struct Money {
    pub with_point: f64,
    pub with_comma: f64,
    /// Whether it is written as programs write numbers: with no quotes, no currency and no comma.
    pub is_plain: bool,
}

impl Money {
    pub fn exactly(amount: f64) -> Money {
        Money {
            with_point: amount,
            with_comma: amount,
            is_plain: true,
        }
    }

    /// The cell's amount, and its decimal mark if only one makes sense of it. `has_types` says that the format tells a
    /// text from a number.
    #[inline]
    pub fn read(cell: Cell, has_types: bool) -> Result<(Money, Option<Decimal>), Unread> {
        let text = cell.trimmed();
        if is_unset(text) {
            return Err(Unread::Missing);
        }
        let native = fast_float2::parse(text).ok();
        let native = native.filter(|number: &f64| number.is_finite());
        let is_plain = native.is_some() && cell.style == Style::Bare;
        // Only three digits after a point could be thousands, so most cells need no second reading.
        let decimals = text.split_once('.').map(|(_, decimals)| decimals);
        let may_be_thousands = decimals.is_some_and(|it| it.len() == 3 && is_digits(it));
        match native {
            Some(number) if is_plain && has_types => Ok((Money::exactly(number), None)),
            Some(number) if !may_be_thousands => {
                Ok((Money::exactly(number), decimals.map(|_| Decimal::Point)))
            }
            _ => Money::written(text, is_plain).ok_or(Unread::Unreadable),
        }
    }

    fn written(text: &str, is_plain: bool) -> Option<(Money, Option<Decimal>)> {
        let (sign, unsigned) = match without_minus(text.strip_prefix('\'').unwrap_or(text)) {
            Some(unsigned) => (-1.0, unsigned.trim()),
            None => (1.0, text),
        };
        let amount = Amount::written(unsigned, true)?;
        let money = Money {
            with_point: sign * amount.value(Decimal::Point)?,
            with_comma: sign * amount.value(Decimal::Comma)?,
            is_plain,
        };
        Some((money, amount.evident_mark()))
    }

    /// What a line cost. A refund may have its minus on the quantity, on the price or on both, and shops differ on the
    /// sign of a discount.
    pub fn of_line(units: Money, price: Money, discount: Money) -> Money {
        let cost = |read: fn(Money) -> f64| {
            let cost = (read(units) * read(price)).abs() - read(discount).abs();
            let is_refund = read(units) < 0.0 || read(price) < 0.0;
            // A line whose units were all refunded may still show its discount.
            let cost = cost.max(0.0);
            if is_refund { -cost } else { cost }
        };
        let line = Money {
            with_point: cost(|money| money.with_point),
            with_comma: cost(|money| money.with_comma),
            is_plain: units.is_plain && price.is_plain && discount.is_plain,
        };
        line.rounded()
    }

    /// Refuses an amount that no event may have as its value.
    pub fn checked(self) -> Result<Money, Unread> {
        let fits = |amount: f64| amount.abs() <= LARGEST_VALUE;
        let is_value = fits(self.with_point) && fits(self.with_comma);
        is_value.then_some(self).ok_or(Unread::Unreadable)
    }

    /// Drops the noise of binary arithmetic, by which 6 × 2.55 is 15.299999999999999.
    pub fn rounded(self) -> Money {
        let round = |amount: f64| match amount.abs() {
            ..1e6 => (amount * 1e8).round() / 1e8,
            ..1e11 => (amount * 1e4).round() / 1e4,
            _ => amount,
        };
        Money {
            with_point: round(self.with_point),
            with_comma: round(self.with_comma),
            ..self
        }
    }
}

/// The rest of a negative amount. Accountants write `(2)` or `2-`, while the dash in `2,-` stands for no cents.
fn without_minus(text: &str) -> Option<&str> {
    let in_brackets = || text.strip_prefix('(')?.strip_suffix(')');
    let before_minus = || {
        let rest = text.strip_suffix('-');
        rest.filter(|rest| !rest.ends_with([',', '.', '-']))
    };
    let after_minus = text.strip_prefix(['-', '−']);
    after_minus.or_else(in_brackets).or_else(before_minus)
}
