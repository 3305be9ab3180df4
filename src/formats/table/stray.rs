//! Quotes that are only text, in files whose writer quotes nothing.
//!
//! A review that starts with `"` would otherwise swallow the rows up to the next quote, without any sign.

use super::layout::Layout;
use crate::formats::options::Delimiter;

/// Whether a line has as many cells as the table if its quotes are text.
pub fn is_whole_row(line: &str, delimiter: Delimiter, layout: &Layout) -> bool {
    delimiter.text.len() == 1
        && delimiter != Delimiter::SPACE
        && layout.width > 1
        && line.matches(delimiter.text).count() + 1 == layout.width
}

/// Whether a line that leaves a quote open, and the line after it, are two rows.
pub fn are_two_rows(first: &str, second: &str, delimiter: Delimiter, layout: &Layout) -> bool {
    if !is_whole_row(first, delimiter, layout) || !is_whole_row(second, delimiter, layout) {
        return false;
    }
    if delimiter == Delimiter::TAB {
        return true;
    }
    // Prose has commas, so the lines must also have numbers in the same places, and ids of one word.
    let digits = |line: &str| {
        let cells: Vec<&str> = line.split(delimiter.text).collect();
        let first_id = layout.leading_id();
        let is_prose = first_id.is_some_and(|column| cells[column].trim().contains(' '));
        let is_number_like = |column: usize| {
            let cell = cells[column].trim();
            cell.starts_with(|c: char| c.is_ascii_digit())
                || (!cell.contains(' ') && cell.ends_with(|c: char| c.is_ascii_digit()))
        };
        (!is_prose).then(|| Vec::from_iter(layout.main_columns().map(is_number_like)))
    };
    digits(first).is_some_and(|pattern| pattern.contains(&true) && Some(pattern) == digits(second))
}
