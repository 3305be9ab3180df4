//! Times that are written as a date and a time of day.

use jiff::civil;

use super::unix::{SECOND, billionths};
use crate::data::Timestamp;
use crate::formats::spelling::is_digits;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ParsedDate {
    YearFirst(Timestamp),
    MonthName(Timestamp),
    /// Such as 03/04/2024: each order that gives a real date.
    YearLast {
        day_first: Option<Timestamp>,
        month_first: Option<Timestamp>,
    },
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];
/// Hours east of Greenwich. Names that stand for several zones, such as CST and IST, are left out.
const ZONES: [(&str, i64); 14] = [
    ("", 0),
    ("Z", 0),
    ("UT", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("CET", 1),
    ("CEST", 2),
    ("JST", 9),
    ("EST", -5),
    ("EDT", -4),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
];

pub fn parse(text: &str) -> Option<ParsedDate> {
    plain_utc(text.as_bytes())
        .map(ParsedDate::YearFirst)
        .or_else(|| parse_any(text))
}

/// Whether the text is written as a date, and not as a number.
pub fn is_date(text: &str) -> bool {
    !is_digits(text) && parse(text).is_some()
}

/// A short cut for the commonest spellings, `2024-01-31T12:00:00Z` and `2024-01-31 12:00:00`.
fn plain_utc(text: &[u8]) -> Option<Timestamp> {
    let text: &[u8; 19] = text.strip_suffix(b"Z").unwrap_or(text).try_into().ok()?;
    let pair = |at: usize, most: u8| match text[at..at + 2] {
        [tens @ b'0'..=b'9', ones @ b'0'..=b'9'] => {
            Some((tens - b'0') * 10 + (ones - b'0')).filter(|&n| n <= most)
        }
        _ => None,
    };
    if !matches!(
        [text[4], text[7], text[10], text[13], text[16]],
        [b'-', b'-', b'T' | b' ', b':', b':']
    ) {
        return None;
    }
    let year = i16::from(pair(0, 99)?) * 100 + i16::from(pair(2, 99)?);
    let seconds =
        i64::from(pair(11, 23)?) * 3600 + i64::from(pair(14, 59)?) * 60 + i64::from(pair(17, 59)?);
    instant(
        year,
        pair(5, 12)?.into(),
        pair(8, 31)?.into(),
        seconds * SECOND,
    )
}

fn parse_any(text: &str) -> Option<ParsedDate> {
    // JavaScript and Java add the zone's name after its offset.
    let text = text.split(['(', '[']).next()?;
    let Some(colon) = text.find(':') else {
        return compact(text)
            .map(ParsedDate::YearFirst)
            .or_else(|| Date::parse(text)?.at(0))
            .or_else(|| date_and_hour(text));
    };
    let hour_digits = text[..colon]
        .bytes()
        .rev()
        .take(2)
        .take_while(u8::is_ascii_digit)
        .count();
    let (date, rest) = text.split_at(colon - hour_digits);
    let (clock, rest) = rest.split_at(
        rest.bytes()
            .take_while(|byte| matches!(byte, b'0'..=b':' | b'.' | b','))
            .count(),
    );
    let mut date = Date::parse(date)?;
    let mut micros = time_of_day(clock)?;
    let mut offset = None;
    for word in rest.split_whitespace() {
        const HALF_DAY: i64 = 12 * 3600 * SECOND;
        match ["am", "pm"]
            .iter()
            .position(|half| word.eq_ignore_ascii_case(half))
        {
            Some(_) if micros >= HALF_DAY + 3600 * SECOND => return None,
            Some(half) => micros = micros % HALF_DAY + half as i64 * HALF_DAY,
            None if is_digits(word) => date.push(word)?,
            // Go writes "+0100 CET".
            None if offset.is_some() && word.bytes().all(|byte| byte.is_ascii_uppercase()) => {}
            None if offset.is_some_and(|offset| offset != 0) => return None,
            None => offset = Some(zone_offset(word)?),
        }
    }
    date.at(micros - offset.unwrap_or(0))
}

/// `2014-12-06 02`, as logs that are rounded to the hour have it.
fn date_and_hour(text: &str) -> Option<ParsedDate> {
    let (date, hour) = text.split_once(' ').filter(|(_, hour)| hour.len() == 2)?;
    Date::parse(date)?.at(time_of_day(&format!("{hour}:00"))?)
}

/// `20240131`, `20240131120000` or `20240131T120000Z`.
pub fn compact(text: &str) -> Option<Timestamp> {
    let (date, clock) = text
        .split_at_checked(8)
        .filter(|(date, _)| is_digits(date))?;
    let clock = clock.trim_start_matches('T').trim_end_matches('Z');
    let micros = match clock.len() {
        0 => 0,
        6 if is_digits(clock) => {
            time_of_day(&format!("{}:{}:{}", &clock[..2], &clock[2..4], &clock[4..]))?
        }
        _ => return None,
    };
    let year = date[..4]
        .parse()
        .ok()
        .filter(|year| (1900..2100).contains(year))?;
    instant(
        year,
        date[4..6].parse().ok()?,
        date[6..].parse().ok()?,
        micros,
    )
}

/// Microseconds since midnight.
fn time_of_day(clock: &str) -> Option<i64> {
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, "0"));
    let mut parts = clock.split(':');
    let hour = parts.next()?;
    let minute = parts.next()?;
    let second = parts.next().unwrap_or("00");
    if parts.next().is_some() || minute.len() != 2 || second.len() != 2 || !is_digits(fraction) {
        return None;
    }
    let up_to = |digits: &str, most: i64| {
        digits
            .parse()
            .ok()
            .filter(|value| (0..=most).contains(value))
    };
    // A leap second counts as the one before it.
    let seconds = up_to(hour, 23)? * 3600 + up_to(minute, 59)? * 60 + up_to(second, 60)?.min(59);
    Some(seconds * SECOND + billionths(fraction) / 1000)
}

/// Microseconds east of Greenwich, from `Z`, `+01`, `-0800`, `+05:30`, `GMT+0100` or `CET`.
fn zone_offset(zone: &str) -> Option<i64> {
    let (name, offset) = zone.split_at(zone.find(['+', '-']).unwrap_or(zone.len()));
    let named = ZONES
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name))?
        .1;
    let Some(digits) = offset.get(1..) else {
        return Some(named * 3600 * SECOND);
    };
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "00"),
    };
    let hours = hours.parse::<u8>().ok()?;
    let minutes = minutes.parse::<u8>().ok().filter(|_| minutes.len() == 2)?;
    let sign = if offset.starts_with('-') { -1 } else { 1 };
    (named == 0 && hours < 24 && minutes < 60)
        .then(|| sign * (i64::from(hours) * 60 + i64::from(minutes)) * 60 * SECOND)
}

/// The parts of a date in the order in which they were written.
#[derive(Default)]
struct Date {
    /// Each number with how many digits it has.
    numbers: [(i16, usize); 3],
    count: usize,
    named_month: Option<i16>,
}

impl Date {
    fn parse(mut text: &str) -> Option<Date> {
        let mut date = Date::default();
        loop {
            text = text.trim_start_matches([' ', '-', '/', '.', ',', '年', '月', '日']);
            let Some(first) = text.bytes().next() else {
                return Some(date);
            };
            let is_alike = if first.is_ascii_digit() {
                u8::is_ascii_digit
            } else {
                u8::is_ascii_alphabetic
            };
            let (word, rest) = text.split_at(text.bytes().take_while(is_alike).count());
            if first.is_ascii_digit() {
                date.push(word)
            } else {
                date.push_word(word)
            }?;
            text = rest;
        }
    }

    fn push(&mut self, digits: &str) -> Option<()> {
        *self.numbers.get_mut(self.count)? = (digits.parse().ok()?, digits.len());
        self.count += 1;
        Some(())
    }

    fn push_word(&mut self, word: &str) -> Option<()> {
        let starts = |name: &&str| {
            word.len() >= 3
                && name
                    .get(..word.len())
                    .is_some_and(|s| s.eq_ignore_ascii_case(word))
        };
        if ["t", "at", "of", "st", "nd", "rd", "th"]
            .iter()
            .any(|filler| filler.eq_ignore_ascii_case(word))
        {
            return Some(());
        }
        match MONTHS.iter().position(starts) {
            Some(month) => self
                .named_month
                .replace(month as i16 + 1)
                .is_none()
                .then_some(()),
            None => WEEKDAYS.iter().any(starts).then_some(()),
        }
    }

    /// This date, some microseconds after its midnight in UTC.
    fn at(&self, micros: i64) -> Option<ParsedDate> {
        let full = |(year, digits): (i16, usize)| match digits {
            2 => Some(year + if year < 69 { 2000 } else { 1900 }),
            4 => Some(year),
            _ => None,
        };
        match (self.named_month, &self.numbers[..self.count]) {
            (Some(month), &[year @ (_, 4), (day, _)] | &[(day, _), year]) => {
                instant(full(year)?, month, day, micros).map(ParsedDate::MonthName)
            }
            (None, &[(year, 4), (month, _), (day, _)]) => {
                instant(year, month, day, micros).map(ParsedDate::YearFirst)
            }
            (None, &[(first, 1..=2), (second, 1..=2), year]) => {
                let day_first = instant(full(year)?, second, first, micros);
                let month_first = instant(full(year)?, first, second, micros);
                day_first.or(month_first).map(|_| ParsedDate::YearLast {
                    day_first,
                    month_first,
                })
            }
            _ => None,
        }
    }
}

fn instant(year: i16, month: i16, day: i16, micros: i64) -> Option<Timestamp> {
    let date = civil::Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    let midnight = date.duration_since(civil::date(1970, 1, 1)).as_secs();
    Some(Timestamp::from_micros(midnight * SECOND + micros))
}
