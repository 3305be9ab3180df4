//! What can be said of an item from its count and mean alone. Both are live, so none of this waits for training.

use crate::model::Grading;

/// Average ratings that a user's or an item's own are mixed with, so that a single one moves little.
pub const DAMPING: f64 = 5.0;

#[derive(Clone, Copy)]
pub struct Means {
    /// Of all ratings.
    pub mean: f64,
    grading: Grading,
}

impl Means {
    pub fn new(mean: f64, ends: (f64, f64)) -> Means {
        // Real ratings spread over about a quarter of their scale.
        let deviation = Some((ends.1 - ends.0) / 4.0).filter(|&spread| spread > 0.0).unwrap_or(1.0);
        Means { mean, grading: Grading::new(mean, ends, deviation) }
    }

    /// How far above the overall mean an item's next rating is expected to be.
    pub fn offset(&self, count: u64, mean: Option<f64>) -> f64 {
        mean.map_or(0.0, |own| (own - self.mean) * count as f64 / (count as f64 + DAMPING))
    }

    /// About how many of an item's ratings are good ones. Never more than `count`.
    pub fn popularity(&self, count: u64, mean: Option<f64>) -> f64 {
        count as f64 * self.grading.chance(self.mean + self.offset(count, mean))
    }

    /// A rough error bar for a prediction from means: most of the spread, and more where ratings are few.
    pub fn stddev(&self, user_ratings: u64, item_ratings: u64) -> f64 {
        let doubt = |count: u64| 1.0 / (count as f64 + DAMPING);
        self.grading.deviation * (0.8 + doubt(user_ratings) + doubt(item_ratings)).sqrt()
    }
}
