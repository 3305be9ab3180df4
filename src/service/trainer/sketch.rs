//! Tells how far the ratings have moved since a model was trained, without keeping the old ones.
//!
//! Counting writes would not do: the count is gone after a restart, and importing the same file again
//! changes nothing.

use serde::{Deserialize, Serialize};

use crate::ratings::{Dataset, mix};

const BUCKETS: usize = 256;

/// A count sketch (Charikar, Chen and Farach-Colton): each rating adds 1 or -1 to a bucket, both by its hash.
/// The squared distance between two sketches estimates how many ratings only one of them has.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sketch {
    pub ratings: u64,
    /// Equal only for equal ratings.
    pub digest: u64,
    buckets: Vec<i32>,
}

impl Sketch {
    pub fn of(dataset: &Dataset) -> Sketch {
        let (mut digest, mut buckets) = (0u64, [0i32; BUCKETS]);
        for (key, user) in dataset.users() {
            for rating in user.history.ratings() {
                let hash = mix(mix(u64::from(key) << 32 | u64::from(rating.item)) ^ rating.value.to_bits());
                digest = digest.wrapping_add(hash);
                buckets[hash as usize % BUCKETS] += (hash as i64 >> 63) as i32 | 1;
            }
        }
        Sketch { ratings: dataset.rating_count(), digest, buckets: buckets.to_vec() }
    }

    /// The ratings added, changed or deleted since `earlier`, as a share of those it had. 0 only if there are
    /// none, and otherwise within about a tenth of the truth.
    pub fn share_changed_since(&self, earlier: &Sketch) -> f64 {
        if self.digest == earlier.digest {
            return 0.0;
        }
        let gaps =
            self.buckets.iter().zip(&earlier.buckets).map(|(&now, &then)| f64::from(now) - f64::from(then));
        let added_plus_removed: f64 = gaps.map(|gap| gap * gap).sum();
        let growth = self.ratings.abs_diff(earlier.ratings) as f64;
        // A changed rating is one removed and one added, so the larger of the two counts it once.
        let changed = ((added_plus_removed + growth) / 2.0).max(growth).max(1.0);
        changed / earlier.ratings.max(1) as f64
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::ratings::{Batch, Timestamp};

    /// Of `ratings` ratings, the first `changed` differ from the usual value.
    pub fn sketch(ratings: u32, changed: u32) -> Sketch {
        let mut batch = Batch::default();
        for n in 0..ratings {
            let value = if n < changed { 1.0 } else { 4.0 };
            batch.push(&(n / 50).to_string(), &(n % 50).to_string(), value, Timestamp::UNSET);
        }
        Sketch::of(&Dataset::from_batch(batch))
    }

    #[test]
    fn it_measures_additions_deletions_and_changes() {
        let earlier = sketch(5000, 0);
        assert_eq!(sketch(5000, 0).share_changed_since(&earlier), 0.0);
        for (ratings, changed, share) in [
            (5001, 0, 0.0002),
            (5000, 1, 0.0002),
            (5500, 0, 0.1),
            (2500, 0, 0.5),
            (5000, 5000, 1.0),
            (6000, 1000, 0.4),
        ] {
            let measured = sketch(ratings, changed).share_changed_since(&earlier);
            assert!((measured / share - 1.0).abs() < 0.25, "{ratings}, {changed}: {measured}");
        }
    }
}
