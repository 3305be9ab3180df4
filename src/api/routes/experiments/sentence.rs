//! An experiment's verdict in plain words.

use crate::data::{Experiment, Goal};
use crate::reports::{Comparison, Verdict};

/// An interval that reaches past five times as much tells a reader nothing.
const WIDEST_TELLING_LIFT: f64 = 4.0;

/// Compares the variant with this name to the control.
pub fn verdict_sentence(experiment: &Experiment, name: &str, comparison: &Comparison) -> String {
    let control = &experiment.plan.variants[0].name;
    let goal = match experiment.plan.goal {
        Goal::Clicks => "clicks",
        Goal::Purchases => "purchases",
        Goal::Revenue => "revenue",
    };
    let change = |lift: f64| {
        let direction = match experiment.plan.goal {
            _ if lift >= 0.0 => "more",
            Goal::Revenue => "less",
            _ => "fewer",
        };
        format!("{:.1}% {direction}", 100.0 * lift.abs())
    };
    let figures = (comparison.lift.zip(comparison.interval)).map(|(lift, (low, high))| {
        let (lift, low, high) = (change(lift), change(low), change(high));
        format!(
            "{lift} {goal} per user, and the true figure very likely lies between {low} and {high}"
        )
    });
    let is_telling = comparison
        .interval
        .is_some_and(|it| it.1 <= WIDEST_TELLING_LIFT);
    let opening = match comparison.verdict {
        Verdict::Better => format!("“{name}” does better than “{control}”"),
        Verdict::Worse => format!("“{name}” does worse than “{control}”"),
        Verdict::Undecided if experiment.is_running() => {
            format!("It is too early to tell “{name}” from “{control}”")
        }
        Verdict::Undecided => format!("The experiment could not tell “{name}” from “{control}”"),
    };
    match (comparison.verdict, figures) {
        (Verdict::Undecided, Some(figures)) if is_telling => {
            format!("{opening}: it shows {figures}.")
        }
        (Verdict::Undecided, None) if comparison.lift == Some(0.0) => {
            format!("{opening}: both show the same {goal} per user.")
        }
        (Verdict::Undecided, _) => format!("{opening}: too few users have brought any {goal}."),
        (_, Some(figures)) => format!("{opening}: it brings {figures}."),
        (_, None) => format!("{opening}, which has brought no {goal} to compare with."),
    }
}
