//! Finds out whether some users rate out of five while the others rate out of ten, or the like.

use crate::data::{Dataset, ValueCounts};
use crate::model::Grading;

const SHORT_TOPS: [f64; 2] = [5.0, 10.0];
/// With fewer ratings, a user's highest tells little.
const FEWEST_RATINGS: usize = 4;
const FEWEST_USERS: usize = 10;
/// On one scale, only a few harsh users never rate in its upper half.
const LEAST_SHARE: f64 = 0.12;

/// The grading by the median, which follows the users of the longer scale where there are two.
pub fn grading(dataset: &Dataset) -> Option<Grading> {
    let plain = Grading::of(dataset)?;
    let (bottom, top) = dataset.range()?;
    if dataset.reading().are_counts || bottom < 0.0 {
        return Some(plain);
    }
    let possible = SHORT_TOPS
        .into_iter()
        .filter(|&short_top| top >= 1.6 * short_top && bottom < short_top);
    Some(
        possible
            .filter_map(|short_top| with_short_scale(dataset, plain, short_top, top))
            .next()
            .unwrap_or(plain),
    )
}

fn with_short_scale(
    dataset: &Dataset,
    plain: Grading,
    short_top: f64,
    top: f64,
) -> Option<Grading> {
    let mut short_users = 0;
    let mut at_short_top = 0;
    let mut long_users = 0;
    let mut long_values = ValueCounts::default();
    for (_, ratings) in dataset
        .raters()
        .filter(|(_, ratings)| ratings.len() >= FEWEST_RATINGS)
    {
        let highest = ratings
            .iter()
            .map(|rating| rating.value)
            .fold(f64::MIN, f64::max);
        if highest <= short_top {
            short_users += 1;
            at_short_top += usize::from(highest >= 0.75 * short_top);
        } else {
            long_users += 1;
            ratings
                .iter()
                .rev()
                .take(FEWEST_RATINGS)
                .for_each(|rating| long_values.add(rating.value, 1));
        }
    }
    let is_mixed = short_users.min(long_users) >= FEWEST_USERS
        && short_users as f64 >= LEAST_SHARE * (short_users + long_users) as f64
        && 2 * at_short_top >= short_users;
    let median = long_values.nth(long_values.total() / 2)?;
    // Where most of anybody's ratings are that low, staying below is no sign of another scale.
    (is_mixed && median >= short_top).then(|| Grading {
        short_scale: Some((short_top, top / short_top)),
        ..Grading::new(median, (plain.bottom, top), plain.deviation)
    })
}
