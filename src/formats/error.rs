//! Why a file was refused.

use std::fmt;

use serde::Serialize;
use utoipa::ToSchema;

/// What is wrong with one row.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, ToSchema)]
pub struct LineError {
    /// The line on which the row starts, counted from 1.
    #[schema(example = 7)]
    pub line: u64,
    #[schema(example = "the rating \"good\" is not a number")]
    pub message: String,
}

/// The option that settles an ambiguous file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, ToSchema)]
#[schema(as = Question)]
pub struct OptionQuestion {
    #[schema(example = "dates")]
    pub option: &'static str,
    /// Values to choose from. For `columns`, the file's first row, from which to pick several.
    #[schema(example = json!(["day_first", "month_first"]))]
    pub choices: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReadErrorKind {
    /// Past a limit.
    TooLarge,
    Invalid,
    /// Could be read in more than one way.
    Ambiguous,
    /// Other imports hold the memory.
    Busy,
    /// The stream of bytes failed, whatever the file holds.
    Io,
}

#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct ReadError {
    pub kind: ReadErrorKind,
    pub message: String,
    pub errors: Vec<LineError>,
    pub question: Option<OptionQuestion>,
}

impl ReadError {
    pub(super) fn new(kind: ReadErrorKind, message: impl Into<String>) -> ReadError {
        ReadError {
            kind,
            message: message.into(),
            errors: Vec::new(),
            question: None,
        }
    }

    pub(super) fn invalid(message: impl Into<String>) -> ReadError {
        ReadError::new(ReadErrorKind::Invalid, message)
    }

    pub(super) fn too_large(message: impl Into<String>) -> ReadError {
        ReadError::new(ReadErrorKind::TooLarge, message)
    }

    pub(super) fn over_file_limit(limit: u64) -> ReadError {
        ReadError::too_large(format!(
            "the file, decompressed, is over the limit of {limit} bytes (limits.import_bytes); import it in parts"
        ))
    }

    /// The refusal that a reader has wrapped, or else a failure of the source.
    pub(super) fn from_io(error: std::io::Error) -> ReadError {
        error.downcast().unwrap_or_else(|error| {
            ReadError::new(
                ReadErrorKind::Io,
                format!("the file could not be read: {error}"),
            )
        })
    }

    pub(super) fn ambiguous(
        message: impl Into<String>,
        option: &'static str,
        choices: &[impl AsRef<str>],
    ) -> ReadError {
        let choices = choices
            .iter()
            .take(MOST_CHOICES)
            .map(|choice| shorten(choice.as_ref()).into());
        let question = Some(OptionQuestion {
            option,
            choices: choices.collect(),
        });
        ReadError {
            question,
            ..ReadError::new(ReadErrorKind::Ambiguous, message)
        }
    }

    /// Asks which table, sheet or file to read.
    pub(super) fn which_table(cause: &str, tables: &[impl AsRef<str>]) -> ReadError {
        let message = format!("{cause}; name one with table=NAME");
        ReadError::ambiguous(message, "table", tables)
    }

    /// Ties the error to the line that caused it.
    pub(super) fn at(mut self, line: u64) -> ReadError {
        self.errors.push(LineError {
            line,
            message: self.message.clone(),
        });
        self.message = format!("line {line}: {}", self.message);
        self
    }
}

const MOST_CHOICES: usize = 200;

fn shorten(text: &str) -> &str {
    &text[..text.floor_char_boundary(80)]
}

/// A piece of a file inside a message: in quotes, short, and with control characters escaped.
pub(super) struct Excerpt<'a>(pub &'a str);

impl fmt::Display for Excerpt<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = shorten(self.0);
        write!(
            out,
            "{short:?}{}",
            if short.len() < self.0.len() {
                "…"
            } else {
                ""
            }
        )
    }
}

/// The first few of some names, for a message.
pub(super) fn listed(names: &[impl AsRef<str>]) -> String {
    const MOST: usize = 12;
    let shown: Vec<String> = names
        .iter()
        .take(MOST)
        .map(|name| Excerpt(name.as_ref()).to_string())
        .collect();
    shown.join(", ") + if names.len() > MOST { ", …" } else { "" }
}
