//! Refuses deep or long JSON before it is parsed: `[1,1,1…]` grows manyfold on its way into memory.

use std::fmt::Display;

use crate::api::problem::{Code, Result};
use crate::config::Limits;
use crate::data::MOST_VECTOR_NUMBERS;

/// No body of this API goes beyond eleven, with properties that are nested as deeply as they may be.
const MOST_DEPTH: usize = 16;

/// How many entries an array may have, and the setting that says so.
#[derive(Debug, Clone, Copy)]
pub struct ArrayLimit(usize, &'static str);

impl ArrayLimit {
    pub fn batch(limits: &Limits) -> ArrayLimit {
        ArrayLimit(limits.batch_size, "limits.batch_size")
    }

    pub fn tags(limits: &Limits) -> ArrayLimit {
        ArrayLimit(limits.tags, "limits.tags")
    }

    /// For a body that holds items' entries: the widest of the limits on its arrays. Each is checked again later.
    pub fn items(limits: &Limits) -> ArrayLimit {
        let aliases = ArrayLimit(limits.aliases, "limits.aliases");
        // Any longer vector is refused later, by an error that names its item.
        let vector = ArrayLimit(2 * MOST_VECTOR_NUMBERS, "twice the longest vector");
        let all = [ArrayLimit::tags(limits), aliases, vector].into_iter();
        all.fold(ArrayLimit::batch(limits), |widest, other| {
            if other.0 > widest.0 { other } else { widest }
        })
    }

    pub fn check(self, name: impl Display, entries: usize) -> Result<()> {
        let ArrayLimit(most, setting) = self;
        if entries > most {
            let detail = format!(
                "{name} is over the limit of {most} entries ({setting}); send fewer at once"
            );
            return Err(Code::OverLimit.because(detail));
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Default)]
struct Level<'a> {
    /// For an array, the field that holds it.
    array: Option<&'a [u8]>,
    commas: usize,
}

/// Leaves it to the parser to find what else is wrong.
pub(super) fn check_shape(text: &[u8], limit: ArrayLimit) -> Result<()> {
    let (mut levels, mut depth) = ([Level::default(); MOST_DEPTH + 1], 0);
    let mut rest = text;
    let mut last_string = &b"the body"[..];
    while let Some((&byte, after)) = rest.split_first() {
        rest = after;
        match byte {
            b'"' => (last_string, rest) = split_string(rest),
            b'[' | b'{' if depth == MOST_DEPTH => {
                let detail = format!(
                    "the JSON is nested over the limit of {MOST_DEPTH} levels; send the form in /docs"
                );
                return Err(Code::OverLimit.because(detail));
            }
            b'[' | b'{' => {
                depth += 1;
                levels[depth] = Level {
                    array: (byte == b'[').then_some(last_string),
                    commas: 0,
                };
            }
            b']' | b'}' => depth = depth.saturating_sub(1),
            b',' => {
                let level = &mut levels[depth];
                level.commas += 1;
                if let Some(name) = level.array {
                    limit.check(name.escape_ascii(), level.commas + 1)?;
                }
            }
            _ => {}
        }
    }
    Ok(())
}

/// Splits what follows an opening quote at the closing one.
fn split_string(text: &[u8]) -> (&[u8], &[u8]) {
    let mut at = 0;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'"' => return (&text[..at], &text[at + 1..]),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    (text, &[])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fault(text: &str) -> Option<String> {
        check_shape(text.as_bytes(), ArrayLimit(2, "two"))
            .err()
            .map(|problem| problem.detail)
    }

    #[test]
    fn only_an_arrays_own_commas_count() {
        assert_eq!(
            fault(r#"{"a": ["x,y,\",z", {"b":1,"c":2,"d":3}], "e": [1,2], "f": "\\"}"#),
            None
        );
        assert!(
            fault(r#"{"a": "\\", "pairs": [1,2,3]}"#)
                .unwrap()
                .starts_with("pairs is over")
        );
        assert!(fault("[{},{},{}]").unwrap().starts_with("the body is over"));
    }

    #[test]
    fn broken_json_is_left_to_the_parser() {
        for text in ["]]],,,", "\"open", "\"\\", ""] {
            assert_eq!(fault(text), None);
        }
    }
}
