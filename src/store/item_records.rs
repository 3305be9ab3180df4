//! The stored form of a catalogue entry, and of a change to one. Databases hold it, so it may only be added to.
//!
//! Both are JSON objects with `title`, `tags` and `available`, which is all that formats 1 and 2 read. They ignore other
//! fields, so their replicas keep following the feed during an upgrade. Format 3 tells three kinds of record apart:
//!
//! | The record has | It means |
//! |---|---|
//! | `properties` | A whole entry |
//! | `patch` | A patch. The three old fields are there for older replicas alone |
//! | Neither | An older replica wrote it. It changes the three old fields, and leaves those that its writer cannot see |
//!
//! In the feed, a whole entry or a patch may also have `vector`: little-endian 32-bit floats, in Base64. The table of
//! entries never has it, since folding moves it to a table of its own.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Result, StoreError};
use crate::data::{
    Details, ItemEdit, ItemKey, Patch, Properties, PropertyEdits, Vector, null_or_value,
};

/// The key of a record that older replicas need not follow. No item has it.
const NO_ITEM: ItemKey = ItemKey::MAX;

#[derive(Serialize, Deserialize)]
struct Record<'a> {
    title: Option<Cow<'a, str>>,
    tags: Cow<'a, [String]>,
    available: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    properties: Option<Cow<'a, Properties>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    group: Option<Cow<'a, str>>,
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    aliases: Cow<'a, [String]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    vector: Option<StoredVector>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    patch: Option<StoredPatch<'a>>,
}

#[derive(Serialize, Deserialize)]
struct StoredPatch<'a> {
    item: ItemKey,
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        deserialize_with = "null_or_value"
    )]
    title: Option<Option<Cow<'a, str>>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tags: Option<Cow<'a, [String]>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    available: Option<bool>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    clears_properties: bool,
    #[serde(default, skip_serializing_if = "PropertyEdits::is_empty")]
    properties: Cow<'a, PropertyEdits>,
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        deserialize_with = "null_or_value"
    )]
    group: Option<Option<Cow<'a, str>>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    aliases: Option<Cow<'a, [String]>>,
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        deserialize_with = "null_or_value"
    )]
    vector: Option<Option<StoredVector>>,
}

struct StoredVector(Vector);

impl Serialize for StoredVector {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64.encode(encode_vector(&self.0)))
    }
}

impl<'de> Deserialize<'de> for StoredVector {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<StoredVector, D::Error> {
        let text = <&str>::deserialize(deserializer)?;
        let bytes = BASE64.decode(text).map_err(D::Error::custom)?;
        decode_vector(&bytes)
            .map(StoredVector)
            .map_err(D::Error::custom)
    }
}

pub fn encode_vector(vector: &Vector) -> Vec<u8> {
    let numbers = vector.numbers().iter();
    numbers.flat_map(|number| number.to_le_bytes()).collect()
}

pub fn decode_vector(bytes: &[u8]) -> Result<Vector> {
    let (words, rest) = bytes.as_chunks::<4>();
    let numbers: Vec<f32> = words.iter().map(|&word| f32::from_le_bytes(word)).collect();
    let vector = Vector::new(&numbers).ok().filter(|_| rest.is_empty());
    vector.ok_or_else(|| StoreError::Damaged("a stored vector cannot be read".into()))
}

impl<'a> Record<'a> {
    fn with_old_fields(details: &'a Details) -> Record<'a> {
        Record {
            title: details.title.as_deref().map(Cow::from),
            tags: Cow::from(&details.tags),
            available: details.available,
            properties: None,
            group: None,
            aliases: Cow::default(),
            vector: None,
            patch: None,
        }
    }

    fn decode(json: &[u8]) -> Result<Record<'a>> {
        serde_json::from_slice(json)
            .map_err(|_| StoreError::Damaged("a stored catalogue entry cannot be read".into()))
    }

    fn encode(&self) -> String {
        serde_json::to_string(self).expect("every key is a text")
    }

    fn into_details(self) -> Details {
        Details {
            title: self.title.map(Cow::into_owned),
            tags: self.tags.into_owned(),
            available: self.available,
            properties: self.properties.unwrap_or_default().into_owned(),
            group: self.group.map(Cow::into_owned),
            aliases: self.aliases.into_owned(),
            vector: self.vector.map(|stored| stored.0),
        }
    }
}

pub fn encode_details(details: &Details) -> String {
    let record = Record {
        properties: Some(Cow::Borrowed(&details.properties)),
        group: details.group.as_deref().map(Cow::from),
        aliases: Cow::from(&details.aliases),
        vector: details.vector.clone().map(StoredVector),
        ..Record::with_old_fields(details)
    };
    record.encode()
}

pub fn decode_details(json: &[u8]) -> Result<Details> {
    Record::decode(json).map(Record::into_details)
}

/// The key and the body of the feed's record for this edit.
pub fn encode_edit(item: ItemKey, edit: &ItemEdit) -> (u32, Vec<u8>) {
    let patch = match edit {
        ItemEdit::Replace(details) => return (item, encode_details(details).into_bytes()),
        ItemEdit::Patch(patch) => patch,
    };
    let stored = StoredPatch {
        item,
        title: patch.title.as_ref().map(|it| it.as_deref().map(Cow::from)),
        tags: patch.tags.as_deref().map(Cow::from),
        available: patch.available,
        clears_properties: patch.clears_properties,
        properties: Cow::Borrowed(&patch.properties),
        group: patch.group.as_ref().map(|it| it.as_deref().map(Cow::from)),
        aliases: patch.aliases.as_deref().map(Cow::from),
        vector: patch.vector.clone().map(|it| it.map(StoredVector)),
    };
    let blank = Details::default();
    let (key, expected) = match &patch.expected {
        Some(expected) => (item, &**expected),
        None => (NO_ITEM, &blank),
    };
    let record = Record {
        patch: Some(stored),
        ..Record::with_old_fields(expected)
    };
    (key, record.encode().into_bytes())
}

/// The item and the edit that a record of the feed stands for.
pub fn decode_edit(key: u32, body: &[u8]) -> Result<(ItemKey, ItemEdit)> {
    let record = Record::decode(body)?;
    if let Some(stored) = record.patch {
        let patch = Patch {
            title: stored.title.map(|title| title.map(Cow::into_owned)),
            tags: stored.tags.map(Cow::into_owned),
            available: stored.available,
            clears_properties: stored.clears_properties,
            properties: stored.properties.into_owned(),
            group: stored.group.map(|group| group.map(Cow::into_owned)),
            aliases: stored.aliases.map(Cow::into_owned),
            vector: stored.vector.map(|it| it.map(|stored| stored.0)),
            expected: None,
        };
        return Ok((stored.item, ItemEdit::Patch(patch)));
    }
    if record.properties.is_some() {
        return Ok((key, ItemEdit::Replace(record.into_details())));
    }
    let details = record.into_details();
    let patch = Patch {
        title: Some(details.title),
        tags: Some(details.tags),
        available: Some(details.available),
        ..Patch::default()
    };
    Ok((key, ItemEdit::Patch(patch)))
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus as Random;
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};
    use serde_json::json;

    use super::*;

    const ENTRY: &str = r#"{"title":"T","tags":["t"],"available":false,"properties":{"price":4.5,"stock":{"DE":3}},"group":"g","aliases":["a"]}"#;
    const PATCH: &str = r#"{"title":null,"tags":[],"available":true,"patch":{"item":2,"title":null,"properties":{"price":null,"stock.FR":1},"group":"h"}}"#;

    fn entry_after(key: u32, record: &str) -> String {
        let (item, edit) = decode_edit(key, record.as_bytes()).unwrap();
        assert_eq!(item, 2);
        encode_details(&edit.applied_to(|| decode_details(ENTRY.as_bytes()).ok()))
    }

    #[test]
    fn the_records_of_format_3_stay_as_they_are() {
        for (key, record) in [(2, ENTRY), (NO_ITEM, PATCH)] {
            let (item, edit) = decode_edit(key, record.as_bytes()).unwrap();
            assert_eq!(encode_edit(item, &edit), (key, record.into()));
        }
        assert_eq!(
            entry_after(NO_ITEM, PATCH),
            r#"{"title":null,"tags":["t"],"available":false,"properties":{"stock":{"DE":3,"FR":1}},"group":"h","aliases":["a"]}"#
        );
    }

    #[test]
    fn a_vector_is_one_more_field_of_either_record() {
        let whole =
            r#"{"title":null,"tags":[],"available":true,"properties":{},"vector":"AACAPwAAAMA="}"#;
        let patch = r#"{"title":null,"tags":[],"available":true,"patch":{"item":2,"vector":"AACAPwAAAMA="}}"#;
        let removal =
            r#"{"title":null,"tags":[],"available":true,"patch":{"item":2,"vector":null}}"#;
        let vector = Vector::new(&[1.0, -2.0]).unwrap();
        for (key, record, expected) in [
            (2, whole, Some(Some(&vector))),
            (NO_ITEM, patch, Some(Some(&vector))),
            (NO_ITEM, removal, Some(None)),
            (NO_ITEM, PATCH, None),
        ] {
            let (item, edit) = decode_edit(key, record.as_bytes()).unwrap();
            assert_eq!(edit.vector(), expected);
            assert_eq!(encode_edit(item, &edit), (key, record.into()));
        }
        let older = decode_edit(2, br#"{"available":false,"tags":[],"title":"U"}"#).unwrap();
        assert_eq!(older.1.vector(), None);
    }

    /// Names of one to three levels, among which are those that no property may have.
    fn some_patch(random: &mut Random) -> Option<Patch> {
        let mut fields = serde_json::Map::new();
        for _ in 0..random.random_range(0..4) {
            let levels = (0..random.random_range(1..4))
                .map(|_| *["a", "a", "a-b", "b", "title"].choose(random).unwrap());
            let name = Vec::from_iter(levels).join(".");
            let values = [
                json!(null),
                json!(1e300),
                json!("\"\\"),
                json!([]),
                json!({"a": 2}),
            ];
            fields.insert(name, values.choose(random).unwrap().clone());
        }
        Some(Patch {
            title: random
                .random_bool(0.3)
                .then(|| Some(random.random::<u8>().to_string())),
            clears_properties: random.random_bool(0.1),
            properties: serde_json::from_value(fields.into()).ok()?,
            ..Patch::default()
        })
    }

    #[test]
    fn whatever_is_accepted_reads_back_and_combined_patches_do_what_each_does_in_turn() {
        let mut random = Random::seed_from_u64(1);
        let mut details = Details::default();
        for _ in 0..3000 {
            let patches = Vec::from_iter((0..5).filter_map(|_| some_patch(&mut random)));
            let (key, record) = encode_edit(2, &ItemEdit::Patch(Patch::combined(patches.clone())));
            let (_, combined) = decode_edit(key, &record).unwrap();
            let at_once = combined.applied_to(|| Some(details.clone()));
            patches
                .into_iter()
                .for_each(|patch| patch.apply_to(&mut details));
            assert_eq!(at_once, details);
            assert_eq!(
                decode_details(encode_details(&details).as_bytes()).unwrap(),
                details
            );
        }
    }

    #[test]
    fn an_older_replicas_record_leaves_the_fields_that_it_cannot_see() {
        let older = r#"{"available":false,"tags":["t"],"title":"U"}"#;
        assert_eq!(entry_after(2, older), ENTRY.replace('T', "U"));
    }
}
