//! An error answer, put into words for the command line.

use std::fmt;

use reqwest::StatusCode;
use serde::Deserialize;
use serde_json::Value;

use crate::cli::read_flags::as_flags;
use crate::cli::terminal::printable;

#[derive(Deserialize)]
pub struct BadLine {
    line: u64,
    message: String,
}

/// The first few bad lines of a file, each on a new line.
pub fn list_lines(lines: &[BadLine]) -> String {
    const SHOWN: usize = 10;
    let describe = |bad: &BadLine| {
        format!(
            "\n  line {}: {}",
            bad.line,
            printable(&as_flags(&bad.message))
        )
    };
    let more =
        (lines.len() > SHOWN).then(|| format!("\n  --json lists {} more", lines.len() - SHOWN));
    lines.iter().take(SHOWN).map(describe).chain(more).collect()
}

#[derive(Deserialize)]
struct Problem {
    detail: String,
    code: String,
    #[serde(default)]
    errors: Vec<BadLine>,
}

#[derive(Debug, thiserror::Error)]
pub struct ErrorReply {
    status: StatusCode,
    body: Option<Value>,
}

impl ErrorReply {
    pub fn new(status: StatusCode, body: &[u8]) -> ErrorReply {
        ErrorReply {
            status,
            body: serde_json::from_slice(body).ok(),
        }
    }

    pub fn may_pass(&self) -> bool {
        matches!(self.status.as_u16(), 429 | 502..=504)
    }

    pub fn is_not_found(&self) -> bool {
        self.status == StatusCode::NOT_FOUND
    }

    pub fn json(&self) -> Option<&Value> {
        self.body.as_ref()
    }
}

impl fmt::Display for ErrorReply {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let status = self.status;
        let Some(Ok(Problem {
            detail,
            code,
            errors,
        })) = self.json().map(Problem::deserialize)
        else {
            let advice = match status.as_u16() {
                413 => "raise the proxy's limit on the size of a request",
                502..=504 => "the service behind the proxy is down or slow, so try again",
                _ => "check --url",
            };
            return write!(
                out,
                "something other than swarmrec answered {status}; {advice}"
            );
        };
        out.write_str(&printable(&as_flags(&detail)))?;
        if errors.len() > 1 {
            out.write_str(&list_lines(&errors))?;
        }
        match status.as_u16() {
            401 | 403 if code != "foreign_origin" => {
                out.write_str("\nGive the key with --key, or in SWARMREC_KEY.")
            }
            404 if code == "no_such_route" => {
                out.write_str("\nCheck --url: it should end before /v1.")
            }
            _ => Ok(()),
        }
    }
}
