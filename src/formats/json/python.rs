//! What Python prints for a record, and what its JSON writer makes of a missing number.

use std::str::Chars;

/// The same record in JSON, if it has any of Python's spellings.
pub fn to_json(record: &str) -> Option<String> {
    let mut json = String::with_capacity(record.len());
    let mut rest = record;
    while let Some(first) = rest.chars().next() {
        if first == '\'' || first == '"' {
            let mut chars = rest[1..].chars();
            let text = unquote(&mut chars, first)?;
            json += &serde_json::to_string(&text).ok()?;
            rest = chars.as_str();
            continue;
        }
        let is_in_word = |c: char| c.is_ascii_alphanumeric() || c == '-';
        let length = rest.find(|c| !is_in_word(c)).unwrap_or(rest.len());
        let (word, after) = rest.split_at(length.max(first.len_utf8()));
        json += match word {
            "True" => "true",
            "False" => "false",
            "None" | "NaN" | "nan" | "Infinity" | "-Infinity" | "inf" | "-inf" => "null",
            "u" if after.starts_with(['\'', '"']) => "",
            word => word,
        };
        rest = after;
    }
    (json != record).then_some(json)
}

/// Reads a string from after its opening quote.
fn unquote(chars: &mut Chars, quote: char) -> Option<String> {
    // JSON writes some characters as two escapes, which only UTF-16 joins again.
    let mut units = Vec::new();
    loop {
        let letter = match chars.next()? {
            letter if letter == quote => return String::from_utf16(&units).ok(),
            '\\' => match chars.next()? {
                'u' => {
                    units.push(hex(chars, 4)? as u16);
                    continue;
                }
                'x' => char::from_u32(hex(chars, 2)?)?,
                'U' => char::from_u32(hex(chars, 8)?)?,
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'b' => '\u{8}',
                'f' => '\u{c}',
                letter @ ('\\' | '\'' | '"' | '/') => letter,
                _ => return None,
            },
            letter => letter,
        };
        units.extend_from_slice(letter.encode_utf16(&mut [0; 2]));
    }
}

fn hex(chars: &mut Chars, digits: usize) -> Option<u32> {
    (0..digits).try_fold(0, |value, _| Some(value << 4 | chars.next()?.to_digit(16)?))
}
