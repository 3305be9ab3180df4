//! The predicted rating, which tells a pick that will be liked from one that will not.

use super::evidence::Evidence;
use super::features::declare_features;
use super::source::{Source, SourceDefinition};
use crate::data::Item;
use crate::kernels::quick_ln;
use crate::model::Grading;
use crate::recommend::estimate::{Estimator, mean_offset};

declare_features! {
    source: "ratings";
    /// The logarithm of the chance that this user likes the item.
    chance_liked: with_times 0.6, without_times 0.6;
    /// How far its live mean rating is above that of all items.
    mean: with_times 0.3, without_times 0.1;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: None,
    consult,
};

struct RatingSource<'e> {
    estimator: &'e Estimator<'e>,
    grading: Grading,
    mean: f64,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let grading = evidence.profile.grading.or(evidence.ranker.grading)?;
    Some(Box::new(RatingSource {
        estimator: evidence.estimator?,
        grading,
        mean: evidence.dataset.mean()?,
    }))
}

impl Source for RatingSource<'_> {
    fn describe(&self, item: Item, row: &mut [f32]) {
        let chance = self.grading.chance(self.estimator.rating(Some(item)));
        Features {
            chance_liked: quick_ln(chance.max(1e-3) as f32),
            mean: (mean_offset(item, self.mean) / self.grading.deviation).clamp(-3.0, 3.0) as f32,
        }
        .write_to(row);
    }
}
