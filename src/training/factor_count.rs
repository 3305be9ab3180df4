//! How many factors the rating model has.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::model::MAX_FACTORS;

/// In JSON it is `"auto"` or a bare number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FactorCount {
    /// As many as the held-out ratings call for.
    #[default]
    Auto,
    /// From 1 to `MAX_FACTORS`.
    #[serde(untagged)]
    Fixed(usize),
}

impl FactorCount {
    /// The paper's number. It stands in for `Auto` wherever no learned prior keeps more factors from overfitting.
    pub const PAPER: usize = 20;

    pub fn fixed(self) -> Option<usize> {
        match self {
            FactorCount::Auto => None,
            FactorCount::Fixed(count) => Some(count),
        }
    }
}

impl fmt::Display for FactorCount {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            FactorCount::Auto => out.write_str("auto"),
            FactorCount::Fixed(count) => count.fmt(out),
        }
    }
}

impl FromStr for FactorCount {
    /// Reads as the end of a sentence that starts with the setting's name.
    type Err = String;

    fn from_str(text: &str) -> Result<FactorCount, String> {
        if text.trim().eq_ignore_ascii_case("auto") {
            return Ok(FactorCount::Auto);
        }
        match text.trim().replace('_', "").parse() {
            Ok(count @ 1..=MAX_FACTORS) => Ok(FactorCount::Fixed(count)),
            _ => Err(format!(
                "must be a whole number from 1 to {MAX_FACTORS} or auto, not {text:?}"
            )),
        }
    }
}
