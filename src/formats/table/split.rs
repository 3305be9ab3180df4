//! Cuts delimited text into cells.
//!
//! Written by hand because the reader must know which cells were in quotes, and must split on `::` and on runs of
//! spaces, none of which a CSV crate offers.

use std::ops::{Range, RangeInclusive};

use crate::formats::options::Delimiter;
use crate::formats::row::{Cell, Style};

/// Where a cell stands in the text of its row.
struct Span {
    bytes: Range<usize>,
    style: Style,
}

impl Span {
    fn new(bytes: Range<usize>, style: Style) -> Span {
        Span { bytes, style }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Split {
    /// A row of this many bytes and lines, its line end included.
    Row { bytes: usize, lines: u64 },
    /// The same, for text in which a quote opens and does not close at the end of a cell.
    StrayQuote { bytes: usize, lines: u64 },
    /// The text ends inside the row.
    Incomplete,
}

/// The cells of the row that was split last.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    text: &'a str,
    spans: &'a [Span],
}

impl<'a> Cells<'a> {
    #[inline]
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn get(&self, at: usize) -> Cell<'a> {
        let cell = |span: &Span| Cell {
            text: &self.text[span.bytes.clone()],
            style: span.style,
        };
        self.spans.get(at).map(cell).unwrap_or_default()
    }

    /// Several cells as one, with the delimiters between them.
    pub fn join(&self, range: RangeInclusive<usize>) -> Cell<'a> {
        let (first, last) = (&self.spans[*range.start()], &self.spans[*range.end()]);
        Cell::bare(&self.text[first.bytes.start..last.bytes.end])
    }

    pub fn trimmed(self) -> impl Iterator<Item = &'a str> {
        (0..self.len()).map(move |at| self.get(at).trimmed())
    }
}

pub struct Splitter {
    delimiter: Delimiter,
    spans: Vec<Span>,
    /// The row without its quotes and escapes. Empty if the spans point into the file's own text.
    unquoted: String,
}

impl Splitter {
    pub fn new(delimiter: Delimiter) -> Splitter {
        Splitter {
            delimiter,
            spans: Vec::new(),
            unquoted: String::new(),
        }
    }

    /// `text` must be what [`Splitter::split`] was given.
    #[inline]
    pub fn cells<'a>(&'a self, text: &'a str) -> Cells<'a> {
        Cells {
            text: if self.unquoted.is_empty() {
                text
            } else {
                &self.unquoted
            },
            spans: &self.spans,
        }
    }

    /// Splits the row at the start of `text`. `ended` says that the file has nothing after `text`.
    #[inline]
    pub fn split(&mut self, text: &str, ended: bool) -> Split {
        self.spans.clear();
        self.unquoted.clear();
        let delimiter = match self.delimiter.text.as_bytes() {
            b" " => return self.split_with_care(text, ended),
            &[delimiter] => delimiter,
            _ => return self.split_on_colons(text, ended),
        };
        let mut start = 0;
        for (at, byte) in text.bytes().enumerate() {
            if byte == delimiter || byte == b'\n' {
                self.spans.push(Span::new(start..at, Style::Bare));
                start = at + 1;
                if byte == b'\n' {
                    return Split::Row {
                        bytes: start,
                        lines: 1,
                    };
                }
            } else if byte == b'"' {
                break;
            }
        }
        self.split_with_care(text, ended)
    }

    /// Files with `::` know no quoting.
    fn split_on_colons(&mut self, text: &str, ended: bool) -> Split {
        let Some(line) = first_line(text, ended) else {
            return Split::Incomplete;
        };
        let bytes = line.trim_end_matches('\n').as_bytes();
        let mut start = 0;
        let mut at = 0;
        while at < bytes.len() {
            // In `a:::b` the odd colon belongs to `a`: titles end in one, and tags do not start with one.
            if matches!(bytes[at..], [b':', b':', b':', b':', ..] | [b':', b':'] | [b':', b':', ..=b'9' | b';'.., ..])
            {
                self.spans.push(Span::new(start..at, Style::Bare));
                start = at + 2;
                at += 1;
            }
            at += 1;
        }
        self.spans.push(Span::new(start..bytes.len(), Style::Bare));
        Split::Row {
            bytes: line.len(),
            lines: 1,
        }
    }

    /// Splits the first line, which has its line end, as if no cell were in quotes.
    pub fn split_unquoted(&mut self, text: &str) -> Split {
        self.spans.clear();
        self.unquoted.clear();
        let line = text.split('\n').next().unwrap_or(text);
        let mut start = 0;
        for cell in line.split(self.delimiter.text) {
            let end = start + cell.len();
            // Other cells of the row may have sound quotes.
            let is_enclosed = cell.len() > 1 && cell.starts_with('"') && cell.ends_with('"');
            self.spans.push(if is_enclosed {
                Span::new(start + 1..end - 1, Style::Quoted)
            } else {
                Span::new(start..end, Style::Bare)
            });
            start = end + self.delimiter.text.len();
        }
        Split::Row {
            bytes: line.len() + 1,
            lines: 1,
        }
    }

    fn split_with_care(&mut self, text: &str, ended: bool) -> Split {
        let Some(line) = first_line(text, ended) else {
            return Split::Incomplete;
        };
        // MySQL and Book-Crossing write \" for a quote. That reading is used only where the standard one fails.
        if line.contains("\\\"") {
            for escapes in [Escapes::Doubled, Escapes::Backslash] {
                if let row @ Split::Row { .. } = self.unquote(line, true, escapes) {
                    return row;
                }
            }
        }
        self.unquote(text, ended, Escapes::DoubledOrNone)
    }

    fn unquote(&mut self, text: &str, ended: bool, escapes: Escapes) -> Split {
        self.spans.clear();
        self.unquoted.clear();
        let delimiter = self.delimiter.text.as_bytes()[0];
        let ends_cell =
            |byte: u8| byte == delimiter || byte == b'\n' || (delimiter == b' ' && byte == b'\t');
        let padding = |rest: &str| {
            rest.bytes()
                .take_while(|&b| b == b' ' || (b == b'\t' && delimiter != b))
                .count()
        };
        let lines =
            |end: usize| 1 + text[..end].bytes().filter(|&byte| byte == b'\n').count() as u64;
        let mut at = 0;
        loop {
            let start = self.unquoted.len();
            let opening = at + padding(&text[at..]);
            let mut style = Style::Bare;
            if text[opening..].starts_with('"') {
                let Some(length) = copy_quoted(&text[opening + 1..], escapes, &mut self.unquoted)
                else {
                    return Split::Incomplete;
                };
                let closed = opening + 1 + length;
                let next = if delimiter == b' ' {
                    closed
                } else {
                    closed + padding(&text[closed..])
                };
                if text
                    .as_bytes()
                    .get(next)
                    .is_none_or(|&byte| ends_cell(byte))
                {
                    at = next;
                    style = Style::Quoted;
                } else if escapes != Escapes::DoubledOrNone || text[opening..closed].contains('\n')
                {
                    return match text[closed..].find('\n') {
                        None if !ended => Split::Incomplete,
                        end => {
                            let bytes = end.map_or(text.len(), |end| closed + end + 1);
                            Split::StrayQuote {
                                bytes,
                                lines: lines(closed),
                            }
                        }
                    };
                }
            }
            if style == Style::Bare {
                let from = if delimiter == b' ' { opening } else { at };
                at = from
                    + text[from..]
                        .bytes()
                        .take_while(|&byte| !ends_cell(byte))
                        .count();
                if escapes == Escapes::Doubled && text[from..at].contains('"') {
                    return Split::Incomplete;
                }
                self.unquoted.truncate(start);
                self.unquoted.push_str(&text[from..at]);
            }
            self.spans
                .push(Span::new(start..self.unquoted.len(), style));
            self.unquoted.push(delimiter.into());
            match text.as_bytes().get(at) {
                Some(b'\n') => {
                    return Split::Row {
                        bytes: at + 1,
                        lines: lines(at),
                    };
                }
                Some(_) => at += 1,
                None if ended => {
                    return Split::Row {
                        bytes: at,
                        lines: lines(at),
                    };
                }
                None => return Split::Incomplete,
            }
        }
    }
}

/// With its line end, unless the file ends without one.
fn first_line(text: &str, ended: bool) -> Option<&str> {
    memchr::memchr(b'\n', text.as_bytes())
        .map(|end| &text[..=end])
        .or(ended.then_some(text))
}

#[derive(Clone, Copy, PartialEq)]
enum Escapes {
    Doubled,
    Backslash,
    /// Also takes a cell such as `"Cats" on stage` as it is, since its writer evidently quotes nothing.
    DoubledOrNone,
}

/// Copies a cell from after its opening quote. Returns its length with the closing quote, if it has one.
fn copy_quoted(text: &str, escapes: Escapes, cell: &mut String) -> Option<usize> {
    let escape = if escapes == Escapes::Backslash {
        b'\\'
    } else {
        b'"'
    };
    let bytes = text.as_bytes();
    let mut at = 0;
    loop {
        let found = at + memchr::memchr2(b'"', escape, &bytes[at..])?;
        cell.push_str(&text[at..found]);
        match bytes.get(found + 1) {
            Some(&next) if bytes[found] == escape && (next == b'"' || next == escape) => {
                cell.push(next.into());
                at = found + 2;
            }
            _ if bytes[found] == b'"' => return Some(found + 1),
            _ => {
                cell.push('\\');
                at = found + 1;
            }
        }
    }
}
