//! Numbers with a decimal point or a decimal comma.

use crate::formats::ReadError;
use crate::formats::options::Decimal;
use crate::formats::spelling::is_digits;

pub fn is_number(text: &str) -> bool {
    Numbers::new(None).parse(text, 0).is_some()
}

/// What a column has shown about one mark.
#[derive(Default)]
struct MarkUse {
    /// Some number, such as `4,5`, can only have it as its decimal mark.
    is_decimal: bool,
    /// The first number, such as `1,234`, in which it could as well group thousands; with its line.
    doubt: Option<(u64, String)>,
}

/// Reads a lone mark as the decimal mark, and checks at the end that the column bears this out.
pub struct Numbers {
    given: Option<Decimal>,
    point: MarkUse,
    comma: MarkUse,
}

impl Numbers {
    pub fn new(given: Option<Decimal>) -> Numbers {
        Numbers {
            given,
            point: MarkUse::default(),
            comma: MarkUse::default(),
        }
    }

    #[inline]
    pub fn parse(&mut self, text: &str, line: u64) -> Option<f64> {
        match *text.as_bytes() {
            [ones @ b'0'..=b'9'] => Some(f64::from(ones - b'0')),
            [ones @ b'0'..=b'9', b'.', tenths @ b'0'..=b'9']
                if self.given != Some(Decimal::Comma) =>
            {
                self.point.is_decimal = true;
                Some(f64::from((ones - b'0') * 10 + (tenths - b'0')) / 10.0)
            }
            _ => self.parse_any(text, line),
        }
    }

    fn parse_any(&mut self, text: &str, line: u64) -> Option<f64> {
        let (sign, unsigned) = match text.strip_prefix(['-', '−']) {
            Some(unsigned) => (-1.0, unsigned),
            None => (1.0, text.strip_prefix('+').unwrap_or(text)),
        };
        if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',') {
            return None;
        }
        let (mark, evidence) = match self.given.unwrap_or_else(|| likely_mark(unsigned)) {
            Decimal::Point => ('.', &mut self.point),
            Decimal::Comma => (',', &mut self.comma),
        };
        let (whole, fraction) = unsigned
            .split_once(mark)
            .map_or((unsigned, None), |(w, f)| (w, Some(f)));
        let is_group_mark =
            |c: char| c != mark && matches!(c, '.' | ',' | ' ' | '\'' | '\u{A0}' | '\u{202F}');
        let is_grouped = whole.contains(is_group_mark);
        if is_grouped && !is_thousands(whole.split(is_group_mark)) {
            return None;
        }
        let number: f64 = if is_grouped || mark == ',' {
            fast_float2::parse(format!(
                "{}.{}",
                whole.replace(is_group_mark, ""),
                fraction.unwrap_or("")
            ))
        } else {
            fast_float2::parse(unsigned)
        }
        .ok()?;
        match fraction {
            Some(fraction) if is_thousands([whole, fraction].into_iter()) => {
                evidence.doubt.get_or_insert_with(|| (line, text.into()));
            }
            Some(_) => evidence.is_decimal = true,
            None => {}
        }
        Some(sign * number)
    }

    /// The column's decimal mark, if it has shown one. Semicolons between cells hint at decimal commas.
    pub fn finish(self, has_semicolons: bool) -> Result<Option<Decimal>, ReadError> {
        let Numbers {
            given,
            point,
            comma,
        } = self;
        let open_point = point
            .doubt
            .as_ref()
            .filter(|_| comma.is_decimal || (has_semicolons && !point.is_decimal));
        let open_comma = comma
            .doubt
            .as_ref()
            .filter(|_| point.is_decimal || !comma.is_decimal);
        if let (None, Some((line, text))) = (given, open_comma.or(open_point)) {
            let message = format!(
                "the mark in the rating {text} could start its decimals or group thousands; \
                 name the decimal mark with decimal=point or decimal=comma"
            );
            return Err(ReadError::ambiguous(message, "decimal", &["point", "comma"]).at(*line));
        }
        let has_point = point.is_decimal || point.doubt.is_some();
        Ok(given
            .or(comma.is_decimal.then_some(Decimal::Comma))
            .or(has_point.then_some(Decimal::Point)))
    }
}

/// The last mark in a number is its decimal mark, unless it occurs twice.
fn likely_mark(text: &str) -> Decimal {
    let last = text.bytes().rfind(|byte| matches!(byte, b'.' | b','));
    let is_repeated = text.bytes().filter(|&byte| Some(byte) == last).count() > 1;
    if (last == Some(b',')) != is_repeated {
        Decimal::Comma
    } else {
        Decimal::Point
    }
}

fn is_thousands<'a>(mut groups: impl Iterator<Item = &'a str>) -> bool {
    let starts_well = groups
        .next()
        .is_some_and(|first| is_digits(first) && first.len() <= 3 && !first.starts_with('0'));
    starts_well && groups.all(|group| is_digits(group) && group.len() == 3)
}
