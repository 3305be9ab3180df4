//! Ids, and what pandas, R and spreadsheets do to them.

use std::borrow::Cow;

use serde_json::value::RawValue;

use crate::data::{IdList, check_id};
use crate::formats::ReadError;
use crate::formats::error::Excerpt;
use crate::formats::input::{UNDECODABLE, undecodable};
use crate::formats::memory::Cost;
use crate::formats::options::Ids;
use crate::formats::row::{Cell, Style};
use crate::formats::spelling::{is_digits, is_missing, is_null, is_rounded};

/// A row holds a ticket for each id until the file ends. Below this it is the value of a small integer, which spares
/// most files all hashing, and a cache miss in every row. From here on it is the id's number in the list.
const FIRST_LISTED: u32 = 1_000_000;

/// An id in a JSON body: a string, or a whole number. An error ends a sentence such as "the user id …".
pub fn json_id(value: &RawValue) -> Result<Cow<'_, str>, String> {
    let json = value.get();
    let id = match json
        .strip_prefix('"')
        .and_then(|json| json.strip_suffix('"'))
    {
        Some(text) if !text.contains('\\') => Cow::Borrowed(text),
        Some(_) => Cow::Owned(serde_json::from_str(json).map_err(|_| "is not valid Unicode text")?),
        None if is_integer(json) => Cow::Borrowed(json),
        None => Cow::Owned(whole_number(json).ok_or("must be a string or a whole number")?),
    };
    check_id(&id).map_err(|error| error.to_string())?;
    Ok(id)
}

fn is_integer(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    is_digits(digits) && (digits == "0" || !digits.starts_with('0'))
}

/// The value of an id from 1 to 999999 that has no leading zero.
#[inline]
fn small_integer(id: &str) -> Option<usize> {
    let digit = |value: usize, byte: u8| {
        byte.is_ascii_digit()
            .then(|| value * 10 + usize::from(byte - b'0'))
    };
    (matches!(id.as_bytes(), [b'1'..=b'9', ..]) && id.len() <= 6)
        .then(|| id.bytes().try_fold(0, digit))?
}

/// The integer that a program wrote as a float: `7.0`, `1e+05` or `7.000e+00`.
pub fn whole_number(text: &str) -> Option<String> {
    const EXACT: f64 = (1u64 << 53) as f64;
    let (mantissa, exponent) = text
        .split_once("e+")
        .map_or((text, None), |(m, e)| (m, Some(e)));
    let (whole, fraction) = mantissa
        .split_once(['.', ','])
        .map_or((mantissa, None), |(w, f)| (w, Some(f)));
    let is_float = match (fraction, exponent) {
        (Some(fraction), None) => {
            is_digits(fraction) && fraction.bytes().all(|digit| digit == b'0')
        }
        (fraction, exponent) => fraction.is_none_or(is_digits) && exponent.is_some_and(is_digits),
    };
    let number: f64 = (is_float && is_integer(whole))
        .then(|| text.replace(',', "."))?
        .parse()
        .ok()?;
    (number.fract() == 0.0 && number.abs() < EXACT).then(|| (number as i64).to_string())
}

/// An id that has passed its checks, and is not yet in the list if its row may still be refused.
#[derive(Clone, Copy)]
pub enum CheckedId<'a> {
    /// With its ticket.
    Known(u32),
    New(&'a str, Style),
}

impl CheckedId<'_> {
    /// The memory that keeping it takes.
    #[inline]
    pub fn cost(self) -> Cost {
        match self {
            CheckedId::Known(_) => Cost::default(),
            CheckedId::New(id, _) => Cost::of_id(id),
        }
    }
}

/// The distinct ids of one column.
#[derive(Default)]
pub struct IdColumn {
    name: &'static str,
    rule: Option<Ids>,
    list: IdList,
    /// A bit for each small integer, set if it is in the list.
    small_ids: Vec<u64>,
    /// Whether some id is not a number, and whether some such id is without quotes.
    has_text: bool,
    has_bare_text: bool,
    has_floats: bool,
    was_padded: bool,
}

impl IdColumn {
    pub fn new(name: &'static str, rule: Option<Ids>) -> IdColumn {
        IdColumn {
            name,
            rule,
            ..IdColumn::default()
        }
    }

    /// `previous` is the ticket of the row before, which sorted files mostly repeat.
    #[inline]
    pub fn check<'a>(
        &mut self,
        cell: Cell<'a>,
        previous: Option<u32>,
    ) -> Result<CheckedId<'a>, String> {
        match self.small_ticket(cell) {
            Some(ticket) => Ok(CheckedId::Known(ticket)),
            None => self.check_text(
                cell,
                previous.and_then(|ticket| ticket.checked_sub(FIRST_LISTED)),
            ),
        }
    }

    pub(super) fn list(&self) -> &IdList {
        &self.list
    }

    /// The ticket of a small integer that is in the list.
    #[inline]
    pub(super) fn small_ticket(&self, cell: Cell) -> Option<u32> {
        let value = small_integer(cell.text)?;
        let is_listed = self.small_ids.get(value / 64)? >> (value % 64) & 1 == 1;
        (is_listed && cell.style != Style::Compound).then_some(value as u32)
    }

    /// The cell's id, if it would pass even as a new one.
    pub(super) fn faultless<'a>(&mut self, cell: Cell<'a>) -> Option<&'a str> {
        let (id, is_literal) = self.id_of(cell);
        self.fault(id, cell.style, is_literal)
            .is_none()
            .then_some(id)
    }

    /// For an id from [`IdColumn::faultless`].
    pub(super) fn look_up<'a>(&self, id: &'a str, style: Style) -> CheckedId<'a> {
        match self.list.find(id) {
            Some(number) => CheckedId::Known(FIRST_LISTED + number),
            None => CheckedId::New(id, style),
        }
    }

    /// The cell's id, and whether that is to be taken as it stands.
    fn id_of<'a>(&mut self, cell: Cell<'a>) -> (&'a str, bool) {
        let is_literal = cell.style == Style::Quoted || self.rule == Some(Ids::Exact);
        let id = if is_literal {
            cell.text
        } else {
            cell.trimmed()
        };
        self.was_padded |= id.len() < cell.text.len();
        (id, is_literal)
    }

    fn check_text<'a>(
        &mut self,
        cell: Cell<'a>,
        previous: Option<u32>,
    ) -> Result<CheckedId<'a>, String> {
        let (id, is_literal) = self.id_of(cell);
        match previous
            .filter(|&number| self.list.get(number) == id)
            .or_else(|| self.list.find(id))
        {
            Some(number) if cell.style != Style::Compound => {
                Ok(CheckedId::Known(FIRST_LISTED + number))
            }
            _ => match self.fault(id, cell.style, is_literal) {
                Some(fault) if id.is_empty() => Err(format!("the {} id {fault}", self.name)),
                Some(fault) => Err(format!("the {} id {} {fault}", self.name, Excerpt(id))),
                None => Ok(CheckedId::New(id, cell.style)),
            },
        }
    }

    fn fault(&self, id: &str, style: Style, is_literal: bool) -> Option<String> {
        match check_id(id) {
            _ if style == Style::Compound => Some("must be a string or a number".into()),
            Err(_) if id.contains(UNDECODABLE) => Some(undecodable()),
            Err(error) => Some(error.to_string()),
            Ok(()) if is_literal => None,
            Ok(()) if is_null(id) || (is_missing(id) && !self.has_bare_text) => {
                Some("stands for a missing value; if it is a real id, give ids=exact".into())
            }
            Ok(()) if is_rounded(id) => Some(
                "is a number that a spreadsheet has rounded; export the column as text, \
                 or if it is a real id, give ids=exact"
                    .into(),
            ),
            Ok(()) => None,
        }
    }

    /// The id's ticket.
    #[inline]
    pub fn keep(&mut self, id: CheckedId) -> u32 {
        match id {
            CheckedId::Known(ticket) => ticket,
            CheckedId::New(id, style) => FIRST_LISTED + self.add(id, style),
        }
    }

    fn add(&mut self, id: &str, style: Style) -> u32 {
        let is_float =
            (style == Style::Bare || self.rule == Some(Ids::Whole)) && whole_number(id).is_some();
        let is_text = !is_float && !is_integer(id);
        self.has_floats |= is_float;
        self.has_text |= is_text;
        self.has_bare_text |= is_text && style == Style::Bare;
        if let Some(value) = small_integer(id) {
            self.small_ids
                .resize(self.small_ids.len().max(value / 64 + 1), 0);
            self.small_ids[value / 64] |= 1 << (value % 64);
        }
        self.list.intern(id)
    }

    /// The final ids, in which `7.0` may have become `7`.
    pub fn finish(self, notes: &mut Vec<String>) -> Result<(IdList, Numbering), ReadError> {
        let name = self.name;
        if self.was_padded {
            notes.push(format!(
                "Spaces around {name} ids were dropped; ids=exact keeps them."
            ));
        }
        if !self.has_floats || self.rule.map_or(self.has_text, |rule| rule == Ids::Exact) {
            let numbering = self.numbering((0..self.list.len() as u32).collect());
            return Ok((self.list, numbering));
        }
        let mut list = IdList::default();
        let mut numbers = Vec::new();
        for id in self.list.iter() {
            let whole = whole_number(id).map_or(Cow::Borrowed(id), Cow::Owned);
            numbers.push(list.intern(&whole));
            if list.len() < numbers.len() && self.rule.is_none() {
                let message = format!(
                    "the {name} id {whole} is written both with and without decimals; give ids=whole if these \
                     are one {name}, or ids=exact if they are two"
                );
                return Err(ReadError::ambiguous(message, "ids", &["whole", "exact"]));
            }
        }
        notes.push(format!(
            "The {name} ids are whole numbers, so 1.0 was read as 1; ids=exact keeps them."
        ));
        Ok((list, self.numbering(numbers)))
    }

    /// `listed` has the final number of each id in the list.
    fn numbering(&self, listed: Vec<u32>) -> Numbering {
        let mut small = vec![0; self.small_ids.len() * 64];
        for (id, &number) in self.list.iter().zip(&listed) {
            if let Some(value) = small_integer(id) {
                small[value] = number;
            }
        }
        Numbering { small, listed }
    }
}

/// Turns the tickets that [`IdColumn::keep`] gave into numbers in the final list.
pub struct Numbering {
    small: Vec<u32>,
    listed: Vec<u32>,
}

impl Numbering {
    #[inline]
    pub fn of(&self, ticket: u32) -> u32 {
        match ticket.checked_sub(FIRST_LISTED) {
            Some(number) => self.listed[number as usize],
            None => self.small[ticket as usize],
        }
    }
}
