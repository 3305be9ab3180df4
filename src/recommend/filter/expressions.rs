//! Compiles a filter's expression into conditions.

use std::borrow::Cow;

use super::comparison::Comparison;
use super::condition::Condition;
use super::references::References;
use crate::data::{Dataset, OwnField, Scalar, item_set};
use crate::recommend::language::{Expression, Operand, Operator};

/// Compiles the expressions of one list, and writes down what they came to.
pub struct Compiler<'a> {
    dataset: &'a Dataset,
    references: &'a References<'a>,
    /// The same only for conditions with the same members, as long as the catalogue stays as it is. It holds the
    /// values that references stand for, so two users share a cached set only if their values are the same.
    pub cache_key: String,
}

impl<'a> Compiler<'a> {
    pub fn new(dataset: &'a Dataset, references: &'a References<'a>) -> Compiler<'a> {
        Compiler {
            dataset,
            references,
            cache_key: String::new(),
        }
    }

    pub fn compile(&mut self, expression: &'a Expression) -> Condition<'a> {
        match expression {
            Expression::Compare {
                name,
                operator,
                operands,
            } => {
                let operands = self.scalars(name, operands);
                let comparison = Comparison::new(self.dataset, name, *operator, operands.clone());
                self.cache_key += &comparison.cache_key();
                let set =
                    (*operator == Operator::Equal).then(|| own_set(self.dataset, name, &operands));
                set.flatten().unwrap_or(Condition::Holds(comparison))
            }
            Expression::Exists(name) => {
                self.cache_key += &format!("{name} exists");
                exists(self.dataset, name)
            }
            Expression::Not(opposite) => {
                self.cache_key += "not ";
                self.compile(opposite).negated()
            }
            Expression::All(parts) => Condition::All(self.compile_each("all(", parts)),
            Expression::Any(parts) => Condition::Any(self.compile_each("any(", parts)),
        }
    }

    fn compile_each(&mut self, opening: &str, parts: &'a [Expression]) -> Vec<Condition<'a>> {
        self.cache_key += opening;
        let compile = |part| {
            let condition = self.compile(part);
            self.cache_key += ",";
            condition
        };
        let conditions = parts.iter().map(compile).collect();
        self.cache_key += ")";
        conditions
    }

    /// The operands as they compare with what the items have under this name.
    fn scalars(&self, name: &str, operands: &'a [Operand]) -> Vec<Scalar<'a>> {
        let is_own_field = OwnField::named(name).is_some();
        let read_text = |scalar| match scalar {
            Scalar::Text(text) if !is_own_field => Scalar::of_text(text),
            other => other,
        };
        let mut scalars = Vec::with_capacity(operands.len());
        for operand in operands {
            match operand {
                Operand::Number(number) => scalars.push(Scalar::Number(*number)),
                Operand::Text(text) => scalars.push(read_text(Scalar::Text(text))),
                Operand::Boolean(flag) => scalars.push(Scalar::Boolean(*flag)),
                Operand::Time(time) => scalars.push(Scalar::Time(*time)),
                Operand::Reference(owner, own_name, arithmetic) => {
                    let values = self.references.scalars(*owner, own_name);
                    let values = values.into_iter().map(read_text);
                    scalars.extend(values.filter_map(|value| arithmetic.apply(value)));
                }
            }
        }
        scalars
    }
}

/// The item has one of these values under the name.
pub fn has_any<'a>(dataset: &'a Dataset, name: &'a str, values: Vec<Scalar<'a>>) -> Condition<'a> {
    own_set(dataset, name, &values).unwrap_or_else(|| {
        Condition::Holds(Comparison::new(dataset, name, Operator::Equal, values))
    })
}

/// As [`has_any`], for the two names whose items are not found through a column.
fn own_set<'a>(dataset: &'a Dataset, name: &str, values: &[Scalar<'a>]) -> Option<Condition<'a>> {
    let texts = values.iter().filter_map(Scalar::text);
    match OwnField::named(name)? {
        OwnField::Id => {
            let keys = texts.filter_map(|id| Some(dataset.item_by_id(id)?.key));
            Some(Condition::Among(Cow::Owned(item_set(keys))))
        }
        OwnField::Tags => Some(Condition::any_tag(dataset, texts)),
        _ => None,
    }
}

/// The item has a value at the name, or under it.
fn exists<'a>(dataset: &'a Dataset, name: &'a str) -> Condition<'a> {
    match OwnField::named(name) {
        Some(OwnField::Id) => Condition::All(Vec::new()),
        Some(OwnField::Title | OwnField::Tags) => {
            // No text comes before the empty one.
            let any_text = vec![Scalar::Text("")];
            Condition::Holds(Comparison::new(
                dataset,
                name,
                Operator::GreaterOrEqual,
                any_text,
            ))
        }
        _ => {
            let columns = dataset.catalogue().columns().within(name);
            let holders = columns.map(|column| Cow::Borrowed(column.holders()));
            Condition::Any(holders.map(Condition::Among).collect())
        }
    }
}
