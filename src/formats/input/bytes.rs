//! The file's bytes, decompressed and within the size limit.

use std::io::{self, Chain, Cursor, Read};

use flate2::read::MultiGzDecoder;

use crate::formats::ReadError;
use crate::formats::memory::{Claim, Cost};

/// Marks its own failures so that they are not taken for damaged gzip data.
struct LimitedReader<'a> {
    reader: Box<dyn Read + 'a>,
    /// Told of each byte, if these are the bytes as they were sent.
    receiver: Option<Claim>,
    count: u64,
    limit: u64,
}

impl Read for LimitedReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self
            .reader
            .read(buffer)
            .map_err(|error| match error.kind() {
                io::ErrorKind::Interrupted => error,
                _ => io::Error::other(ReadError::from_io(error)),
            })?;
        self.count += count as u64;
        if let Some(claim) = &self.receiver {
            claim.receive(count);
        }
        if self.count > self.limit {
            return Err(io::Error::other(ReadError::over_file_limit(self.limit)));
        }
        Ok(count)
    }
}

fn explain(error: io::Error) -> ReadError {
    error.downcast().unwrap_or_else(|error| {
        ReadError::invalid(format!(
            "the gzip data is cut off or damaged ({error}); compress and send the file again"
        ))
    })
}

type Peeked<'a> = Chain<Cursor<Vec<u8>>, LimitedReader<'a>>;

enum Unzipped<'a> {
    Plain(Peeked<'a>),
    Gzip(Box<MultiGzDecoder<Peeked<'a>>>),
}

pub struct Bytes<'a> {
    stream: Unzipped<'a>,
    /// What has been looked at, and not yet handed out.
    ahead: Vec<u8>,
    claim: Claim,
    count: u64,
    limit: u64,
}

impl<'a> Bytes<'a> {
    /// A file as it is sent.
    pub fn receive(
        reader: impl Read + 'a,
        claim: &Claim,
        limit: u64,
    ) -> Result<Bytes<'a>, ReadError> {
        Bytes::open(Box::new(reader), Some(claim.clone()), claim, limit)
    }

    /// A file from inside the one that was sent.
    pub fn unpack(
        reader: impl Read + 'a,
        claim: &Claim,
        limit: u64,
    ) -> Result<Bytes<'a>, ReadError> {
        Bytes::open(Box::new(reader), None, claim, limit)
    }

    fn open(
        reader: Box<dyn Read + 'a>,
        receiver: Option<Claim>,
        claim: &Claim,
        limit: u64,
    ) -> Result<Bytes<'a>, ReadError> {
        let mut source = LimitedReader {
            reader,
            receiver,
            count: 0,
            limit,
        };
        let mut start = Vec::new();
        source
            .by_ref()
            .take(2)
            .read_to_end(&mut start)
            .map_err(explain)?;
        let is_gzip = start == b"\x1F\x8B";
        let whole = Cursor::new(start).chain(source);
        let stream = if is_gzip {
            claim.mark_compressed();
            Unzipped::Gzip(Box::new(MultiGzDecoder::new(whole)))
        } else {
            Unzipped::Plain(whole)
        };
        Ok(Bytes {
            stream,
            ahead: Vec::new(),
            claim: claim.clone(),
            count: 0,
            limit,
        })
    }

    pub fn is_gzip(&self) -> bool {
        matches!(self.stream, Unzipped::Gzip(_))
    }

    pub fn starts_with(&mut self, signature: &[u8]) -> Result<bool, ReadError> {
        let missing = signature.len().saturating_sub(self.ahead.len());
        let mut start = Vec::new();
        self.append(&mut start, missing)?;
        self.ahead = start;
        Ok(self.ahead.starts_with(signature))
    }

    /// Appends `wanted` more bytes, or the last ones. Returns whether the file has ended.
    pub fn append(&mut self, buffer: &mut Vec<u8>, wanted: usize) -> Result<bool, ReadError> {
        buffer.append(&mut self.ahead);
        let read = match &mut self.stream {
            Unzipped::Plain(plain) => plain.take(wanted as u64).read_to_end(buffer),
            Unzipped::Gzip(gzip) => gzip.take(wanted as u64).read_to_end(buffer),
        };
        let read = read.map_err(explain)?;
        self.count += read as u64;
        self.claim.check_unpacked(self.count, self.limit)?;
        Ok(read < wanted)
    }

    pub fn into_whole(mut self) -> Result<bytes::Bytes, ReadError> {
        const STEP_BYTES: usize = 256 << 10;
        let mut whole = Vec::new();
        while !self.append(&mut whole, STEP_BYTES)? {
            self.claim.add(Cost::of_buffer(STEP_BYTES))?;
        }
        Ok(whole.into())
    }
}
