//! Whether a variant is better than the control, by a test that holds however often one looks.
//!
//! An ordinary 95% interval is right for one look at a date fixed in advance. Someone who looks daily for a month sees
//! it miss in about one test of four. So this is a *confidence sequence*: Robbins's normal mixture, which is also known
//! as the mixture sequential probability ratio test. The unit is the user.

use serde::Serialize;
use utoipa::ToSchema;

use crate::data::VariantTotals;

/// The chance that an experiment with equal variants ever gives a verdict. Its comparisons share it evenly.
const ERROR_RATE: f64 = 0.05;
/// The spread of the lifts that the test is quickest to find. Its validity does not depend on this.
const EXPECTED_LIFT: f64 = 0.2;
/// Keeps the ends of an interval finite while there is next to no data.
const WIDEST_LOG_MARGIN: f64 = 20.0;
/// So many standard deviations happen by chance in well under one experiment of a thousand, even with daily looks.
const MISMATCH_DEVIATIONS: f64 = 4.5;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Better,
    Worse,
    #[default]
    Undecided,
}

/// A variant against the control. A lift of 0.1 is a tenth more.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Comparison {
    /// `None` while the control has nothing that the variant could have a share more of.
    pub lift: Option<f64>,
    /// The lowest and the highest lift that fit the data. It leaves out 0 exactly when there is a verdict.
    pub interval: Option<(f64, f64)>,
    pub verdict: Verdict,
}

impl Comparison {
    /// One for each variant after the first, which is the control.
    pub fn with_control(totals: &[VariantTotals]) -> Vec<Comparison> {
        let Some((control, others)) = totals.split_first() else {
            return Vec::new();
        };
        let error_rate = ERROR_RATE / others.len() as f64;
        let compare = |variant| Comparison::of(control, variant, error_rate);
        others.iter().map(compare).collect()
    }

    fn of(control: &VariantTotals, variant: &VariantTotals, error_rate: f64) -> Comparison {
        let (before, after) = (capped_mean(control), capped_mean(variant));
        let lift = (before > 0.0 && variant.users > 0).then(|| after / before - 1.0);
        let error = standard_error(control, variant);
        let Some((error, multiple)) = error.and_then(|error| {
            Some((
                error,
                errors_of_margin(control, variant, error, error_rate)?,
            ))
        }) else {
            return Comparison {
                lift,
                ..Comparison::default()
            };
        };
        let interval = lift.map(|_| interval_of_lift(control, variant, error, multiple));
        let difference = after - before;
        let (low, high) =
            interval.unwrap_or((difference - multiple * error, difference + multiple * error));
        let verdict = match (low > 0.0, high < 0.0) {
            (true, _) => Verdict::Better,
            (_, true) => Verdict::Worse,
            _ => Verdict::Undecided,
        };
        Comparison {
            lift,
            interval,
            verdict,
        }
    }
}

fn capped_mean(totals: &VariantTotals) -> f64 {
    totals.capped_sum / totals.users.max(1) as f64
}

/// The variant must have at least two users.
fn variance_of_mean(totals: &VariantTotals) -> f64 {
    totals.capped_squares / (totals.users - 1) as f64 / totals.users as f64
}

/// The standard error of the difference of the means, by the larger of two estimates.
///
/// Where few users buy, a small variant that happens to have no buyer seems to have no variance, which the pooled
/// estimate corrects. One that happens to have a large order has more variance than the pooled estimate sees.
pub(super) fn standard_error(control: &VariantTotals, variant: &VariantTotals) -> Option<f64> {
    if control.users.min(variant.users) < 2 {
        return None;
    }
    let scale = 1.0 / control.users as f64 + 1.0 / variant.users as f64;
    let between = (capped_mean(variant) - capped_mean(control)).powi(2) / scale;
    let squares = control.capped_squares + variant.capped_squares + between;
    let pooled = squares / (control.users + variant.users - 1) as f64 * scale;
    Some(
        pooled
            .max(variance_of_mean(control) + variance_of_mean(variant))
            .sqrt(),
    )
}

/// By how many standard errors an estimate may be off. For a single look it would be 1.96. `None` while the data say nothing.
fn errors_of_margin(
    control: &VariantTotals,
    variant: &VariantTotals,
    error: f64,
    error_rate: f64,
) -> Option<f64> {
    let mean = (control.capped_sum + variant.capped_sum) / (control.users + variant.users) as f64;
    // r = (τ / s)², where τ is the expected difference and s the standard error.
    let ratio = (EXPECTED_LIFT * mean / error).powi(2);
    // z = √((1 + 1/r) (ln(1 + r) + 2 ln(1/α)))
    let multiple = ((1.0 + 1.0 / ratio) * (ratio.ln_1p() - 2.0 * error_rate.ln())).sqrt();
    multiple.is_finite().then_some(multiple)
}

/// The control's mean must be above 0. `error` is that of the difference, and the interval spans `multiple` errors each way.
fn interval_of_lift(
    control: &VariantTotals,
    variant: &VariantTotals,
    error: f64,
    multiple: f64,
) -> (f64, f64) {
    let (before, after) = (capped_mean(control), capped_mean(variant));
    let lift = after / before - 1.0;
    if after <= 0.0 {
        return (lift, lift + multiple * error / before);
    }
    // ln(after / before) is the difference of the two divided by their logarithmic mean, so the error scales by that.
    let logarithmic_mean = match lift {
        0.0 => before,
        _ => before * lift / lift.ln_1p(),
    };
    // Where one mean rests on a handful of users, the ratio is less certain than the difference. The delta method sees that.
    let relative =
        variance_of_mean(control) / before.powi(2) + variance_of_mean(variant) / after.powi(2);
    let log_error = (error / logarithmic_mean).max(relative.sqrt());
    let factor = (multiple * log_error).min(WIDEST_LOG_MARGIN).exp();
    ((1.0 + lift) / factor - 1.0, (1.0 + lift) * factor - 1.0)
}

/// Whether the variants' sizes lie too far from their shares for chance. Then the groups may not be alike.
pub fn has_sample_ratio_mismatch(
    totals: &[VariantTotals],
    shares: impl Iterator<Item = f64>,
) -> bool {
    let users: f64 = totals.iter().map(|variant| variant.users as f64).sum();
    totals.iter().zip(shares).any(|(variant, share)| {
        let deviation = (users * share * (1.0 - share)).sqrt();
        // The two users of slack are for a tiny share, where one user is already many deviations.
        (variant.users as f64 - users * share).abs() > MISMATCH_DEVIATIONS * deviation + 2.0
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reports::outcomes::{Outcomes, capped_totals};

    /// Each variant's users, and how many of them bought once.
    fn totals(variants: &[(u64, usize)]) -> Vec<VariantTotals> {
        let outcomes = variants.iter().map(|&(users, buyers)| Outcomes {
            users,
            nonzero: vec![1.0; buyers],
        });
        capped_totals(&Vec::from_iter(outcomes))
    }

    fn compare(control: (u64, usize), variant: (u64, usize)) -> Comparison {
        Comparison::with_control(&totals(&[control, variant]))[0]
    }

    #[test]
    fn the_interval_holds_the_lift_and_agrees_with_the_verdict() {
        for buyers in (0..300).step_by(7).chain([100]) {
            let comparison = compare((1000, 100), (1000, buyers));
            let (lift, (low, high)) = (comparison.lift.unwrap(), comparison.interval.unwrap());
            assert!((lift - (buyers as f64 / 100.0 - 1.0)).abs() < 1e-9);
            assert!(-1.0 <= low && low <= lift && lift < high, "{comparison:?}");
            assert_eq!(comparison.verdict == Verdict::Better, low > 0.0);
            assert_eq!(comparison.verdict == Verdict::Worse, high < 0.0);
        }
    }

    #[test]
    fn too_little_data_gives_no_verdict_and_no_figure_that_is_not_a_number() {
        for (control, variant) in [((0, 0), (0, 0)), ((500, 0), (500, 0)), ((1, 0), (1, 1))] {
            assert_eq!(compare(control, variant), Comparison::default());
        }
        assert_eq!(compare((3, 0), (3, 3)).verdict, Verdict::Undecided);
        let (low, high) = compare((5000, 1), (5000, 1)).interval.unwrap();
        assert!(low >= -1.0 && high.is_finite());
        let against_nothing = compare((200, 0), (200, 100));
        assert_eq!(against_nothing.verdict, Verdict::Better);
        assert_eq!(against_nothing.lift, None);
    }

    #[test]
    fn one_huge_order_neither_makes_a_verdict_nor_hides_one() {
        let with_huge_order = |buyers: usize| Outcomes {
            users: 5000,
            nonzero: [vec![30.0; buyers], vec![1e6]].concat(),
        };
        let plain = |buyers: usize| Outcomes {
            users: 5000,
            nonzero: vec![30.0; buyers],
        };
        let totals = capped_totals(&[plain(250), with_huge_order(250)]);
        assert_eq!((totals[1].sum, totals[1].capped_users), (1_007_500.0, 1));
        let equal = Comparison::with_control(&totals)[0];
        assert!(equal.verdict == Verdict::Undecided && equal.lift.unwrap() < 0.03);
        let unequal = capped_totals(&[with_huge_order(250), plain(400)]);
        assert_eq!(
            Comparison::with_control(&unequal)[0].verdict,
            Verdict::Better
        );
    }

    #[test]
    fn sizes_that_do_not_fit_the_shares_are_noticed() {
        let mismatches = |sizes: [u64; 2], shares: [f64; 2]| {
            has_sample_ratio_mismatch(&totals(&sizes.map(|it| (it, 0))), shares.into_iter())
        };
        assert!(!mismatches([10_100, 9900], [0.5, 0.5]));
        assert!(mismatches([10_400, 9600], [0.5, 0.5]));
        assert!(!mismatches([9000, 1050], [0.9, 0.1]));
        assert!(!mismatches([0, 0], [0.5, 0.5]) && !mismatches([9, 1], [0.999, 0.001]));
    }
}
