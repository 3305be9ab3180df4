//! Which text encoding a file has.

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
    let zeros = |offset| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match (Encoding::for_bom(start), zeros(0), zeros(1)) {
        (Some((encoding, _)), ..) => Some(encoding),
        (_, even, odd) if odd > start.len() / 4 && odd > 4 * even => Some(UTF_16LE),
        (_, even, odd) if even > start.len() / 4 && even > 4 * odd => Some(UTF_16BE),
        _ => None,
    }
}

/// Tells UTF-8 from the code pages, given the first stretch of the file that is not plain ASCII.
pub fn guess(sample: &[u8], is_whole: bool) -> Result<&'static Encoding, ReadError> {
    /// With fewer bytes than this to go by, the detector often confuses code pages.
    const ENOUGH: usize = 8;
    if is_mostly_utf8(sample, is_whole) {
        return Ok(UTF_8);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, is_whole);
    let detected = detector.guess(None, Utf8Detection::Deny);
    let cells: Vec<&[u8]> =
        sample.split(|byte| b"\n\r\t,;".contains(byte)).filter(|cell| !cell.is_ascii()).collect();
    let read = |encoding: &'static Encoding, cell| encoding.decode_without_bom_handling(cell).0;
    let disputed = cells.iter().find(|cell| read(detected, cell) != read(WINDOWS_1252, cell));
    let odd: Vec<_> = cells.iter().filter(|cell| !looks_western(&read(WINDOWS_1252, cell))).collect();
    let has_enough = sample.iter().filter(|byte| !byte.is_ascii()).count() >= ENOUGH;
    let cell = match disputed {
        Some(_) if has_enough => return Ok(detected),
        Some(cell) => cell,
        // The detector also answers windows-1252 when it has no idea.
        None if 2 * odd.len() > cells.len() => odd[0],
        None => return Ok(WINDOWS_1252),
    };
    let mut choices = vec![WINDOWS_1252, WINDOWS_1250, WINDOWS_1251];
    choices.extend((!choices.contains(&detected)).then_some(detected));
    let reading = |&choice: &&'static Encoding| {
        format!("{} with encoding={}", Excerpt(&read(choice, cell)), choice.name())
    };
    let message = format!(
        "the file is not UTF-8, and has too little text to tell its code page: it says {}. \
         Give that option, or save the file as UTF-8",
        choices.iter().map(reading).collect::<Vec<_>>().join(", ")
    );
    Err(ReadError::ambiguous(
        message,
        "encoding",
        &choices.iter().map(|choice| choice.name()).collect::<Vec<_>>(),
    ))
}

/// Western words have no three accented letters in a row, and no signs such as ³ between their letters.
fn looks_western(text: &str) -> bool {
    let is_accented = |c: &char| !c.is_ascii() && c.is_alphabetic();
    let is_sign = |c: char| !c.is_ascii() && !c.is_alphabetic() && !"’‘´–—…·\u{a0}".contains(c);
    let chars: Vec<char> = text.chars().collect();
    let is_odd = |three: &[char]| {
        three.iter().all(is_accented)
            || (three[0].is_alphabetic() && is_sign(three[1]) && three[2].is_alphabetic())
    };
    !chars.windows(3).any(is_odd)
}

/// A few stray bytes must not turn all the sound text of a UTF-8 file into nonsense.
fn is_mostly_utf8(sample: &[u8], is_whole: bool) -> bool {
    let (mut sound, mut stray) = (0, 0);
    let mut chunks = sample.utf8_chunks().peekable();
    while let Some(chunk) = chunks.next() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        // The sample may end inside a character.
        stray += usize::from(!chunk.invalid().is_empty() && (is_whole || chunks.peek().is_some()));
    }
    sound >= stray
}
