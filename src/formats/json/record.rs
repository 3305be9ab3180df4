//! One JSON record, cut into its values.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::formats::row::Style;

#[derive(serde::Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's members or an array's elements, with their values still as JSON.
pub struct Record<'a> {
    /// Empty for an array.
    pub keys: Vec<Cow<'a, str>>,
    pub values: Vec<&'a str>,
}

impl<'a> Record<'a> {
    pub fn parse(json: &'a str) -> Result<Record<'a>, String> {
        serde_json::from_str(json).map_err(|error| not_a_record(&error))
    }

    pub fn members(&self) -> impl Iterator<Item = (&str, &'a str)> {
        let keys = self.keys.iter().map(|key| &**key);
        keys.zip(self.values.iter().copied())
    }
}

impl<'de> Deserialize<'de> for Record<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Record<'de>, D::Error> {
        deserializer.deserialize_any(Record {
            keys: Vec::with_capacity(8),
            values: Vec::with_capacity(8),
        })
    }
}

impl<'de> Visitor<'de> for Record<'de> {
    type Value = Record<'de>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<Record<'de>, A::Error> {
        while let Some((Key(key), value)) = members.next_entry::<Key, &RawValue>()? {
            self.keys.push(key);
            self.values.push(value.get());
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut elements: A) -> Result<Record<'de>, A::Error> {
        while let Some(value) = elements.next_element::<&RawValue>()? {
            self.values.push(value.get());
        }
        Ok(self)
    }
}

/// The text of a value, and how literally to take it.
pub fn json_text(json: &str) -> Result<(Cow<'_, str>, Style), String> {
    unwrap_at(json, 0)
}

fn unwrap_at(json: &str, depth: usize) -> Result<(Cow<'_, str>, Style), String> {
    const MOST_WRAPPERS: usize = 4;
    match json.as_bytes().first() {
        Some(b'"') if !json.contains('\\') => Ok((json[1..json.len() - 1].into(), Style::Quoted)),
        Some(b'"') => match serde_json::from_str::<String>(json) {
            Ok(text) => Ok((text.into(), Style::Quoted)),
            Err(_) => {
                Err("a string has half of a \\u escape pair, which is not valid Unicode".into())
            }
        },
        None | Some(b'n') => Ok(("".into(), Style::Bare)),
        Some(b'-' | b'0'..=b'9') => Ok((json.into(), Style::Bare)),
        // A vector is long, and need not be parsed to learn that it is no wrapper.
        Some(b'[') => Ok((json.into(), Style::Compound)),
        // MongoDB wraps values, as in {"$date": …}.
        _ => match serde_json::from_str(json) {
            Ok(Record { keys, values })
                if keys.len() == 1 && keys[0].starts_with('$') && depth < MOST_WRAPPERS =>
            {
                unwrap_at(values[0], depth + 1)
            }
            _ => Ok((json.into(), Style::Compound)),
        },
    }
}

fn not_a_record(error: &serde_json::Error) -> String {
    if error.is_data() {
        return "the record must be a JSON object or array".into();
    }
    let text = error.to_string();
    let cause = text
        .rsplit_once(" at line ")
        .map_or(text.as_str(), |(cause, _)| cause);
    format!(
        "the record is not valid JSON: {cause}{}",
        if error.is_eof() {
            "; it may be cut off"
        } else {
            ""
        }
    )
}
