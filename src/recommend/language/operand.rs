//! The right-hand side of a comparison.

use std::collections::BTreeMap;
use std::fmt;

use crate::data::{LARGEST_EXACT_INTEGER, Owner, Scalar, Timestamp};

#[derive(Debug, Clone, PartialEq)]
pub enum Operand {
    Number(f64),
    /// Compared with a property, it is a time if it spells one.
    Text(String),
    Boolean(bool),
    Time(Timestamp),
    /// `@item.NAME` or `@user.NAME`, whose values are looked up for each list.
    Reference(Owner, String, Arithmetic),
}

impl Operand {
    /// The name that it reads of this owner.
    pub fn name_of(&self, asked: Owner) -> Option<&str> {
        match self {
            Operand::Reference(owner, name, _) if *owner == asked => Some(name),
            _ => None,
        }
    }
}

/// What follows `now`, a parameter or a reference, such as `* 1.5` or `- 7d`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Arithmetic {
    pub factor: Option<f64>,
    pub shift: Option<Shift>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shift {
    Number(f64),
    Micros(i64),
}

impl Arithmetic {
    /// `None` if the scalar is of a type that this cannot be done to. It then counts as missing.
    pub fn apply(self, scalar: Scalar<'_>) -> Option<Scalar<'_>> {
        let scaled = |number: f64| number * self.factor.unwrap_or(1.0);
        match (scalar, self.factor, self.shift) {
            (_, None, None) => Some(scalar),
            (Scalar::Number(number), _, None) => Some(Scalar::Number(scaled(number))),
            (Scalar::Number(number), _, Some(Shift::Number(shift))) => {
                Some(Scalar::Number(scaled(number) + shift))
            }
            (Scalar::Time(time), None, Some(Shift::Micros(shift))) => {
                let micros = time.micros().saturating_add(shift);
                Some(Scalar::Time(Timestamp::from_micros(micros)))
            }
            _ => None,
        }
    }
}

/// The values of each `$NAME`. Several values stand for any one of them.
pub type Parameters = BTreeMap<String, Vec<Parameter>>;

/// A value that a request gives beside its filter. It is never read as syntax.
#[derive(Debug, Clone, PartialEq)]
pub enum Parameter {
    /// As it was written, since an id may be a number with more digits than an `f64` keeps.
    Number(String),
    Text(String),
    Boolean(bool),
    /// From a query string, which has no types. It is a text, and also the number or the boolean that it spells.
    Untyped(String),
}

/// A `$NAME` or an `@user.NAME` in a filter, whose value a request can set.
#[derive(Debug, Clone, PartialEq)]
pub struct GivenValue {
    pub source: ValueSource,
    pub name: String,
    /// The items' property that is compared with it.
    pub property: String,
}

impl fmt::Display for GivenValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.source {
            ValueSource::Parameter => write!(out, "the parameter {}", self.name),
            ValueSource::Context => write!(out, "{} as context", self.name),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ValueSource {
    Parameter,
    Context,
}

/// How a comparison reads the values that it is given.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    /// Whether the left-hand side holds texts alone, so that `id = 42` means the id "42".
    pub as_text: bool,
    /// Whether it asks for an order. "10" comes before "5", so a number must then not count as a text too.
    pub for_order: bool,
}

impl Parameter {
    /// How many bytes it counts towards a request's limit.
    pub fn bytes(&self) -> usize {
        match self {
            Parameter::Number(text) | Parameter::Text(text) | Parameter::Untyped(text) => {
                size_of::<f64>() + text.len()
            }
            Parameter::Boolean(_) => size_of::<f64>(),
        }
    }

    /// The operands that it stands for.
    pub fn operands(&self, reading: Reading) -> Vec<Operand> {
        let text = |text: &String| Operand::Text(text.clone());
        match self {
            Parameter::Boolean(flag) if reading.as_text => vec![Operand::Text(flag.to_string())],
            Parameter::Boolean(flag) => vec![Operand::Boolean(*flag)],
            Parameter::Text(given) => vec![text(given)],
            Parameter::Number(given) | Parameter::Untyped(given) if reading.as_text => {
                vec![text(given)]
            }
            Parameter::Number(given) | Parameter::Untyped(given) => {
                let number = parse_number(given);
                // A longer number cannot be a property's, so a site has stored it as a text.
                let is_long = number.is_some_and(|it| it.abs() >= LARGEST_EXACT_INTEGER as f64);
                let typed = number.map(Operand::Number);
                let typed = typed.or(parse_boolean(given).map(Operand::Boolean));
                let may_be_text = is_long || matches!(self, Parameter::Untyped(_));
                let is_text = typed.is_none() || (may_be_text && !reading.for_order);
                typed
                    .into_iter()
                    .chain(is_text.then(|| text(given)))
                    .collect()
            }
        }
    }
}

/// A finite number in decimal digits.
pub fn parse_number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// In any case, since Python writes `True`.
pub fn parse_boolean(text: &str) -> Option<bool> {
    let is = |word: &str| text.eq_ignore_ascii_case(word);
    (is("true") || is("false")).then(|| is("true"))
}
