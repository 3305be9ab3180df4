//! Segments: the users who share one value of one property, such as all whose `country` is `DE`.

use super::catalogue::{Properties, Scalar, Value};
use super::id::stable_hash;

/// One value of one property, as two hashes. Models store these, so the hashes must not change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Segment {
    pub property: u32,
    pub value: u32,
}

impl Segment {
    /// What [`Segment::property`] is for the property with this name.
    pub fn property_named(name: &str) -> u32 {
        stable_hash(name) as u32
    }

    /// The segments of somebody with these properties, sorted and distinct. A list gives one for each of its texts.
    pub fn all_of(properties: &Properties) -> Vec<Segment> {
        let mut segments = Vec::with_capacity(properties.len());
        for (name, value) in properties.borrowed() {
            let property = Segment::property_named(name);
            let values = Value::scalars(value).filter_map(hash_of);
            segments.extend(values.map(|value| Segment { property, value }));
        }
        segments.sort_unstable();
        segments.dedup();
        segments
    }
}

/// Hashes a value as its text, because a query has only texts where a file has numbers and booleans.
/// A time has no hash, since hardly two users share one.
fn hash_of(scalar: Scalar) -> Option<u32> {
    let hash = match scalar {
        Scalar::Text(text) => stable_hash(text),
        // Adding zero turns -0 into 0.
        Scalar::Number(number) => stable_hash(&(number + 0.0).to_string()),
        Scalar::Boolean(flag) => stable_hash(&flag.to_string()),
        Scalar::Time(_) => return None,
    };
    Some(hash as u32)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn segments(properties: serde_json::Value) -> Vec<Segment> {
        Segment::all_of(&serde_json::from_value(properties).unwrap())
    }

    #[test]
    fn a_value_and_its_text_are_one_segment() {
        let typed = segments(json!({"device": 4, "share": 0.5, "member": true, "debt": -0.0}));
        let texts = json!({"device": "4", "share": "0.5", "member": "true", "debt": "0"});
        assert_eq!(typed, segments(texts));
        assert!(typed.len() == 4 && typed.is_sorted());
        assert_ne!(segments(json!({"a": 4})), segments(json!({"b": 4})));
    }

    #[test]
    fn a_list_gives_a_segment_for_each_text_and_a_time_gives_none() {
        let listed = segments(json!({"likes": ["tea", "jazz", "tea"], "joined": "2024-05-01"}));
        assert_eq!(listed.len(), 2);
        assert!(listed.contains(&segments(json!({"likes": "jazz"}))[0]));
        assert_eq!(listed[0].property, Segment::property_named("likes"));
    }
}
