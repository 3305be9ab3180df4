//! The file's bytes, decompressed and within the size limit.

use std::io::{self, Chain, Cursor, Read};

use flate2::read::MultiGzDecoder;

use crate::formats::{ReadError, ReadErrorKind};

/// Real rating files shrink 3 to 30 times. Refusing far more than that stops a gzip bomb in a fraction of a
/// second, long before the size limit would.
const MOST_EXPANSION: u64 = 200;
/// Up to this size any expansion is harmless.
const HARMLESS_BYTES: u64 = 32 << 20;

/// Files that are often sent by mistake: where their signature is, the signature, what they are, and what to do.
const FOREIGN: &[(usize, &[u8], &str, &str)] = &[
    (0, b"PK\x03\x04", "a zip archive or an Excel workbook", "unpack it, or save the sheet as CSV"),
    (0, b"\xD0\xCF\x11\xE0", "an Excel workbook", "save the sheet as CSV"),
    (0, b"PAR1\x15", "a Parquet file", "convert it to CSV or JSON Lines"),
    (0, b"SQLite format 3\0", "an SQLite database", "export the table as CSV"),
    (0, b"PGDMP\x01", "a PostgreSQL archive", "export the table with \\copy TABLE TO FILE CSV HEADER"),
    (0, b"%PDF-", "a PDF", "export the data as CSV"),
    (0, b"\x1F\x8B", "compressed twice", "decompress it once"),
    (4, b"1AY&SY", "compressed with bzip2", "decompress it, or use gzip"),
    (0, b"\xFD7zXZ\0", "compressed with xz", "decompress it, or use gzip"),
    (0, b"\x28\xB5\x2F\xFD", "compressed with zstd", "decompress it, or use gzip"),
    (0, b"7z\xBC\xAF", "a 7-Zip archive", "unpack it"),
    (257, b"ustar\0", "a tar archive", "unpack it"),
    (257, b"ustar  \0", "a tar archive", "unpack it"),
    (0, b"\xFF\xFE\0\0", "in UTF-32", "save it as UTF-8"),
    (0, b"<?xml", "XML", "export the data as CSV or JSON"),
    (0, b"<!DOCTYPE", "a web page", "check the download that made it"),
    (0, b"<!doctype", "a web page", "check the download that made it"),
    (0, b"<html", "a web page", "check the download that made it"),
    (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with git lfs pull"),
];

pub fn refuse_foreign(start: &[u8]) -> Result<(), ReadError> {
    let has = |at: usize, signature| start.get(at..).is_some_and(|rest| rest.starts_with(signature));
    match FOREIGN.iter().find(|(at, signature, ..)| has(*at, signature)) {
        Some((_, _, what, fix)) => Err(ReadError::invalid(format!("the file is {what}; {fix}"))),
        None => Ok(()),
    }
}

/// Counts what it reads, and marks its own failures so that they are not taken for damaged gzip data.
struct Source<'a> {
    reader: Box<dyn Read + 'a>,
    count: u64,
    limit: u64,
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(ReadError::new(
                ReadErrorKind::Io,
                format!("the file could not be read: {error}"),
            )),
        })?;
        self.count += count as u64;
        if self.count > self.limit { Err(io::Error::other(over_limit(self.limit))) } else { Ok(count) }
    }
}

fn over_limit(limit: u64) -> ReadError {
    ReadError::too_large(format!(
        "the file, decompressed, is over the limit of {limit} bytes (limits.import_bytes); import it in parts"
    ))
}

fn explain(error: io::Error) -> ReadError {
    error.downcast().unwrap_or_else(|error| {
        ReadError::invalid(format!(
            "the gzip data is cut off or damaged ({error}); compress and send the file again"
        ))
    })
}

type Peeked<'a> = Chain<Cursor<Vec<u8>>, Source<'a>>;

enum Stream<'a> {
    Plain(Peeked<'a>),
    Gzip(Box<MultiGzDecoder<Peeked<'a>>>),
}

pub struct Bytes<'a> {
    stream: Stream<'a>,
    count: u64,
}

impl<'a> Bytes<'a> {
    pub fn open(reader: impl Read + 'a, limit: u64) -> Result<Bytes<'a>, ReadError> {
        let mut source = Source { reader: Box::new(reader), count: 0, limit };
        let mut start = Vec::new();
        source.by_ref().take(2).read_to_end(&mut start).map_err(explain)?;
        let is_gzip = start == b"\x1F\x8B";
        let whole = Cursor::new(start).chain(source);
        let stream =
            if is_gzip { Stream::Gzip(Box::new(MultiGzDecoder::new(whole))) } else { Stream::Plain(whole) };
        Ok(Bytes { stream, count: 0 })
    }

    pub fn is_gzip(&self) -> bool {
        matches!(self.stream, Stream::Gzip(_))
    }

    /// Appends `wanted` bytes, or the last ones. Returns whether the file has ended.
    pub fn append(&mut self, buffer: &mut Vec<u8>, wanted: usize) -> Result<bool, ReadError> {
        buffer.reserve(wanted);
        let (read, source) = match &mut self.stream {
            Stream::Plain(plain) => (plain.take(wanted as u64).read_to_end(buffer), plain.get_ref().1),
            Stream::Gzip(gzip) => (gzip.take(wanted as u64).read_to_end(buffer), gzip.get_ref().get_ref().1),
        };
        let read = read.map_err(explain)?;
        self.count += read as u64;
        if self.count > source.limit {
            return Err(over_limit(source.limit));
        }
        if self.count > HARMLESS_BYTES.max(source.count.saturating_mul(MOST_EXPANSION)) {
            return Err(ReadError::too_large(format!(
                "the gzip data expands more than the limit of {MOST_EXPANSION} times, as no real data does; \
                 if the file is sound, send it uncompressed"
            )));
        }
        Ok(read < wanted)
    }
}
