//! Sums of values that do not depend on the order of adding.

use std::iter::Sum;
use std::ops::AddAssign;

const MILLIONTHS: f64 = 1e6;

/// An amount in millionths. Floats would give 0.1 + 0.2 a long tail, and each replica a slightly different total.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Money(i128);

impl Money {
    pub fn of(value: f64) -> Money {
        let fraction = (value.fract() * MILLIONTHS).round() as i64;
        Money(i128::from(value as i64) * MILLIONTHS as i128 + i128::from(fraction))
    }

    pub fn value(self) -> f64 {
        self.0 as f64 / MILLIONTHS
    }
}

impl AddAssign for Money {
    fn add_assign(&mut self, other: Money) {
        self.0 += other.0;
    }
}

impl Sum for Money {
    fn sum<I: Iterator<Item = Money>>(amounts: I) -> Money {
        Money(amounts.map(|amount| amount.0).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_are_those_of_the_decimal_amounts() {
        let sum = |values: &[f64]| {
            values
                .iter()
                .map(|&it| Money::of(it))
                .sum::<Money>()
                .value()
        };
        assert_eq!(sum(&[0.1, 0.2]), 0.3);
        assert_eq!(sum(&[19.99, -4.35]), 15.64);
        assert_eq!(sum(&[1e15, 0.01, -1e15]), 0.01);
    }
}
