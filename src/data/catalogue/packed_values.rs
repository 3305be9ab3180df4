//! All of one item's or user's values in a single allocation, so that a short one takes a few bytes.

use serde::{Deserialize, Serialize};

use super::columns::ColumnNumber;
use super::value::Value;

/// Values, each with a label: the number of its column, or its name. The form is never stored, so it may change.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct PackedValues(Box<[u8]>);

#[derive(Serialize, Deserialize)]
enum PackedValue<'a> {
    /// Most prices and all counts, in a third of the bytes of an `f64`.
    Hundredths(i32),
    Number(f64),
    Text(&'a str),
    Boolean(bool),
    List(Vec<&'a str>),
}

impl PackedValues {
    pub fn new<Label: Serialize>(values: &[(Label, Value<&str>)]) -> PackedValues {
        let append = |bytes: Vec<u8>, (label, value): &(Label, Value<&str>)| {
            postcard::to_extend(&(label, pack(value)), bytes).expect("a vector takes any write")
        };
        // A copy, since shrinking the vector would leave a gap beside each entry that little else can use.
        PackedValues(values.iter().fold(Vec::new(), append).as_slice().into())
    }

    /// In the order in which they were given, and with labels of the type that they were given with.
    pub fn iter<'a, Label: Deserialize<'a>>(
        &'a self,
    ) -> impl Iterator<Item = (Label, Value<&'a str>)> {
        let mut rest = &self.0[..];
        std::iter::from_fn(move || {
            let (label, value);
            ((label, value), rest) = postcard::take_from_bytes(rest).ok()?;
            Some((label, unpack(value)))
        })
    }

    pub fn get(&self, wanted: ColumnNumber) -> Option<Value<&str>> {
        let found = self
            .iter::<ColumnNumber>()
            .find(|(column, _)| *column == wanted);
        found.map(|(_, value)| value)
    }
}

fn pack<'a>(value: &Value<&'a str>) -> PackedValue<'a> {
    match *value {
        Value::Number(number) => match (number * 100.0).round() as i32 {
            hundredths if f64::from(hundredths) / 100.0 == number => {
                PackedValue::Hundredths(hundredths)
            }
            _ => PackedValue::Number(number),
        },
        Value::Text(text) => PackedValue::Text(text),
        Value::Boolean(flag) => PackedValue::Boolean(flag),
        Value::List(ref texts) => PackedValue::List(texts.clone()),
    }
}

fn unpack(value: PackedValue<'_>) -> Value<&str> {
    match value {
        PackedValue::Hundredths(hundredths) => Value::Number(f64::from(hundredths) / 100.0),
        PackedValue::Number(number) => Value::Number(number),
        PackedValue::Text(text) => Value::Text(text),
        PackedValue::Boolean(flag) => Value::Boolean(flag),
        PackedValue::List(texts) => Value::List(texts),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_comes_back_as_it_was() {
        let numbers = [0.0, 4.95, 0.1 + 0.2, -3.0, 21_474_836.48, 1e300, 5e-324];
        let others = [
            Value::Text(""),
            Value::Text("Zoë"),
            Value::Boolean(false),
            Value::List(vec![]),
            Value::List(vec!["a", ""]),
        ];
        let values = numbers.map(Value::Number).into_iter().chain(others);
        let values: Vec<(ColumnNumber, _)> = (0..).step_by(50).zip(values).collect();
        assert_eq!(
            Vec::from_iter(PackedValues::new(&values).iter::<ColumnNumber>()),
            values
        );
    }
}
