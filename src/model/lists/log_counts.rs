//! Four counts of one pair of items, each kept as a byte on a logarithmic scale.

use std::sync::LazyLock;

use crate::kernels::quick_ln;

/// A count of this size is as far from zero on the scale as a large count is from its double.
const UNIT: f32 = 0.05;
/// One level is a step of 5%, and the last level is a count of 17,000.
const LEVELS_PER_LOG: f32 = 20.0;

/// The four bytes as one number, which is how a model file stores them.
pub type LogCounts = u32;

/// The counts must be zero or more.
#[inline]
pub fn pack_counts(counts: [f32; 4]) -> LogCounts {
    u32::from_le_bytes(counts.map(|count| (LEVELS_PER_LOG * logarithm_of(count) + 0.5) as u8))
}

/// `ln(1 + count / 0.05)`.
#[inline]
pub fn logarithm_of(count: f32) -> f32 {
    quick_ln(1.0 + count / UNIT)
}

/// The [`logarithm_of`] each count.
#[inline(always)]
pub fn logarithms(counts: LogCounts) -> [f32; 4] {
    (counts.to_le_bytes()).map(|level| f32::from(level) * (1.0 / LEVELS_PER_LOG))
}

/// The four counts, to within half a level.
#[inline]
pub fn counts_of(counts: LogCounts) -> [f32; 4] {
    static BY_LEVEL: LazyLock<[f32; 256]> = LazyLock::new(|| {
        std::array::from_fn(|level| UNIT * (level as f32 / LEVELS_PER_LOG).exp_m1())
    });
    let by_level = &*BY_LEVEL;
    counts
        .to_le_bytes()
        .map(|level| by_level[usize::from(level)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_come_back_within_a_level_and_the_largest_saturate() {
        let [none, one, many, huge] = counts_of(pack_counts([0.0, 1.0, 500.0, 1e9]));
        assert_eq!(none, 0.0);
        assert!(
            (one - 1.0).abs() < 0.03 && (many / 500.0 - 1.0).abs() < 0.03,
            "{one} {many}"
        );
        assert!((17_000.0..17_500.0).contains(&huge), "{huge}");
    }
}
