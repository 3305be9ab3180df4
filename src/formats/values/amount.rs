//! Numbers as people write them, with the currency that may stand beside them.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::number::Numbers;
use crate::data::LARGEST_EXACT_INTEGER;
use crate::formats::options::Decimal;
use crate::formats::spelling::{is_digits, is_rounded};

/// The signs of currencies, each with its code unless several currencies share it.
const SIGNS: [(&str, Option<&str>); 20] = [
    ("€", Some("EUR")),
    ("£", Some("GBP")),
    ("₹", Some("INR")),
    ("₩", Some("KRW")),
    ("₽", Some("RUB")),
    ("₺", Some("TRY")),
    ("zł", Some("PLN")),
    ("Kč", Some("CZK")),
    ("円", Some("JPY")),
    ("US$", Some("USD")),
    ("R$", Some("BRL")),
    ("C$", Some("CAD")),
    ("CA$", Some("CAD")),
    ("A$", Some("AUD")),
    ("$", None),
    ("¥", None),
    ("￥", None),
    ("kr", None),
    ("kr.", None),
    ("Fr.", None),
];

/// What a cell is worth under each decimal mark. Only a cell such as `1,234` is worth two different things.
#[derive(Clone, Copy)]
pub struct Amount<'a> {
    with_point: Option<f64>,
    with_comma: Option<f64>,
    pub currency: Option<&'a str>,
}

impl<'a> Amount<'a> {
    /// A number that a program stored as one, so that its mark is a point whatever the file's language.
    pub fn native(text: &str) -> Option<Amount<'a>> {
        let number = text.parse().ok().filter(|number: &f64| number.is_finite());
        number.is_some().then_some(Amount {
            with_point: number,
            with_comma: number,
            currency: None,
        })
    }

    /// A number as a person writes it. Only money may have a currency.
    pub fn written(text: &'a str, is_money: bool) -> Option<Amount<'a>> {
        const LONGEST: usize = 64;
        if text.len() > LONGEST {
            return None;
        }
        // An export may put an apostrophe before a number, to keep spreadsheets from computing it.
        let text = text.strip_prefix('\'').unwrap_or(text);
        let (digits, currency) = if is_money {
            without_currency(text)?
        } else {
            (text, None)
        };
        // East Asian keyboards type digits in full width.
        let digits: Cow<str> = if digits.contains(is_wide_digit) {
            digits.nfkc().collect::<String>().into()
        } else {
            digits.into()
        };
        // Without a sign after the letter, 12E3 is far more often an article's number.
        if digits.contains(['e', 'E']) && !digits.get(1..)?.contains(['+', '-']) {
            return None;
        }
        let with = |mark| {
            let number = Numbers::new(Some(mark)).parse(&digits, 0);
            number.filter(|number| number.is_finite())
        };
        let with_point = with(Decimal::Point);
        let with_comma = if digits.contains(['.', ',']) {
            with(Decimal::Comma)
        } else {
            with_point
        };
        with_point.or(with_comma).map(|_| Amount {
            with_point,
            with_comma,
            currency,
        })
    }

    /// The decimal mark, if only one makes sense of the cell.
    pub fn evident_mark(self) -> Option<Decimal> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    }

    pub fn is_ambiguous(self) -> bool {
        self.evident_mark().is_none() && self.with_point != self.with_comma
    }

    /// `mark` settles an ambiguous cell.
    pub fn value(self, mark: Decimal) -> Option<f64> {
        match mark {
            Decimal::Point => self.with_point.or(self.with_comma),
            Decimal::Comma => self.with_comma.or(self.with_point),
        }
    }
}

fn is_wide_digit(character: char) -> bool {
    matches!(character, '０'..='９')
}

/// The number in `€4,95` or `15.00 USD`, and the code of its currency.
fn without_currency(text: &str) -> Option<(&str, Option<&str>)> {
    let is_digit = |c: char| c.is_ascii_digit() || is_wide_digit(c);
    let first_digit = text.find(is_digit)?;
    let end = text.trim_end_matches(|c| !is_digit(c)).len();
    let mut before = &text[..first_digit];
    if !SIGNS.iter().any(|(sign, _)| *sign == before) {
        before = before.trim_end_matches(['-', '−', '.', ',']);
    }
    // A dash stands for no cents, as in "5,-".
    let after = text[end..].trim_start_matches([',', '.', '-', '–']);
    let mut currency = None;
    for mark in [before.trim(), after.trim()] {
        if mark.len() == 3 && mark.bytes().all(|byte| byte.is_ascii_uppercase()) {
            currency = Some(mark);
        } else if !mark.is_empty() {
            let (_, code) = SIGNS.iter().find(|(sign, _)| *sign == mark)?;
            currency = currency.or(*code);
        }
    }
    Some((&text[before.len()..end], currency))
}

/// Whether a number would not give back all of these digits: those of `007`, `+4930123` or a long id.
pub fn would_lose_digits(text: &str) -> bool {
    let digits = text.trim_start_matches(['\'', '-', '+']);
    let is_exact = |number: u64| number <= LARGEST_EXACT_INTEGER;
    let is_phone_number = text.starts_with('+') && digits.len() > 6;
    let is_padded = digits.chars().count() > 1 && digits.starts_with(['0', '０']);
    let is_wide_code = is_padded && digits.chars().all(is_wide_digit);
    is_rounded(text)
        || is_wide_code
        || (is_digits(digits)
            && (is_padded || is_phone_number || !digits.parse().is_ok_and(is_exact)))
}
