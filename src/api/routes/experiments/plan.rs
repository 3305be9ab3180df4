//! An experiment as an operator asks for it.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::api::extract::{JsonId, Object};
use crate::api::problem::{Code, Result};
use crate::api::routes::lists::placement::definition::{NewPin, PlacementOptions, checked_pins};
use crate::data::{ExperimentPlan, Goal, ListKind, Overlay, Variant};

const MOST_VARIANTS: usize = 10;
/// It lets three shares of 0.33 pass.
const SHARE_TOLERANCE: f64 = 0.0201;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({
    "placement": "home", "goal": "revenue",
    "variants": [{"name": "bestsellers", "share": 0.5, "list": "popular"}, {"name": "personal", "share": 0.5}],
}))]
pub struct NewExperiment {
    placement: JsonId,
    goal: Goal,
    /// The first is the control, which the others are compared with.
    #[schema(value_type = Vec<NewVariant>, min_items = 2, max_items = 10)]
    variants: Vec<Object<NewVariant>>,
}

/// What it leaves out is as in the placement. Each of its `options` replaces that of the placement, and null removes one.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewVariant {
    name: JsonId,
    /// Its share of the users. The shares add up to 1, or are all left out for equal ones.
    #[schema(exclusive_minimum = 0, exclusive_maximum = 1)]
    share: Option<f64>,
    list: Option<ListKind>,
    options: Option<PlacementOptions>,
    /// They replace all of the placement's pins.
    #[schema(value_type = Option<Vec<NewPin>>, max_items = 100)]
    pins: Option<Vec<Object<NewPin>>>,
}

impl NewExperiment {
    /// The variants' options are not checked yet, since that takes the placement.
    pub fn into_plan(self) -> Result<ExperimentPlan> {
        let count = self.variants.len();
        if !(2..=MOST_VARIANTS).contains(&count) {
            return Err(Code::InvalidField.because(format!(
                "variants: there are {count}; give 2 to {MOST_VARIANTS}, with the control first"
            )));
        }
        let has_shares = self.variants.iter().any(|it| it.0.share.is_some());
        let equal_share = (!has_shares).then(|| 1.0 / count as f64);
        let mut variants: Vec<Variant> = Vec::new();
        for (index, Object(variant)) in self.variants.into_iter().enumerate() {
            let variant = variant.checked(equal_share, &variants);
            variants.push(variant.map_err(|it| it.within(&format!("variants[{index}]")))?);
        }
        let total: f64 = variants.iter().map(|variant| variant.share).sum();
        if (total - 1.0).abs() > SHARE_TOLERANCE {
            return Err(Code::InvalidField.because(format!(
                "variants: the shares add up to {total:.3}; make them add up to 1, as 0.5 and 0.5 do"
            )));
        }
        Ok(ExperimentPlan {
            placement: self.placement.0,
            goal: self.goal,
            variants,
        })
    }
}

impl NewVariant {
    fn checked(self, equal_share: Option<f64>, earlier: &[Variant]) -> Result<Variant> {
        let name = self.name.0;
        if earlier.iter().any(|other| other.name == name) {
            let detail = format!("name: another variant is called {name:?}; give each its own");
            return Err(Code::InvalidField.because(detail));
        }
        let share = (self.share.or(equal_share)).filter(|&share| share > 0.0 && share < 1.0);
        let share = share.ok_or_else(|| {
            Code::InvalidField
                .because("share: give every variant one above 0 and below 1, or none of them")
        })?;
        let overlay = Overlay {
            list: self.list,
            options: self.options.map(|options| options.0),
            pins: self.pins.map(checked_pins).transpose()?,
        };
        Ok(Variant {
            name,
            share,
            overlay,
        })
    }
}
