//! A running total that comes out the same in any order of additions and removals, so that replicas agree.

/// A count and a fixed-point sum of ratings.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, packed(8))]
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

    /// `sign` is 1 to add the value, and -1 to take it out again.
    #[inline]
    pub fn add(&mut self, value: f64, sign: i32) {
        self.count = self.count.wrapping_add_signed(sign.into());
        self.whole = self
            .whole
            .wrapping_add(Self::fixed(value * f64::from(sign)));
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.whole as f64 / Self::UNIT / self.count as f64)
    }
}
