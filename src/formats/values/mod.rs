//! From the text of a cell to an id, a number or a time.

mod date;
mod id;
mod number;
mod time;
mod unix;

pub use id::{IdColumn, json_id};
pub use number::{Numbers, is_number};
pub use time::{Times, json_timestamp};

/// What databases, pandas, R and spreadsheets write for a missing value, and nobody uses as a name.
pub fn is_null(text: &str) -> bool {
    matches!(text, "\\N" | "NULL" | "<NA>" | "#N/A" | "#REF!" | "#VALUE!" | "#NAME?" | "#DIV/0!")
}

/// The same, and the spellings that could also be a name.
pub fn is_missing(text: &str) -> bool {
    is_null(text) || matches!(text, "" | "NA" | "N/A" | "n/a" | "NaN" | "nan" | "NaT" | "None" | "null")
}

pub fn parse_flag(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" | "1.0" | "in stock" | "in_stock" | "wahr" | "vrai" => Some(true),
        "false" | "f" | "no" | "n" | "0" | "0.0" | "out of stock" | "out_of_stock" | "falsch" | "faux" => {
            Some(false)
        }
        _ => None,
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether this is a long number as a spreadsheet shortens it, such as `1.23457E+11`.
fn is_rounded(text: &str) -> bool {
    let Some((mantissa, exponent)) = text.split_once("E+") else { return false };
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, "0"));
    let has_lost_digits = exponent.parse().is_ok_and(|exponent: usize| exponent > fraction.len() + 1);
    whole.len() == 1 && is_digits(whole) && is_digits(fraction) && exponent.len() > 1 && has_lost_digits
}
