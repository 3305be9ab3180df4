//! The value of a property, and how values compare.

use std::cmp::Ordering;

use serde::{Serialize, Serializer};

use crate::data::timestamp::Timestamp;

/// Above this, neighbouring whole numbers are the same `f64`.
pub const LARGEST_EXACT_INTEGER: u64 = 1 << 53;

/// What a property holds. `Text` is `String` where the value is owned, and `&str` where it is read from the catalogue.
#[derive(Debug, Clone, PartialEq)]
pub enum Value<Text = String> {
    /// Finite.
    Number(f64),
    Text(Text),
    Boolean(bool),
    List(Vec<Text>),
}

/// The type of a value, as a site is told of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ValueType {
    Number,
    Text,
    /// A text that is a date, or a time in RFC 3339 form.
    Time,
    Boolean,
    List,
}

impl ValueType {
    pub const ALL: [ValueType; 5] = [
        ValueType::Number,
        ValueType::Text,
        ValueType::Time,
        ValueType::Boolean,
        ValueType::List,
    ];
}

/// One thing that a filter can compare. A list gives one for each of its texts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scalar<'a> {
    Number(f64),
    Text(&'a str),
    Time(Timestamp),
    Boolean(bool),
}

impl<Text: AsRef<str>> Value<Text> {
    /// The texts that it holds: one, those of a list, or none.
    pub fn texts(&self) -> &[Text] {
        match self {
            Value::Text(text) => std::slice::from_ref(text),
            Value::List(texts) => texts,
            Value::Number(_) | Value::Boolean(_) => &[],
        }
    }

    pub fn value_type(&self) -> ValueType {
        match self {
            Value::Number(_) => ValueType::Number,
            Value::Text(text) if parse_time(text.as_ref()).is_some() => ValueType::Time,
            Value::Text(_) => ValueType::Text,
            Value::Boolean(_) => ValueType::Boolean,
            Value::List(_) => ValueType::List,
        }
    }

    pub fn borrowed(&self) -> Value<&str> {
        self.with_texts(AsRef::as_ref)
    }

    pub fn owned(&self) -> Value {
        self.with_texts(|text| text.as_ref().to_owned())
    }

    fn with_texts<'a, Other>(&'a self, convert: impl Fn(&'a Text) -> Other) -> Value<Other> {
        match self {
            Value::Number(number) => Value::Number(*number),
            Value::Text(text) => Value::Text(convert(text)),
            Value::Boolean(flag) => Value::Boolean(*flag),
            Value::List(texts) => Value::List(texts.iter().map(convert).collect()),
        }
    }
}

impl<'a> Value<&'a str> {
    /// What a filter compares in it.
    pub fn scalars(self) -> impl Iterator<Item = Scalar<'a>> {
        let (single, texts) = match self {
            Value::Number(number) => (Some(Scalar::Number(number)), Vec::new()),
            Value::Text(text) => (Some(Scalar::of_text(text)), Vec::new()),
            Value::Boolean(flag) => (Some(Scalar::Boolean(flag)), Vec::new()),
            Value::List(texts) => (None, texts),
        };
        let listed = texts.into_iter().map(Scalar::of_text);
        single.into_iter().chain(listed)
    }
}

impl<Text: Serialize> Serialize for Value<Text> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let is_whole =
            |number: f64| number.fract() == 0.0 && number.abs() <= LARGEST_EXACT_INTEGER as f64;
        match self {
            // A stock of 3 must not come back as 3.0, which typed clients refuse for an integer.
            Value::Number(number) if is_whole(*number) => serializer.serialize_i64(*number as i64),
            Value::Number(number) => serializer.serialize_f64(*number),
            Value::Text(text) => text.serialize(serializer),
            Value::Boolean(flag) => serializer.serialize_bool(*flag),
            Value::List(texts) => texts.serialize(serializer),
        }
    }
}

impl<'a> Scalar<'a> {
    /// A time if the text is one, and else the text.
    pub fn of_text(text: &'a str) -> Scalar<'a> {
        parse_time(text).map_or(Scalar::Text(text), Scalar::Time)
    }

    pub fn text(&self) -> Option<&'a str> {
        match self {
            Scalar::Text(text) => Some(text),
            _ => None,
        }
    }

    /// An order of all scalars, in which those of one type stand together.
    pub fn total_cmp(&self, other: &Scalar) -> Ordering {
        let type_place = |scalar: &Scalar| match scalar {
            Scalar::Number(_) => 0,
            Scalar::Text(_) => 1,
            Scalar::Time(_) => 2,
            Scalar::Boolean(_) => 3,
        };
        self.compare(*other)
            .unwrap_or_else(|| type_place(self).cmp(&type_place(other)))
    }

    /// `None` for scalars of different types, which are neither equal nor in any order.
    pub fn compare(self, other: Scalar) -> Option<Ordering> {
        match (self, other) {
            (Scalar::Number(own), Scalar::Number(other)) => own.partial_cmp(&other),
            (Scalar::Text(own), Scalar::Text(other)) => Some(own.cmp(other)),
            (Scalar::Time(own), Scalar::Time(other)) => Some(own.cmp(&other)),
            (Scalar::Boolean(own), Scalar::Boolean(other)) => Some(own.cmp(&other)),
            _ => None,
        }
    }
}

/// Reads `2024-05-01`, which is that day's start, or `2024-05-01T18:30:00Z`. Without a zone, both are in UTC.
fn parse_time(text: &str) -> Option<Timestamp> {
    // The library also takes forms such as `20240501`, which are far more often an article's number.
    let [_, _, _, _, b'-', _, _, b'-', _, _, rest @ ..] = text.as_bytes() else {
        return None;
    };
    if !matches!(rest, [] | [b'T' | b't' | b' ', _, _, b':', ..]) {
        return None;
    }
    let in_utc = || {
        let civil = text.parse::<jiff::civil::DateTime>().ok()?;
        jiff::tz::Offset::UTC.to_timestamp(civil).ok()
    };
    let time = text.parse::<jiff::Timestamp>().ok().or_else(in_utc)?;
    Some(Timestamp::from_micros(time.as_microsecond()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_and_rfc_3339_are_times_and_nothing_else_is() {
        let midnight = Scalar::Time(Timestamp::from_second(1_714_521_600));
        for text in [
            "2024-05-01",
            "2024-05-01T00:00:00Z",
            "2024-05-01 00:00:00",
            "2024-05-01T02:00:00.000+02:00",
        ] {
            assert_eq!(Scalar::of_text(text), midnight, "{text}");
        }
        for text in ["20240501", "2024-13-01", "2024-05-01-B", "2024-05-01 12"] {
            assert_eq!(Scalar::of_text(text), Scalar::Text(text));
        }
    }
}
