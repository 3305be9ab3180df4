//! Whether so little has changed since a job last learned from all the data that a refresh need only be an incremental update.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::sketch::Sketch;
use crate::data::{Dataset, Second, Timestamp, stable_hash};

/// With fewer ratings and events, learning from all of them takes only a moment.
const FEWEST_ROWS: u64 = 500_000;
/// Incremental updates end when either is reached.
const MOST_CHANGE: f64 = 0.001;
const LONGEST: Duration = Duration::from_secs(86_400);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Baseline {
    sketch: Sketch,
    time: Second,
    /// Rises with each user who is erased. What was learned from them should not linger.
    users_gone: u64,
    /// A digest of how the values and types were read.
    meaning: u64,
}

impl Baseline {
    pub fn new(dataset: &Dataset, sketch: Sketch, now: Timestamp) -> Baseline {
        let meaning = format!("{:?} {:?}", dataset.rules(), dataset.reading());
        let users = dataset
            .user_keys()
            .filter(|&user| !dataset.is_user_unused(user));
        Baseline {
            sketch,
            time: now.second(),
            users_gone: u64::from(dataset.user_key_end()) - users.count() as u64,
            meaning: stable_hash(&meaning),
        }
    }

    pub fn is_close_to(&self, earlier: &Baseline) -> bool {
        earlier.sketch.ratings >= FEWEST_ROWS
            && self.sketch.share_changed_since(&earlier.sketch) <= MOST_CHANGE
            && self.sketch.descriptions_changed_since(&earlier.sketch) == 0.0
            && u64::from(self.time.abs_diff(earlier.time)) < LONGEST.as_secs()
            && (self.users_gone, self.meaning) == (earlier.users_gone, earlier.meaning)
    }
}

#[cfg(test)]
mod tests {
    use super::super::sketch::tests::sketch;
    use super::*;
    use crate::data::{Batch, Rules};

    #[test]
    fn only_a_small_recent_change_to_large_data_is_close() {
        let mut batch = Batch::default();
        for user in ["ada", "bo"] {
            batch.push(user, "tea", 4.0, Timestamp::UNSET);
        }
        let data = Dataset::from_ratings(Rules::default(), batch.clone());
        let at = |data: &Dataset, sketch: &Sketch, second: Second| {
            Baseline::new(data, sketch.clone(), Timestamp::from_second(second))
        };
        let large = sketch(500_000, 0);
        let earlier = at(&data, &large, 0);
        assert!(at(&data, &sketch(500_100, 100), 600).is_close_to(&earlier));
        assert!(!at(&data, &sketch(501_000, 0), 600).is_close_to(&earlier));
        assert!(!at(&data, &large, 90_000).is_close_to(&earlier));

        let small = at(&data, &sketch(5000, 0), 0);
        assert!(!small.is_close_to(&small));

        let mut editor = data.clone().edit();
        editor.remove_user(0);
        assert!(!at(&editor.finish(), &large, 0).is_close_to(&earlier));

        let rules = Rules {
            negative_types: vec!["skip".into()],
            ..Rules::default()
        };
        assert!(!at(&Dataset::from_ratings(rules, batch), &large, 0).is_close_to(&earlier));
    }
}
