//! What is wrong with a filter, and where.

use winnow::error::{ErrMode, ParserError};
use winnow::{ModalResult, Parser};

/// How many characters of the filter a message quotes.
const QUOTED: usize = 20;

pub type Parsed<T> = ModalResult<T, SyntaxError>;

#[derive(Debug)]
pub struct SyntaxError {
    /// The bytes from the fault to the filter's end.
    remaining: usize,
    message: String,
}

impl SyntaxError {
    /// Ends the parse, with a fault at the start of `rest`.
    pub fn at<T>(rest: &str, message: impl Into<String>) -> Parsed<T> {
        Err(ErrMode::Cut(SyntaxError {
            remaining: rest.trim_start().len(),
            message: message.into(),
        }))
    }

    /// Says where the fault lies in the whole filter, and what was expected there.
    pub fn describe(&self, filter: &str) -> String {
        let (before, rest) = filter.split_at(filter.len() - self.remaining);
        let character = before.chars().count() + 1;
        let place = match rest.char_indices().nth(QUOTED) {
            _ if rest.is_empty() => "at its end".into(),
            Some((end, _)) => format!("at `{}…`", &rest[..end]),
            None => format!("at `{rest}`"),
        };
        format!("character {character}, {place}: {}", self.message)
    }
}

impl<'t> ParserError<&'t str> for SyntaxError {
    type Inner = SyntaxError;

    fn from_input(rest: &&'t str) -> SyntaxError {
        SyntaxError {
            remaining: rest.len(),
            message: String::new(),
        }
    }

    fn into_inner(self) -> Result<SyntaxError, SyntaxError> {
        Ok(self)
    }
}

/// Runs the parser, and ends the parse if it finds nothing.
pub fn expect<'t, T>(
    rest: &mut &'t str,
    mut parser: impl Parser<&'t str, T, ErrMode<SyntaxError>>,
    expected: &str,
) -> Parsed<T> {
    let start = *rest;
    match parser.parse_next(rest) {
        Err(ErrMode::Backtrack(_)) => SyntaxError::at(start, format!("expected {expected}")),
        outcome => outcome,
    }
}
