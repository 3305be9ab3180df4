//! A window that moves over the file's text, which is UTF-8 with `\n` for every line end.

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::bytes::Bytes;
use super::encoding::{self, UNDECODABLE};
use super::foreign::refuse_foreign;
use crate::formats::{Format, ReadError, ReadOptions};

const CHUNK_BYTES: usize = 128 << 10;
/// How much more is read before a code page is guessed.
const GUESS_BYTES: usize = 1 << 20;

pub struct Text<'a> {
    bytes: Bytes<'a>,
    raw: Vec<u8>,
    /// `None` for as long as the file is plain ASCII.
    decoder: Option<Decoder>,
    is_guessed: bool,
    decoded: String,
    after_return: bool,
    window: String,
    at: usize,
    line: u64,
    line_bytes: usize,
    ended: bool,
}

impl<'a> Text<'a> {
    pub fn open(mut bytes: Bytes<'a>, options: &ReadOptions) -> Result<Text<'a>, ReadError> {
        let mut raw = Vec::new();
        let ended = bytes.append(&mut raw, CHUNK_BYTES)?;
        refuse_foreign(&raw)?;
        let encoding = encoding::evident(&raw).or(options.encoding);
        if encoding.is_none() && raw.iter().take(1024).filter(|&&byte| byte < b'\t').count() > 8 {
            return Err(ReadError::invalid(
                "the file is not text; export the data as CSV or JSON",
            ));
        }
        let mut text = Text {
            bytes,
            raw,
            decoder: encoding.map(Encoding::new_decoder_with_bom_removal),
            is_guessed: false,
            decoded: String::new(),
            after_return: false,
            window: String::new(),
            at: 0,
            line: 1,
            line_bytes: options.limits.line_bytes,
            ended,
        };
        text.decode()?;
        Ok(text)
    }

    /// The text that has been read and not yet passed.
    #[inline]
    pub fn rest(&self) -> &str {
        &self.window[self.at..]
    }

    /// Whether [`Text::rest`] reaches to the end of the file.
    #[inline]
    pub fn ended(&self) -> bool {
        self.ended
    }

    /// The line on which [`Text::rest`] starts.
    #[inline]
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Moves on by some bytes, among which are this many line ends.
    #[inline]
    pub fn pass_lines(&mut self, bytes: usize, lines: u64) {
        self.at += bytes;
        self.line += lines;
    }

    pub fn pass(&mut self, bytes: usize) {
        let lines = self.rest().as_bytes()[..bytes]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        self.pass_lines(bytes, lines as u64);
    }

    /// Refuses a row of this size if it is past the limit.
    #[inline]
    pub fn check_length(&self, bytes: usize) -> Result<(), ReadError> {
        if bytes <= self.line_bytes {
            Ok(())
        } else {
            Err(self.too_long())
        }
    }

    #[cold]
    fn too_long(&self) -> ReadError {
        let limit = self.line_bytes;
        ReadError::too_large(format!(
            "the line or record is longer than the limit of {limit} bytes (limits.line_bytes); look for \
             a quote that is never closed, or missing line ends"
        ))
        .at(self.line)
    }

    /// Reads on, because the rest holds only part of a row. Returns `false` at the end of the file.
    pub fn more(&mut self) -> Result<bool, ReadError> {
        self.check_length(self.rest().len())?;
        self.fill()
    }

    /// The start of what is left: some hundred rows, and at least one whole line unless that is too long.
    pub fn sample(&mut self) -> Result<&str, ReadError> {
        let lacks_line =
            |text: &Text| text.rest().len() <= text.line_bytes && !text.rest().contains('\n');
        while (self.rest().len() < CHUNK_BYTES / 2 || lacks_line(self)) && self.fill()? {}
        Ok(self.rest())
    }

    /// The length of the next line with its line end, which [`Text::rest`] then holds whole.
    pub fn next_line(&mut self) -> Result<Option<usize>, ReadError> {
        loop {
            if let Some(end) = memchr::memchr(b'\n', self.rest().as_bytes()) {
                return self.check_length(end).map(|()| Some(end + 1));
            }
            if !self.more()? {
                return Ok(Some(self.rest().len()).filter(|&length| length > 0));
            }
        }
    }

    /// Passes lines for as long as they, trimmed, meet the test. Stops at a line that is too long.
    pub fn skip_lines(&mut self, test: impl Fn(&str) -> bool) -> Result<(), ReadError> {
        loop {
            self.sample()?;
            let whole = |line: &&str| self.ended || line.ends_with('\n');
            match self.rest().split_inclusive('\n').next().filter(whole) {
                Some(line) if test(line.trim()) => self.pass_lines(line.len(), 1),
                _ => return Ok(()),
            }
        }
    }

    pub fn describe(&self, format: &mut Format) {
        format.encoding = self
            .decoder
            .as_ref()
            .map_or(UTF_8, Decoder::encoding)
            .name();
        if self.is_guessed {
            format.notes.push(format!(
                "The file is not UTF-8, and was read as {}. If accents look wrong, give the option encoding.",
                format.encoding
            ));
        }
    }

    fn fill(&mut self) -> Result<bool, ReadError> {
        if self.ended {
            return Ok(false);
        }
        self.window.drain(..std::mem::take(&mut self.at));
        self.ended = self.bytes.append(&mut self.raw, CHUNK_BYTES)?;
        self.decode().map(|()| true)
    }

    /// Moves the raw bytes into the window.
    fn decode(&mut self) -> Result<(), ReadError> {
        if self.decoder.is_none() && !self.raw.is_ascii() {
            self.ended = self.ended || self.bytes.append(&mut self.raw, GUESS_BYTES)?;
            let encoding = encoding::guess(&self.raw, self.ended)?;
            self.is_guessed = encoding != UTF_8;
            self.decoder = Some(encoding.new_decoder_without_bom_handling());
        }
        self.decoded.clear();
        match &mut self.decoder {
            Some(decoder) => decode_marking(decoder, &self.raw, self.ended, &mut self.decoded),
            None => self
                .decoded
                .push_str(&UTF_8.decode_without_bom_handling(&self.raw).0),
        }
        self.raw.clear();
        self.unify_line_ends();
        Ok(())
    }

    fn unify_line_ends(&mut self) {
        let text = &self.decoded;
        let mut start = usize::from(self.after_return && text.starts_with('\n'));
        for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
            self.window.push_str(&text[start..at]);
            self.window.push('\n');
            start = at + 1 + usize::from(text[at + 1..].starts_with('\n'));
        }
        self.window.push_str(&text[start..]);
        self.after_return = text.ends_with('\r');
    }
}

fn decode_marking(decoder: &mut Decoder, mut raw: &[u8], is_last: bool, text: &mut String) {
    // Decoding into a `String` touches all its spare room on each call, which many bad bytes would multiply.
    let mut piece = "\0".repeat(4096);
    loop {
        let (result, read, written) =
            decoder.decode_to_str_without_replacement(raw, &mut piece, is_last);
        text.push_str(&piece[..written]);
        raw = &raw[read..];
        match result {
            DecoderResult::InputEmpty => return,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => text.push(UNDECODABLE),
        }
    }
}
