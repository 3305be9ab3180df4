//! A filter, once it has been read.

use super::operand::Operand;
use crate::data::Owner;

/// A filter with its parameters and the clock filled in. `!=` is the `Not` of an `Equal`, and `IN` is an `Equal` with
/// several operands.
#[derive(Debug, Clone, PartialEq)]
pub enum Expression {
    /// Holds if any of the item's values under the name stands so to any of the operands.
    Compare {
        name: String,
        operator: Operator,
        operands: Vec<Operand>,
    },
    Exists(String),
    Not(Box<Expression>),
    All(Vec<Expression>),
    Any(Vec<Expression>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Equal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Expression {
    /// How many values it compares with. A comparison without any counts one.
    pub fn operand_count(&self) -> usize {
        match self {
            Expression::Compare { operands, .. } => operands.len().max(1),
            Expression::Exists(_) => 1,
            Expression::Not(opposite) => opposite.operand_count(),
            Expression::All(parts) | Expression::Any(parts) => {
                parts.iter().map(Expression::operand_count).sum()
            }
        }
    }

    /// Whether it has `NAME EXISTS` for this name.
    pub fn asks_whether_exists(&self, asked: &str) -> bool {
        match self {
            Expression::Compare { .. } => false,
            Expression::Exists(name) => name == asked,
            Expression::Not(opposite) => opposite.asks_whether_exists(asked),
            Expression::All(parts) | Expression::Any(parts) => {
                parts.iter().any(|part| part.asks_whether_exists(asked))
            }
        }
    }

    /// Every name that follows this owner's `@`. A name may come more than once.
    pub fn names_of(&self, owner: Owner) -> Vec<&str> {
        match self {
            Expression::Compare { operands, .. } => {
                operands.iter().filter_map(|it| it.name_of(owner)).collect()
            }
            Expression::Exists(_) => Vec::new(),
            Expression::Not(opposite) => opposite.names_of(owner),
            Expression::All(parts) | Expression::Any(parts) => {
                parts.iter().flat_map(|it| it.names_of(owner)).collect()
            }
        }
    }

    /// Every name that it reads, of the listed items or of `@item`. A name may come more than once.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Expression::Compare { name, operands, .. } => {
                let of_subject = operands.iter().filter_map(|it| it.name_of(Owner::Item));
                [name.as_str()].into_iter().chain(of_subject).collect()
            }
            Expression::Exists(name) => vec![name],
            Expression::Not(opposite) => opposite.names(),
            Expression::All(parts) | Expression::Any(parts) => {
                parts.iter().flat_map(Expression::names).collect()
            }
        }
    }
}
