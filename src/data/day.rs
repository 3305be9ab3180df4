//! The calendar days that reports are counted in.

use std::fmt;
use std::str::FromStr;

use super::timestamp::Timestamp;

const MICROS_PER_DAY: i64 = 86_400_000_000;

/// A day in UTC, as the number of days since 1970. Displays as `2027-02-01`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(pub i32);

impl Day {
    pub fn today() -> Day {
        Day::of(Timestamp::now())
    }

    #[inline]
    pub fn of(time: Timestamp) -> Day {
        Day(time.micros().div_euclid(MICROS_PER_DAY) as i32)
    }

    /// Its first moment.
    pub fn start(self) -> Timestamp {
        Timestamp::from_micros(i64::from(self.0) * MICROS_PER_DAY)
    }

    pub fn plus(self, days: i32) -> Day {
        Day(self.0 + days)
    }
}

impl fmt::Display for Day {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start = self.start().to_string();
        out.write_str(start.split('T').next().unwrap_or_default())
    }
}

impl FromStr for Day {
    type Err = String;

    fn from_str(text: &str) -> Result<Day, String> {
        let start = format!("{text}T00:00:00Z").parse::<jiff::Timestamp>().ok();
        let day = start.map(|it| Day::of(Timestamp::from_micros(it.as_microsecond())));
        // The parser also takes other spellings, and years that a timestamp cannot hold.
        day.filter(|day| day.to_string() == text).ok_or_else(|| {
            format!("{text:?} is no day; write it as YEAR-MONTH-DAY, such as 2027-02-01, up to 9999-12-30")
        })
    }
}

impl serde::Serialize for Day {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_runs_from_midnight_to_midnight_in_utc() {
        let day: Day = "2027-02-01".parse().unwrap();
        assert_eq!(day.start().to_string(), "2027-02-01T00:00:00Z");
        let just_before = Timestamp::from_micros(day.start().micros() - 1);
        assert_eq!(Day::of(just_before).to_string(), "2027-01-31");
        assert_eq!(Day::of(Timestamp::from_micros(-1)), Day(-1));
        for wrong in ["2027-02-30", "2027-02-01T10:00:00Z", "yesterday", ""] {
            assert!(wrong.parse::<Day>().is_err(), "{wrong}");
        }
    }
}
