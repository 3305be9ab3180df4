//! The filter language: `price < 5 AND NOT brand IN ["Acme"]`.
//!
//! This folder reads a filter's text into an [`Expression`]. It knows no data: `filter/` finds the items that match.

mod expression;
mod operand;
mod parser;
mod syntax_error;
#[cfg(test)]
mod tests;
mod tokens;

pub use expression::{Expression, Operator};
pub use operand::{GivenValue, Operand, Parameter, Parameters, ValueSource};
pub use parser::FilterReader;
