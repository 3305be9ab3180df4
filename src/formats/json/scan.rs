//! Finds where JSON values start and end, so that an array of any size is read one record at a time.

use crate::formats::ReadError;
use crate::formats::error::Excerpt;
use crate::formats::input::Text;

const MOST_DEPTH: usize = 64;

pub enum Extent {
    Bytes(usize),
    Incomplete,
    TooDeep,
}

/// The length of the value at the start of `json`. Whether it is valid is for a parser to say.
pub fn extent(json: &str) -> Extent {
    let bytes = json.as_bytes();
    let mut at = 0;
    let mut depth = 0;
    while let Some(&byte) = bytes.get(at) {
        at += 1;
        match byte {
            // Python's strings may be in single quotes.
            b'"' | b'\'' => loop {
                match bytes
                    .get(at..)
                    .and_then(|rest| memchr::memchr2(byte, b'\\', rest))
                {
                    Some(found) if bytes[at + found] == b'\\' => at += found + 2,
                    Some(found) => break at += found + 1,
                    None => return Extent::Incomplete,
                }
            },
            b'[' | b'{' if depth == MOST_DEPTH => return Extent::TooDeep,
            b'[' | b'{' => depth += 1,
            b']' | b'}' | b',' | b' ' | b'\t' | b'\n' if depth == 0 => {
                return Extent::Bytes(at - 1);
            }
            b']' | b'}' => depth -= 1,
            _ => continue,
        }
        if depth == 0 {
            return Extent::Bytes(at);
        }
    }
    Extent::Incomplete
}

pub fn is_too_deep(json: &str) -> bool {
    // Counting brackets is much quicker than matching them.
    let brackets = json
        .bytes()
        .filter(|byte| matches!(byte, b'[' | b'{'))
        .count();
    brackets > MOST_DEPTH && matches!(extent(json), Extent::TooDeep)
}

pub fn too_deep(line: u64) -> ReadError {
    ReadError::too_large(format!(
        "the JSON is nested deeper than the limit of {MOST_DEPTH} levels"
    ))
    .at(line)
}

/// Passes white space, and returns the character after it.
pub fn peek(text: &mut Text) -> Result<Option<char>, ReadError> {
    loop {
        text.pass(text.rest().len() - text.rest().trim_ascii_start().len());
        if !text.rest().is_empty() || !text.more()? {
            return Ok(text.rest().chars().next());
        }
    }
}

/// Passes the next character if it is this one.
pub fn eat(text: &mut Text, wanted: char) -> Result<bool, ReadError> {
    let is_next = peek(text)? == Some(wanted);
    text.pass(usize::from(is_next));
    Ok(is_next)
}

pub fn expect(text: &mut Text, wanted: char) -> Result<(), ReadError> {
    if eat(text, wanted)? {
        Ok(())
    } else {
        Err(unexpected(text, &format!("\"{wanted}\"")))
    }
}

pub fn unexpected(text: &Text, wanted: &str) -> ReadError {
    let message = match text.rest().lines().next() {
        Some(found) => format!("the JSON has {} where {wanted} belongs", Excerpt(found)),
        None => format!("the JSON ends where {wanted} belongs; the file seems to be cut off"),
    };
    ReadError::invalid(message).at(text.line())
}

/// The length of the next value, which the text's rest then starts with.
pub fn value(text: &mut Text) -> Result<usize, ReadError> {
    peek(text)?;
    loop {
        match extent(text.rest()) {
            Extent::Bytes(0) => return Err(unexpected(text, "a value")),
            Extent::Bytes(length) => return text.check_length(length).map(|()| length),
            Extent::TooDeep => return Err(too_deep(text.line())),
            Extent::Incomplete if text.more()? => {}
            Extent::Incomplete => {
                let message = "the JSON ends inside a record; the file seems to be cut off";
                return Err(ReadError::invalid(message).at(text.line()));
            }
        }
    }
}

/// Calls `visit` at the start of each element of an array, or of each value of an object, with its key.
pub fn each(
    text: &mut Text,
    mut visit: impl FnMut(&mut Text, &str) -> Result<(), ReadError>,
) -> Result<(), ReadError> {
    let close = if eat(text, '{')? {
        '}'
    } else {
        expect(text, '[').map(|()| ']')?
    };
    // A comma before the closing bracket is let through: it changes no meaning.
    while !eat(text, close)? {
        let mut key = String::new();
        if close == '}' {
            let length = value(text)?;
            key = serde_json::from_str(&text.rest()[..length])
                .map_err(|_| unexpected(text, "a key"))?;
            text.pass(length);
            expect(text, ':')?;
        }
        peek(text)?;
        visit(text, &key)?;
        if !eat(text, ',')? {
            return expect(text, close);
        }
    }
    Ok(())
}
