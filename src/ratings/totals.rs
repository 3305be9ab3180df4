//! Running totals that come out the same in any order of additions and removals, so that replicas agree.

/// A count and a fixed-point sum of ratings.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Sum {
    count: u64,
    whole: i128,
}

impl Sum {
    const UNIT: f64 = (1u64 << 60) as f64;

    #[inline]
    fn fixed(value: f64) -> i128 {
        // Two conversions to i64 are several times quicker than one to i128.
        let whole = value as i64;
        (i128::from(whole) << 60) + i128::from(((value - whole as f64) * Self::UNIT) as i64)
    }

    #[inline]
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        self.whole += Self::fixed(value);
    }

    pub fn remove(&mut self, value: f64) {
        self.count -= 1;
        self.whole -= Self::fixed(value);
    }

    pub fn merge(&mut self, other: Sum) {
        self.count += other.count;
        self.whole += other.whole;
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.whole as f64 / Self::UNIT / self.count as f64)
    }
}

/// The lowest and highest rating, with how often each occurs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Extremes {
    lowest: (f64, u64),
    highest: (f64, u64),
}

impl Default for Extremes {
    fn default() -> Extremes {
        Extremes { lowest: (f64::INFINITY, 0), highest: (f64::NEG_INFINITY, 0) }
    }
}

impl Extremes {
    #[inline]
    pub fn add(&mut self, value: f64) {
        if value < self.lowest.0 {
            self.lowest = (value, 0);
        }
        if value > self.highest.0 {
            self.highest = (value, 0);
        }
        self.lowest.1 += u64::from(value == self.lowest.0);
        self.highest.1 += u64::from(value == self.highest.0);
    }

    pub fn remove(&mut self, value: f64) {
        self.lowest.1 -= u64::from(value == self.lowest.0);
        self.highest.1 -= u64::from(value == self.highest.0);
    }

    /// `None` when there are no ratings, or when the last one at an end was removed and a recount is due.
    pub fn range(&self) -> Option<(f64, f64)> {
        (self.lowest.1 > 0 && self.highest.1 > 0).then_some((self.lowest.0, self.highest.0))
    }
}
