//! What the ratings' values mean where the settings do not say: a scale or counts, and which values are neither.
//!
//! It goes by how often each value occurs and by nothing else, so all replicas read the same ratings alike.

use super::Scale;
use super::values::ValueCounts;

/// Fewer ratings than this show no scale that a value could lie off.
const FEWEST_RATINGS: u64 = 10;
/// With more distinct values than twice this, only so many at each end are looked at.
const EDGE: usize = 64;
/// Gaps that cut values off a scale, as multiples of its size, each with the largest share that may lie beyond it.
const CLEAR_GAP: (f64, f64) = (4.0, 0.25);
const LIKELY_GAP: (f64, f64) = (0.75, 0.02);
/// On a short scale the next grade lies further off than that, so a stray must be further still, and rarer.
const SHORT_SCALE_GAP: (f64, f64) = (1.5, 0.005);
/// Counts may be of any size, but none leaps this far past all the others.
const GAP_AMONG_COUNTS: f64 = 10_000.0;

type Histogram<'a> = &'a [(f64, u64)];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ValueClass {
    Rating,
    /// Seen, but not rated.
    Unrated,
    Stray,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Reading {
    /// The lowest and the highest value that is a rating.
    pub range: Option<(f64, f64)>,
    /// This value and all below it are strays.
    pub stray_below: Option<f64>,
    pub stray_above: Option<f64>,
    /// The value that stands for "seen, but not rated".
    pub marker: Option<f64>,
    /// Whether the values are counts or quantities, so that every one above zero shows interest.
    pub are_counts: bool,
}

impl Reading {
    #[inline]
    pub fn class(&self, value: f64) -> ValueClass {
        if self.stray_below.is_some_and(|low| value <= low)
            || self.stray_above.is_some_and(|high| value >= high)
        {
            ValueClass::Stray
        } else if self.marker == Some(value) {
            ValueClass::Unrated
        } else {
            ValueClass::Rating
        }
    }

    /// An end that `scale` sets is taken at its word.
    pub fn of(values: &ValueCounts, scale: Scale) -> Reading {
        let histogram = condensed(values);
        let mut kept = &histogram[..];
        let mut reading = Reading::default();
        let is_open = scale.min.is_none() || scale.max.is_none();
        if is_open && values.total() >= FEWEST_RATINGS {
            if scale.min.is_none() {
                let strays = strays_below(kept);
                reading.stray_below = kept[..strays].last().map(|entry| entry.0);
                kept = &kept[strays..];
            }
            reading.are_counts = scale.max.is_none() && are_counts(kept);
            if scale.max.is_none() {
                let end = first_stray_above(kept, reading.are_counts);
                reading.stray_above = kept.get(end).map(|entry| entry.0);
                kept = &kept[..end];
            }
            if scale.min.is_none() && !reading.are_counts && starts_with_marker(kept) {
                reading.marker = Some(kept[0].0);
                kept = &kept[1..];
            }
        }
        reading.range = kept
            .first()
            .zip(kept.last())
            .map(|(low, high)| (low.0, high.0));
        reading
    }

    /// How many stored ratings another reading puts in another class.
    pub fn ratings_reclassed(&self, other: &Reading, values: &ValueCounts) -> u64 {
        let mut doubtful: Vec<(f64, u64)> = Vec::new();
        for reading in [self, other] {
            doubtful.extend(reading.strays(values));
            doubtful.extend(
                reading
                    .marker
                    .into_iter()
                    .flat_map(|marker| values.between(marker, marker)),
            );
        }
        doubtful.sort_by(|a, b| a.0.total_cmp(&b.0));
        doubtful.dedup();
        doubtful.retain(|&(value, _)| self.class(value) != other.class(value));
        total(&doubtful)
    }

    /// The stray values, with their counts.
    pub fn strays(&self, values: &ValueCounts) -> Vec<(f64, u64)> {
        let below = self
            .stray_below
            .map(|low| values.between(f64::NEG_INFINITY, low));
        let above = self
            .stray_above
            .map(|high| values.between(high, f64::INFINITY));
        below.into_iter().chain(above).flatten().collect()
    }
}

/// The values at either end, and where there are very many, one entry at the lower end's inner edge for all the rest.
fn condensed(values: &ValueCounts) -> Vec<(f64, u64)> {
    if values.distinct() <= 2 * EDGE {
        return values.iter().collect();
    }
    let mut histogram: Vec<(f64, u64)> = values.iter().take(EDGE).collect();
    histogram.extend(values.iter().rev().take(EDGE));
    histogram[EDGE..].reverse();
    histogram[EDGE - 1].1 += values.total() - total(&histogram);
    histogram
}

fn total(histogram: Histogram) -> u64 {
    histogram.iter().map(|entry| entry.1).sum()
}

fn share(part: Histogram, whole: Histogram) -> f64 {
    total(part) as f64 / total(whole) as f64
}

fn quantile(histogram: Histogram, share: f64) -> f64 {
    let mut left = share * total(histogram) as f64;
    for &(value, count) in histogram {
        left -= count as f64;
        if left <= 0.0 {
            return value;
        }
    }
    0.0
}

/// Gaps are measured against the distance from zero and not the spread, so that a first one-star rating among
/// fives is no stray.
fn size(histogram: Histogram) -> f64 {
    quantile(histogram, 0.1)
        .abs()
        .max(quantile(histogram, 0.9).abs())
}

/// How many of the lowest values lie off the scale.
fn strays_below(histogram: Histogram) -> usize {
    let is_cut = |&at: &usize| {
        let (beyond, kept) = histogram.split_at(at);
        let next = beyond[at - 1].0;
        let size = size(kept).max(kept[0].0.abs());
        let is_far = size > 0.0
            && kept[0].0 - next >= CLEAR_GAP.0 * size
            && share(beyond, histogram) <= CLEAR_GAP.1;
        // A few negative numbers among stars, however near.
        let is_odd = kept[0].0 >= 0.0 && size >= 4.0 && share(beyond, histogram) <= LIKELY_GAP.1;
        next < 0.0 && (is_far || is_odd)
    };
    let negative = histogram.partition_point(|entry| entry.0 < 0.0);
    (1..histogram.len().min(EDGE).min(negative + 1))
        .rev()
        .find(is_cut)
        .unwrap_or(0)
}

/// The place of the first value that lies off the top, or the histogram's end.
fn first_stray_above(histogram: Histogram, are_counts: bool) -> usize {
    let mut beyond = 0;
    let mut first = histogram.len();
    let all = total(histogram) as f64;
    let usual_size = size(histogram).min(quantile(histogram, 0.7).abs().max(histogram[0].0.abs()));
    for at in (1..histogram.len()).rev().take(EDGE - 1) {
        beyond += histogram[at].1;
        let share = beyond as f64 / all;
        let (top, top_count) = histogram[at - 1];
        let size = top.abs().max(usual_size);
        if size == 0.0 {
            continue;
        }
        let gap = (histogram[at].0 - top) / size;
        let is_cut = if are_counts {
            gap >= GAP_AMONG_COUNTS && share <= CLEAR_GAP.1
        } else {
            let is_few = beyond == 1 || share <= LIKELY_GAP.1;
            // A 6 among thousands of stars: next to the scale, but far rarer than its top.
            let is_slip = (5..=21).contains(&at) && share <= 0.005 && beyond * 50 <= top_count;
            (gap >= CLEAR_GAP.0 && share <= CLEAR_GAP.1)
                || (gap >= LIKELY_GAP.0 && is_few && top >= 4.0)
                || (gap >= SHORT_SCALE_GAP.0 && share <= SHORT_SCALE_GAP.1)
                || is_slip
        };
        if is_cut {
            first = at;
        }
    }
    first
}

/// Whether the least amount is the commonest and the largest is much rarer, or else the tail is long.
fn are_counts(histogram: Histogram) -> bool {
    let amounts = &histogram[histogram.partition_point(|entry| entry.0 <= 0.0)..];
    let negative = &histogram[..histogram.partition_point(|entry| entry.0 < 0.0)];
    if amounts.len() < 2 || share(negative, histogram) > 0.1 {
        return false;
    }
    let (least, least_count) = amounts[0];
    let is_falling = least == 1.0
        && share(&amounts[..1], amounts) >= 0.4
        && amounts[1..]
            .iter()
            .all(|entry| entry.1 <= amounts[1].1.max(least_count / 8))
        && amounts[1].1 < least_count
        && amounts[amounts.len() - 1].1 * 5 <= least_count * 3;
    is_falling || has_long_tail(amounts)
}

/// Whether the values thin out towards the top: many distinct ones there, which few ratings have.
fn has_long_tail(amounts: Histogram) -> bool {
    if amounts.len() > EDGE {
        // The middle may be condensed, so only the top is known: on a scale, its values lie close together.
        let top = &amounts[amounts.len() - EDGE..];
        let is_crowded_low =
            share(&amounts[..EDGE / 2], amounts) >= 0.5 && top[0].0 >= 6.0 * quantile(amounts, 0.5);
        return is_crowded_low
            || top[EDGE - 8].0 >= 1.4 * top[0].0
                && share(top, amounts) <= 0.2
                && top[EDGE - 8].0 > 100.0 * amounts[0].0;
    }
    let median = quantile(amounts, 0.5);
    let tail = &amounts[amounts.partition_point(|entry| entry.0 <= 2.0 * median)..];
    tail.len() >= 5 && quantile(amounts, 0.99) >= 6.0 * median
}

/// Whether the lowest value is a 0 or a -1 that is far too common to be the bottom of the scale above it.
fn starts_with_marker(histogram: Histogram) -> bool {
    let [(value, count), (next, next_count), _, _, ..] = *histogram else {
        return false;
    };
    let share = share(&histogram[..1], histogram);
    let is_common_zero = value == 0.0 && share >= 0.2 && count >= 5 * next_count;
    // Below only three grades, a -1 is more likely a thumb down.
    let is_lone_negative = value == -1.0 && next > 0.0 && histogram.len() > 4;
    is_common_zero || is_lone_negative
}

#[cfg(test)]
mod tests {
    use super::*;

    const STARS: [(f64, u64); 5] = [(1.0, 60), (2.0, 110), (3.0, 270), (4.0, 340), (5.0, 220)];

    fn read_under(scale: Scale, parts: &[&[(f64, u64)]]) -> Reading {
        let mut values = ValueCounts::default();
        parts
            .concat()
            .into_iter()
            .for_each(|(value, count)| values.add(value, count as i64));
        Reading::of(&values, scale)
    }

    fn read(parts: &[&[(f64, u64)]]) -> Reading {
        read_under(Scale::default(), parts)
    }

    fn plain(low: f64, high: f64) -> Reading {
        Reading {
            range: Some((low, high)),
            ..Reading::default()
        }
    }

    #[test]
    fn values_far_off_a_scale_are_strays() {
        for strays in [
            &[(-99.0, 1)][..],
            &[(45.0, 1)],
            &[(10.0, 1)],
            &[(6.0, 1)],
            &[(7.0, 2), (8.0, 1)],
            &[(-1.0, 2)],
            &[(99.0, 200)],
            &[
                (-999.0, 3),
                (-99.0, 1),
                (45.0, 1),
                (55.0, 1),
                (964_982_703.0, 1),
            ],
        ] {
            let reading = read(&[&STARS, strays]);
            assert_eq!(reading.range, Some((1.0, 5.0)), "{strays:?}");
            assert!(
                strays
                    .iter()
                    .all(|stray| reading.class(stray.0) == ValueClass::Stray),
                "{strays:?}"
            );
        }
        assert_eq!(
            read(&[&[(4.0, 12), (5.0, 18), (45.0, 1)]]).range,
            Some((4.0, 5.0))
        );
    }

    #[test]
    fn short_scales_have_strays_too() {
        let shares: Vec<(f64, u64)> = (0..=20).map(|at| (f64::from(at) / 20.0, 50)).collect();
        assert_eq!(read(&[&shares, &[(4.0, 1)]]).range, Some((0.0, 1.0)));
        let grades = [(1.0, 200), (2.0, 400), (3.0, 500)];
        assert_eq!(read(&[&grades, &[(10.0, 1)]]).range, Some((1.0, 3.0)));
    }

    #[test]
    fn honest_scales_are_left_alone() {
        let every = |from: i32, to: i32, step: f64| -> Vec<(f64, u64)> {
            (from..=to).map(|at| (f64::from(at) * step, 30)).collect()
        };
        for histogram in [
            STARS.to_vec(),
            vec![(1.0, 1), (4.0, 400), (5.0, 900)],
            vec![(1.0, 500), (2.0, 60), (3.0, 50), (4.0, 90), (5.0, 300)],
            vec![(0.0, 990), (1.0, 10)],
            vec![(-1.0, 5), (1.0, 900)],
            vec![(-1.0, 210), (1.0, 300), (2.0, 300), (3.0, 190)],
            vec![(1.0, 520), (2.0, 480)],
            vec![(-1.0, 300), (0.0, 600), (1.0, 5)],
            vec![(20.0, 3), (40.0, 5), (60.0, 40), (80.0, 60), (100.0, 1)],
            every(0, 100, 1.0),
            every(1, 1000, 0.1),
            every(-1000, 1000, 0.01),
            every(1, 5000, 0.0002),
        ] {
            assert_eq!(
                read(&[&histogram]),
                plain(histogram[0].0, histogram[histogram.len() - 1].0),
                "{histogram:?}"
            );
        }
    }

    #[test]
    fn counts_keep_their_long_tail() {
        let falling = |step: f64| -> Vec<(f64, u64)> {
            (1..400)
                .map(|at| {
                    (
                        f64::from(at * at) * step,
                        1 + 9000 / u64::from(at as u32).pow(2),
                    )
                })
                .collect()
        };
        for histogram in [
            vec![(1.0, 3200), (2.0, 1)],
            vec![(1.0, 3200), (45.0, 1)],
            vec![(1.0, 200), (2.0, 100)],
            vec![(1.0, 500), (2.0, 300), (3.0, 200)],
            vec![(1.0, 600), (2.0, 200), (3.0, 90), (4.0, 40), (5.0, 10)],
            vec![
                (1.0, 70),
                (2.0, 60),
                (3.0, 90),
                (4.0, 30),
                (8.0, 9),
                (12.0, 60),
                (24.0, 20),
                (48.0, 5),
                (960.0, 1),
            ],
            falling(1.0),
            falling(0.37),
        ] {
            let expected = Reading {
                are_counts: true,
                ..plain(histogram[0].0, histogram[histogram.len() - 1].0)
            };
            assert_eq!(read(&[&histogram]), expected);
        }
        assert_eq!(
            read(&[&[(1.0, 3200), (2.0, 9), (964_982_703.0, 1)]]).range,
            Some((1.0, 2.0))
        );
    }

    #[test]
    fn a_common_zero_means_not_rated_unless_the_settings_say_otherwise() {
        assert_eq!(
            read(&[&[(0.0, 1600)], &STARS]),
            Reading {
                marker: Some(0.0),
                ..plain(1.0, 5.0)
            }
        );
        assert_eq!(
            read(&[&[(-1.0, 200)], &STARS]),
            Reading {
                marker: Some(-1.0),
                ..plain(1.0, 5.0)
            }
        );
        assert_eq!(read(&[&[(0.0, 40)], &STARS]), plain(0.0, 5.0));
        let scale = Scale {
            min: Some(0.0),
            max: Some(99.0),
        };
        assert_eq!(
            read_under(scale, &[&[(0.0, 1600), (99.0, 1)], &STARS]),
            plain(0.0, 99.0)
        );
    }
}
