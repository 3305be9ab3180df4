//! Which text encoding a file has.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use crate::formats::ReadError;
use crate::formats::error::Excerpt;

/// Stands in the text for bytes that its encoding does not allow. It is a control character, which no id or title
/// may hold, so such bytes spoil a row only if they are in a column that is read.
pub const UNDECODABLE: char = '\u{1A}';

/// The end of a sentence about a cell that holds [`UNDECODABLE`].
pub fn undecodable() -> String {
    "has bytes that do not fit the encoding of the rest of the file; save the file as UTF-8, \
     or name its encoding, as in encoding=windows-1252"
        .into()
}

/// The encoding that the file's first bytes give away: by a byte-order mark, or by the zeros of UTF-16.
pub fn evident(start: &[u8]) -> Option<&'static Encoding> {
    let start = &start[..start.len().min(1024)];
    let zeros = |offset| {
        start
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (Encoding::for_bom(start), zeros(0), zeros(1)) {
        (Some((encoding, _)), ..) => Some(encoding),
        (_, even, odd) if odd > start.len() / 4 && odd > 4 * even => Some(UTF_16LE),
        (_, even, odd) if even > start.len() / 4 && even > 4 * odd => Some(UTF_16BE),
        _ => None,
    }
}

/// Tells UTF-8 from the code pages, given the first stretch of the file that is not plain ASCII.
pub fn guess(sample: &[u8], is_whole: bool) -> Result<&'static Encoding, ReadError> {
    /// How many bytes the detector needs to rule out windows-1252, when that reads as nonsense and when it does not.
    const ENOUGH: [usize; 2] = [8, 32];
    if is_mostly_utf8(sample, is_whole) {
        return Ok(UTF_8);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, is_whole);
    let detected = detector.guess(None, Utf8Detection::Deny);
    let cells: Vec<&[u8]> = sample
        .split(|byte| b"\n\r\t,;".contains(byte))
        .filter(|cell| !cell.is_ascii())
        .collect();
    let disputed = cells
        .iter()
        .find(|cell| read(detected, cell) != read(WINDOWS_1252, cell));
    let odd: Vec<_> = cells
        .iter()
        .filter(|cell| !looks_western(&read(WINDOWS_1252, cell)))
        .collect();
    let evidence = sample.iter().filter(|byte| !byte.is_ascii()).count();
    match disputed {
        Some(_) if evidence >= ENOUGH[usize::from(odd.is_empty())] => Ok(detected),
        Some(cell) => Err(ask(cell, detected)),
        // The detector also answers windows-1252 when it has no idea.
        None if 4 * odd.len() > cells.len() => Err(ask(odd[0], detected)),
        None => Ok(WINDOWS_1252),
    }
}

fn read<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Cow<'a, str> {
    encoding.decode_without_bom_handling(bytes).0
}

fn ask(cell: &[u8], detected: &'static Encoding) -> ReadError {
    let mut choices = vec![WINDOWS_1252, WINDOWS_1250, WINDOWS_1251];
    choices.extend((!choices.contains(&detected)).then_some(detected));
    let reading = |&choice: &&'static Encoding| {
        format!(
            "{} with encoding={}",
            Excerpt(&read(choice, cell)),
            choice.name()
        )
    };
    let message = format!(
        "the file is not UTF-8, and has too little text to tell its code page: it says {}. \
         Name its encoding with that option, or save it as UTF-8",
        choices.iter().map(reading).collect::<Vec<_>>().join(", ")
    );
    ReadError::ambiguous(
        message,
        "encoding",
        &choices
            .iter()
            .map(|choice| choice.name())
            .collect::<Vec<_>>(),
    )
}

/// Other code pages, read as windows-1252, give runs of accents, signs such as ³ in words, and Icelandic letters.
fn looks_western(text: &str) -> bool {
    let is_sign =
        |c: char| !c.is_ascii() && !c.is_alphabetic() && !"‘’“”«»´–—…·°®™¿¡\u{a0}".contains(c);
    let touches =
        |sign: char, other: char| is_sign(sign) && (other.is_alphabetic() || is_sign(other));
    let chars: Vec<char> = text.chars().collect();
    let has_run = chars.windows(3).any(|run| !run.iter().any(char::is_ascii));
    let has_sign = chars
        .windows(2)
        .any(|pair| touches(pair[0], pair[1]) || touches(pair[1], pair[0]));
    !has_run && !has_sign && !text.contains(['ð', 'þ', 'ý', 'Ð', 'Þ', 'Ý', 'ƒ'])
}

/// A few stray bytes must not turn all the sound text of a UTF-8 file into nonsense.
fn is_mostly_utf8(sample: &[u8], is_whole: bool) -> bool {
    let mut sound = 0;
    let mut stray = 0;
    let mut chunks = sample.utf8_chunks().peekable();
    while let Some(chunk) = chunks.next() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        // The sample may end inside a character.
        stray += usize::from(!chunk.invalid().is_empty() && (is_whole || chunks.peek().is_some()));
    }
    sound >= stray
}
