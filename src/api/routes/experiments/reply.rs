//! An experiment with its figures, on the wire.

use serde::Serialize;
use utoipa::ToSchema;

use super::sentence::verdict_sentence;
use crate::api::routes::lists::placement::definition::{Pin, PlacementOptions};
use crate::data::{self, Goal, ListKind, Timestamp, VariantTotals};
use crate::reports::{Comparison, Verdict, has_sample_ratio_mismatch};

#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "name": "spring", "placement": "home", "goal": "revenue", "state": "running", "started_at": "2027-03-01T08:00:00Z",
    "summary": "“personal” does better than “bestsellers”: it brings 20.0% more revenue per user, and the true figure very likely lies between 5.5% more and 36.5% more.",
    "variants": [
        {"name": "bestsellers", "share": 0.5, "list": "popular", "users": 20000, "total": 40000.0, "mean": 2.0, "capped_users": 0,
         "lift": null, "low": null, "high": null, "verdict": null},
        {"name": "personal", "share": 0.5, "users": 20000, "total": 48000.0, "mean": 2.4, "capped_users": 0,
         "lift": 0.2, "low": 0.055, "high": 0.365, "verdict": "better"},
    ],
}))]
pub struct Experiment {
    name: String,
    placement: String,
    goal: Goal,
    #[schema(inline)]
    state: ExperimentState,
    #[schema(value_type = String, format = DateTime)]
    pub started_at: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, format = DateTime, nullable = false)]
    stopped_at: Option<Timestamp>,
    /// The variant that became the placement.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    kept: Option<String>,
    /// Present if the demo made it up.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    generated: bool,
    /// The verdicts with their intervals, in plain sentences.
    summary: String,
    /// Reasons to read the figures with care.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<String>,
    /// The first is the control.
    variants: Vec<Variant>,
    /// In the reply to a stop. Pass it as `min_seq` to read this write from any replica.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub seq: Option<u64>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum ExperimentState {
    Running,
    Stopped,
}

#[derive(Serialize, ToSchema)]
pub struct Variant {
    name: String,
    share: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    list: Option<ListKind>,
    /// As they were given.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>, nullable = false)]
    options: Option<PlacementOptions>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pins: Option<Vec<Pin>>,
    /// How many have had a list.
    users: u64,
    /// The goal, summed over those users.
    total: f64,
    /// The goal for each user. It is 0 without users.
    mean: f64,
    /// How many users lie so far above the others that `lift`, `low` and `high` count them only up to a cap.
    capped_users: u64,
    /// Against the control, where 0.1 is a tenth more. Null for the control, and while that has nothing.
    #[schema(required)]
    lift: Option<f64>,
    /// The true lift lies between `low` and `high` in at least 95% of experiments, however often one looks.
    #[schema(required)]
    low: Option<f64>,
    #[schema(required)]
    high: Option<f64>,
    /// Null for the control.
    #[schema(required)]
    verdict: Option<Verdict>,
    /// Its own part of the experiment's `summary`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    summary: Option<String>,
}

impl Experiment {
    pub fn new(name: &str, experiment: &data::Experiment, totals: &[VariantTotals]) -> Experiment {
        let plan = &experiment.plan;
        let comparisons = Comparison::with_control(totals).into_iter().map(Some);
        let comparisons = [None].into_iter().chain(comparisons);
        let variants = plan.variants.iter().zip(totals).zip(comparisons);
        let variants: Vec<Variant> = variants
            .map(|((variant, totals), comparison)| {
                Variant::new(experiment, variant, totals, comparison)
            })
            .collect();
        let sentences = variants.iter().filter_map(|it| it.summary.as_deref());
        let ending = experiment.ending.as_ref();
        Experiment {
            name: name.into(),
            placement: plan.placement.clone(),
            goal: plan.goal,
            state: ending.map_or(ExperimentState::Running, |_| ExperimentState::Stopped),
            started_at: experiment.started_at,
            stopped_at: ending.map(|ending| ending.stopped_at),
            kept: ending.and_then(|ending| ending.kept.clone()),
            generated: experiment.is_generated,
            summary: Vec::from_iter(sentences).join(" "),
            warnings: warnings(experiment, totals),
            variants,
            seq: None,
        }
    }
}

impl Variant {
    /// The control has no `comparison`.
    fn new(
        experiment: &data::Experiment,
        variant: &data::Variant,
        totals: &VariantTotals,
        comparison: Option<Comparison>,
    ) -> Variant {
        let overlay = &variant.overlay;
        let interval = comparison.and_then(|it| it.interval);
        Variant {
            name: variant.name.clone(),
            share: variant.share,
            list: overlay.list,
            options: overlay.options.clone().map(PlacementOptions),
            pins: (overlay.pins.as_ref()).map(|pins| pins.iter().map(Pin::from).collect()),
            users: totals.users,
            total: totals.sum,
            mean: totals.sum / totals.users.max(1) as f64,
            capped_users: totals.capped_users,
            lift: comparison.and_then(|it| it.lift),
            low: interval.map(|(low, _)| low),
            high: interval.map(|(_, high)| high),
            verdict: comparison.map(|it| it.verdict),
            summary: comparison.map(|it| verdict_sentence(experiment, &variant.name, &it)),
        }
    }
}

fn warnings(experiment: &data::Experiment, totals: &[VariantTotals]) -> Vec<String> {
    let mut warnings = Vec::new();
    if has_sample_ratio_mismatch(totals, experiment.plan.shares()) {
        warnings.push(
            "the variants' numbers of users do not fit their shares, so the groups may not be alike; \
             check whether the site erases, merges or renames users by what they saw"
                .into(),
        );
    }
    let capped: u64 = totals.iter().map(|variant| variant.capped_users).sum();
    if capped > 0 {
        let users = if capped == 1 { "user" } else { "users" };
        warnings.push(format!(
            "{capped} {users} brought far more than the rest; so that one large customer cannot decide the experiment, \
             the comparison counts only a part of that"
        ));
    }
    warnings
}
