//! How files spell nothing, yes and no, and digits.

/// What databases, pandas, R and spreadsheets write for a missing value, and nobody uses as a name.
pub fn is_null(text: &str) -> bool {
    matches!(
        text,
        "\\N" | "NULL" | "<NA>" | "#N/A" | "#REF!" | "#VALUE!" | "#NAME?" | "#DIV/0!"
    )
}

/// The same, and the spellings that could also be a name.
pub fn is_missing(text: &str) -> bool {
    is_null(text)
        || matches!(
            text,
            "" | "NA" | "N/A" | "n/a" | "NaN" | "nan" | "NaT" | "None" | "null"
        )
}

/// The same, and what trackers write.
pub fn is_unset(text: &str) -> bool {
    is_missing(text) || matches!(text, "(not set)" | "undefined")
}

/// Whether this is what a spreadsheet calls the row of sums below a table.
pub fn is_total(text: &str) -> bool {
    matches!(
        text,
        "Total" | "TOTAL" | "Totals" | "Grand Total" | "Sum" | "Summe"
    )
}

/// Whether an item is available. One that can be ordered ahead is.
pub fn parse_flag(text: &str) -> Option<bool> {
    match text.to_lowercase().replace([' ', '_', '-'], "").as_str() {
        _ if text.starts_with('-') => None,
        "true"
        | "t"
        | "yes"
        | "y"
        | "1"
        | "1.0"
        | "wahr"
        | "vrai"
        | "available"
        | "active"
        | "instock"
        | "preorder"
        | "backorder"
        | "onbackorder"
        | "limitedavailability"
        | "availablefororder"
        | "buildtoorder" => Some(true),
        "false" | "f" | "no" | "n" | "0" | "0.0" | "falsch" | "faux" | "unavailable"
        | "inactive" | "outofstock" | "soldout" | "discontinued" => Some(false),
        _ => None,
    }
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether this is a long number as a spreadsheet shortens it, such as `1.23457E+11`.
pub fn is_rounded(text: &str) -> bool {
    // Every id of a large file comes here, and one letter is found much sooner than two.
    let Some((mantissa, rest)) = text.split_once('E') else {
        return false;
    };
    let Some(exponent) = rest.strip_prefix('+') else {
        return false;
    };
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, "0"));
    let has_lost_digits = exponent
        .parse()
        .is_ok_and(|exponent: usize| exponent > fraction.len() + 1);
    whole.len() == 1
        && is_digits(whole)
        && is_digits(fraction)
        && exponent.len() > 1
        && has_lost_digits
}
