//! Times that are written as numbers.

use crate::data::Timestamp;
use crate::formats::spelling::is_digits;

pub const SECOND: i64 = 1_000_000;

/// A number as its whole part and its billionths, both with its sign: a float would lose microseconds.
#[derive(Debug, Clone, Copy)]
pub struct Count {
    pub whole: i64,
    billionths: i64,
}

impl Count {
    #[inline]
    pub fn parse(text: &str) -> Option<Count> {
        if let Ok(whole) = text.parse() {
            return Some(Count {
                whole,
                billionths: 0,
            });
        }
        // No number has a dash where a date has one.
        if text.as_bytes().get(7) == Some(&b'-') && text.as_bytes()[4] == b'-' {
            return None;
        }
        if let Some((whole, fraction)) = text
            .split_once(['.', ','])
            .filter(|(_, fraction)| is_digits(fraction))
        {
            let sign = if whole.starts_with('-') { -1 } else { 1 };
            return Some(Count {
                whole: whole.parse().ok()?,
                billionths: sign * billionths(fraction),
            });
        }
        let number = fast_float2::parse::<f64, _>(text)
            .ok()
            .filter(|number| number.is_finite())?;
        Some(Count {
            whole: number as i64,
            billionths: (number.fract() * 1e9) as i64,
        })
    }

    /// As seconds since 1970, or as milliseconds above 1e11.
    #[inline]
    pub fn unix(self) -> Timestamp {
        let unit = if self.whole.unsigned_abs() > 100_000_000_000 {
            1_000
        } else {
            SECOND
        };
        Timestamp::from_micros(
            self.whole
                .saturating_mul(unit)
                .saturating_add(self.billionths * unit / 1_000_000_000),
        )
    }

    /// The same, but as microseconds above 1e14 and nanoseconds above 1e17, which data frames write.
    #[inline]
    pub fn unix_of_any_unit(self) -> Timestamp {
        match self.whole {
            100_000_000_000_000_001.. => Timestamp::from_micros(self.whole / 1_000),
            100_000_000_000_001.. => Timestamp::from_micros(self.whole),
            _ => self.unix(),
        }
    }

    pub fn as_float(self) -> f64 {
        self.whole as f64 + self.billionths as f64 / 1e9
    }
}

/// The value of the digits after a decimal mark.
pub fn billionths(digits: &str) -> i64 {
    let padded = digits.bytes().chain(std::iter::repeat(b'0')).take(9);
    padded.fold(0, |value, digit| value * 10 + i64::from(digit - b'0'))
}

/// A spreadsheet's count of days since the end of 1899, to the nearest second.
pub fn from_serial(days: f64) -> Timestamp {
    const DAYS_BEFORE_1970: f64 = 25_569.0;
    Timestamp::from_micros(
        (((days - DAYS_BEFORE_1970) * 86_400.0).round() as i64).saturating_mul(SECOND),
    )
}
