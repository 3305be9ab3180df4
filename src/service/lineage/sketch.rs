//! Tells how far the data has moved since a model was trained, without keeping the old data.
//!
//! Counting writes would not do: the count is gone after a restart, and importing the same file again
//! changes nothing.

use serde::{Deserialize, Serialize};

use super::coverage::Coverage;
use crate::data::{Dataset, mix};

const BUCKETS: usize = 256;

/// A count sketch (Charikar, Chen and Farach-Colton): each rating or event adds 1 or -1 to a bucket, both by its hash.
/// The squared distance between two sketches estimates how many only one of them has.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sketch {
    /// Counts events too. Stored lineages have it under this name.
    pub ratings: u64,
    /// Equal only for equal ratings and events.
    pub digest: u64,
    buckets: Vec<i32>,
    /// The same of the items' words and vectors. Format 1 has none, so none of its models is refreshed for them.
    #[serde(default)]
    words: Option<Box<Sketch>>,
    #[serde(default)]
    user_properties: Coverage,
}

impl Sketch {
    pub fn of(dataset: &Dataset) -> Sketch {
        // Lists learn a variant's rows under its lead, so those of an item that changes its group count as changed.
        let pair = |user: u32, item: u32| {
            let lead = dataset.groups().lead_of(item);
            mix(u64::from(user) << 32 | u64::from(item)) ^ (u64::from(item ^ lead) << 16)
        };
        let mut sketch = Sketch::empty();
        // Only what lists learn from counts, so that impressions and crawlers start no training.
        let users = dataset.users();
        for (user, history) in users.filter(|&(user, _)| dataset.standing(user).teaches()) {
            for ratings in history.rating_lists() {
                ratings.iter().for_each(|rating| {
                    sketch.add(pair(user, rating.item) ^ rating.value.to_bits())
                });
            }
            history.events.iter().for_each(|event| {
                sketch.add(
                    mix(pair(user, event.item) ^ u64::from(event.kind))
                        ^ event.time.micros() as u64,
                )
            });
        }
        let mut words = Sketch::empty();
        for (item, entry) in dataset.catalogue().iter() {
            let vector = dataset.vector_of(item);
            let checksum = vector.map(|numbers| crc32fast::hash(bytemuck::cast_slice(numbers)));
            if !entry.terms.is_empty() || checksum.is_some() {
                let parts = entry.terms.iter().copied().chain(checksum);
                words.add(parts.fold(item.into(), |hash, part| mix(hash) ^ u64::from(part)));
            }
        }
        Sketch {
            words: Some(Box::new(words)),
            user_properties: Coverage::of(dataset),
            ..sketch
        }
    }

    fn empty() -> Sketch {
        Sketch {
            ratings: 0,
            digest: 0,
            buckets: vec![0; BUCKETS],
            words: None,
            user_properties: Coverage::default(),
        }
    }

    #[inline]
    fn add(&mut self, row: u64) {
        let hash = mix(row);
        self.ratings += 1;
        self.digest = self.digest.wrapping_add(hash);
        self.buckets[hash as usize % BUCKETS] += (hash as i64 >> 63) as i32 | 1;
    }

    /// As [`Sketch::share_changed_since`], for the catalogue's words and vectors. Lists follow a few changes by themselves.
    /// A property that many users have gained counts as a change of everything.
    pub fn descriptions_changed_since(&self, earlier: &Sketch) -> f64 {
        const FEWEST_ITEMS: f64 = 10.0;
        if self
            .user_properties
            .has_grown_since(&earlier.user_properties)
        {
            return 1.0;
        }
        let (Some(now), Some(then)) = (&self.words, &earlier.words) else {
            return 0.0;
        };
        let share = now.share_changed_since(then);
        if share * then.ratings.max(1) as f64 >= FEWEST_ITEMS {
            share
        } else {
            0.0
        }
    }

    /// The ratings and events added, changed or deleted since `earlier`, as a share of those it had. 0 only if there are
    /// none, and otherwise within about a tenth of the truth.
    pub fn share_changed_since(&self, earlier: &Sketch) -> f64 {
        if self.digest == earlier.digest {
            return 0.0;
        }
        let gaps = self
            .buckets
            .iter()
            .zip(&earlier.buckets)
            .map(|(&now, &then)| f64::from(now) - f64::from(then));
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
    use crate::data::{Batch, ItemEdit, Patch, Timestamp, Vector};

    /// Of `ratings` ratings, the first `changed` differ from the usual value.
    pub fn sketch(ratings: u32, changed: u32) -> Sketch {
        let mut batch = Batch::default();
        for n in 0..ratings {
            let value = if n < changed { 1.0 } else { 4.0 };
            batch.push(
                &(n / 50).to_string(),
                &(n % 50).to_string(),
                value,
                Timestamp::UNSET,
            );
        }
        Sketch::of(&Dataset::from_ratings(Default::default(), batch))
    }

    #[test]
    fn words_vectors_and_groups_count_as_changes_and_stock_and_prices_do_not() {
        let mut batch = Batch::default();
        (0..40).for_each(|item| batch.push("ada", &item.to_string(), 4.0, Timestamp::UNSET));
        let patched = |dataset: &Dataset, properties: &str, patch: Patch| {
            let properties = serde_json::from_str(properties).unwrap();
            let edit = ItemEdit::Patch(Patch {
                properties,
                ..patch
            });
            let mut editor = dataset.clone().edit();
            (0..40).for_each(|item| editor.edit_item(item, edit.clone()));
            editor.finish()
        };
        let rated = Dataset::from_ratings(Default::default(), batch);
        let shop = patched(&rated, r#"{"brand": "Acme", "price": 1}"#, Patch::default());
        let changes = |properties, patch| {
            let (now, then) = (
                Sketch::of(&patched(&shop, properties, patch)),
                Sketch::of(&shop),
            );
            [
                now.share_changed_since(&then) > 0.0,
                now.descriptions_changed_since(&then) > 0.0,
            ]
        };
        let hiding = Patch {
            available: Some(false),
            ..Patch::default()
        };
        assert_eq!(
            changes(r#"{"price": 2, "stock": 0, "state": "gone"}"#, hiding),
            [false, false]
        );
        assert_eq!(
            changes(r#"{"description": "A mug"}"#, Patch::default()),
            [false, true]
        );
        let embedding = Patch {
            vector: Some(Vector::new(&[1.0, 2.0]).ok()),
            ..Patch::default()
        };
        assert_eq!(changes("{}", embedding), [false, true]);
        let grouping = Patch {
            group: Some(Some("all".into())),
            ..Patch::default()
        };
        assert_eq!(changes("{}", grouping), [true, false]);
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
            assert!(
                (measured / share - 1.0).abs() < 0.25,
                "{ratings}, {changed}: {measured}"
            );
        }
    }
}
