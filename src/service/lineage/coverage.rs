//! Which properties many users have, so that the trainer notices when a site starts to send one.
//!
//! Their values are left out on purpose. They may change every hour, and that must start no training.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use crate::data::Dataset;

/// A property counts once this many of the users who teach have it, and one in twenty of them.
const FEWEST_USERS: u64 = 20;
const SMALLEST_SHARE: f64 = 0.05;

/// For each property that counts, by its hash, how many users have it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Coverage(BTreeMap<u32, u64>);

impl Coverage {
    pub fn of(dataset: &Dataset) -> Coverage {
        let mut holders: HashMap<u32, u64> = HashMap::new();
        for user in dataset.users_with_properties() {
            if dataset.standing(user).teaches() && !dataset.history(user).is_empty() {
                for segments in dataset
                    .segments_of(user)
                    .chunk_by(|a, b| a.property == b.property)
                {
                    *holders.entry(segments[0].property).or_default() += 1;
                }
            }
        }
        let fewest = FEWEST_USERS.max((dataset.user_count() as f64 * SMALLEST_SHARE) as u64);
        Coverage(
            holders
                .into_iter()
                .filter(|&(_, users)| users >= fewest)
                .collect(),
        )
    }

    /// Whether a property has begun to count, or has twice the users that it had.
    pub fn has_grown_since(&self, earlier: &Coverage) -> bool {
        let users_then = |property| earlier.0.get(property).copied().unwrap_or(0);
        let mut now = self.0.iter();
        now.any(|(property, &users)| users >= 2 * users_then(property))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::data::{Batch, Timestamp};

    /// Of a hundred users, the first `described` have these properties.
    fn coverage(described: u32, properties: serde_json::Value) -> Coverage {
        let mut batch = Batch::default();
        (0..100).for_each(|user| batch.push(&user.to_string(), "tea", 4.0, Timestamp::UNSET));
        let mut editor = Dataset::from_ratings(Default::default(), batch).edit();
        let properties = serde_json::from_value(properties).unwrap();
        (0..described).for_each(|user| editor.set_user_properties(user, &properties));
        Coverage::of(&editor.finish())
    }

    #[test]
    fn a_new_or_far_commoner_property_is_news_and_new_values_are_not() {
        let some = coverage(40, json!({"country": "DE"}));
        assert!(some.has_grown_since(&Coverage::default()));
        assert!(!coverage(5, json!({"country": "DE"})).has_grown_since(&Coverage::default()));
        assert!(!coverage(60, json!({"country": ["FR", "IT"]})).has_grown_since(&some));
        assert!(coverage(90, json!({"country": "DE"})).has_grown_since(&some));
        assert!(coverage(40, json!({"country": "DE", "device": 4})).has_grown_since(&some));
    }
}
