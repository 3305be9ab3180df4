//! The predicted rating, which tells a pick that will be liked from one that will not.

use super::evidence::Evidence;
use super::source::{Source, SourceDefinition, weighing};
use crate::data::Item;
use crate::kernels::quick_ln;
use crate::model::Grading;
use crate::recommend::estimate::{Estimator, mean_offset};

pub const DEFINITION: SourceDefinition = SourceDefinition {
    // The logarithm of the chance that this user likes it; and its live mean rating, for everybody.
    features: &[weighing(0.6, 0.6), weighing(0.3, 0.1)],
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
    fn describe(&self, item: Item, features: &mut [f32]) {
        let chance = self.grading.chance(self.estimator.rating(Some(item)));
        features[0] = quick_ln(chance.max(1e-3) as f32);
        features[1] =
            (mean_offset(item, self.mean) / self.grading.deviation).clamp(-3.0, 3.0) as f32;
    }
}
