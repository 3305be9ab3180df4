//! When a rating was given, or an event happened.

use std::fmt;

/// Seconds since 1970 UTC: precise enough for trends, in half the bytes.
pub type Second = u32;

/// Microseconds since 1970 UTC, within the years 1 to 9999. Displays as RFC 3339.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

impl Timestamp {
    const FIRST: i64 = -62_135_596_800_000_000;
    const LAST: i64 = 253_402_207_200_000_000;

    /// Stands for "no timestamp given". It lies in the future, so capping at now turns it into now.
    pub const UNSET: Timestamp = Timestamp(Self::LAST);

    pub fn now() -> Timestamp {
        Timestamp::from_micros(jiff::Timestamp::now().as_microsecond())
    }

    /// Saturates outside the supported years.
    pub fn from_micros(micros: i64) -> Timestamp {
        Timestamp(micros.clamp(Self::FIRST, Self::LAST))
    }

    pub fn micros(self) -> i64 {
        self.0
    }

    pub fn next_micro(self) -> Timestamp {
        Timestamp::from_micros(self.0 + 1)
    }

    pub fn minus(self, duration: std::time::Duration) -> Timestamp {
        Timestamp::from_micros(
            self.0
                .saturating_sub(duration.as_micros().try_into().unwrap_or(i64::MAX)),
        )
    }

    /// Saturates before 1970 and after 2106.
    #[inline]
    pub fn second(self) -> Second {
        (self.0 / 1_000_000).clamp(0, Second::MAX.into()) as Second
    }

    /// The first moment that [`Timestamp::second`] gives this for.
    pub fn from_second(second: Second) -> Timestamp {
        Timestamp(if second == 0 {
            Self::FIRST
        } else {
            i64::from(second) * 1_000_000
        })
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        jiff::Timestamp::from_microsecond(self.0)
            .map_err(|_| fmt::Error)?
            .fmt(out)
    }
}

impl serde::Serialize for Timestamp {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Reads what [`Timestamp`] serializes. Clients' times have more forms, which the API reads.
impl<'de> serde::Deserialize<'de> for Timestamp {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Timestamp, D::Error> {
        let time = jiff::Timestamp::deserialize(deserializer)?;
        Ok(Timestamp::from_micros(time.as_microsecond()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_displays() {
        assert_eq!(
            Timestamp::from_micros(1_500_000).to_string(),
            "1970-01-01T00:00:01.5Z"
        );
        assert_eq!(
            Timestamp::from_micros(i64::MIN).to_string(),
            "0001-01-01T00:00:00Z"
        );
        assert_eq!(
            Timestamp::from_micros(i64::MAX).to_string(),
            "9999-12-30T22:00:00Z"
        );
    }
}
