//! A column's pages, decompressed within the import's limits.
//!
//! The crate reserves whatever sizes a page declares, and a failed reservation ends the process. So it is given the
//! pages only after they have been decompressed and checked here.

use std::io::Read;
use std::sync::Arc;

use bytes::Bytes;
use parking_lot::Mutex;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::ColumnDescPtr;

use crate::formats::ReadError;
use crate::formats::intake::Intake;
use crate::formats::memory::{Claim, Cost};
use crate::formats::packed::guard::damaged;

pub const WHAT: &str = "Parquet file";
/// What a decoded value takes, with its levels.
const VALUE_BYTES: usize = 40;

/// The memory of one column, which each batch of rows uses again.
pub struct PageBudget {
    claim: Claim,
    file_bytes: u64,
    pub line_bytes: usize,
    usage: Mutex<PageUsage>,
}

#[derive(Default)]
struct PageUsage {
    dictionary: usize,
    batch: usize,
    claimed: usize,
    /// Why a page was refused, which the crate's errors cannot carry.
    refusal: Option<ReadError>,
}

impl PageBudget {
    pub fn new(intake: &Intake) -> Arc<PageBudget> {
        Arc::new(PageBudget {
            claim: intake.claim.clone(),
            file_bytes: intake.options.limits.file_bytes,
            line_bytes: intake.options.limits.line_bytes,
            usage: Mutex::default(),
        })
    }

    pub fn start_batch(&self) {
        self.usage.lock().batch = 0;
    }

    pub fn refusal(&self) -> Option<ReadError> {
        self.usage.lock().refusal.take()
    }

    fn take(&self, bytes: usize) -> Result<(), ReadError> {
        let mut usage = self.usage.lock();
        usage.batch = usage.batch.saturating_add(bytes);
        let more = usage
            .batch
            .saturating_add(usage.dictionary)
            .saturating_sub(usage.claimed);
        usage.claimed += more;
        self.claim.add(Cost::of_buffer(more))
    }

    /// Takes room for a page that grows to this size.
    fn grow(&self, size: usize, more: usize) -> Result<(), ReadError> {
        self.claim.check_unpacked(size as u64, self.file_bytes)?;
        self.take(more)
    }
}

pub struct Pages {
    stored: SerializedPageReader<Bytes>,
    column: ColumnDescPtr,
    compression: Compression,
    budget: Arc<PageBudget>,
}

impl Pages {
    pub fn open(
        file: &Arc<Bytes>,
        chunk: &ColumnChunkMetaData,
        rows: usize,
        budget: &Arc<PageBudget>,
    ) -> ParquetResult<Pages> {
        let as_stored = chunk
            .clone()
            .into_builder()
            .set_compression(Compression::UNCOMPRESSED)
            .build()?;
        Ok(Pages {
            stored: SerializedPageReader::new(file.clone(), &as_stored, rows, None)?,
            column: chunk.column_descr_ptr(),
            compression: chunk.compression(),
            budget: budget.clone(),
        })
    }

    fn prepare(&self, page: &mut Page) -> Result<(), ReadError> {
        let count = page.num_values() as usize;
        let values_start = match page {
            Page::DictionaryPage { buf, .. } => {
                *buf = self.decompress(buf, 0)?;
                if count > 8 * buf.len() {
                    return Err(damaged(WHAT, "a dictionary lacks values"));
                }
                self.budget.take(count * VALUE_BYTES)?;
                self.budget.usage.lock().dictionary = buf.len() + count * VALUE_BYTES;
                return Ok(());
            }
            Page::DataPage { buf, .. } => {
                *buf = self.decompress(buf, 0)?;
                self.after_levels(buf)
            }
            Page::DataPageV2 {
                buf,
                def_levels_byte_len,
                rep_levels_byte_len,
                is_compressed,
                ..
            } => {
                let levels = *def_levels_byte_len as usize + *rep_levels_byte_len as usize;
                if *is_compressed {
                    *buf = self.decompress(buf, levels)?;
                }
                Some(levels)
            }
        };
        // One row of a list may hold all of a page's values.
        let is_list = self.column.max_rep_level() > 0;
        if is_list {
            self.budget.take(count * VALUE_BYTES)?;
        }
        let length_lists = match page.encoding() {
            Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
            Encoding::DELTA_BYTE_ARRAY => 2,
            _ => return Ok(()),
        };
        let mut values = values_start
            .and_then(|start| page.buffer().get(start..))
            .unwrap_or_default();
        for _ in 0..length_lists {
            pass_lengths(&mut values, count as u64)
                .ok_or_else(|| damaged(WHAT, "a page's lengths are wrong"))?;
            self.budget.take(count * size_of::<i32>())?;
        }
        // Each of these values may repeat all of the one before it.
        let copies = if is_list { count } else { count.min(32) };
        self.budget
            .take((length_lists - 1) * copies.saturating_mul(values.len()))
    }

    /// Where the values start in a page of the first version, whose levels each have their length before them.
    fn after_levels(&self, page: &[u8]) -> Option<usize> {
        let mut start = 0;
        for most in [self.column.max_rep_level(), self.column.max_def_level()] {
            if most > 0 {
                start += 4 + u32::from_le_bytes(*page.get(start..)?.first_chunk()?) as usize;
            }
        }
        Some(start)
    }

    /// The first `plain` bytes of the page are not compressed.
    fn decompress(&self, page: &Bytes, plain: usize) -> Result<Bytes, ReadError> {
        let (levels, packed) = page
            .split_at_checked(plain)
            .ok_or_else(|| damaged(WHAT, "a page lacks its levels"))?;
        let mut out = levels.to_vec();
        match self.compression {
            Compression::UNCOMPRESSED => return Ok(page.clone()),
            _ if packed.is_empty() => {}
            Compression::SNAPPY => {
                let length =
                    snap::raw::decompress_len(packed).map_err(|error| damaged(WHAT, error))?;
                self.budget.grow(length, length)?;
                out.resize(plain + length, 0);
                let mut decoder = snap::raw::Decoder::new();
                decoder
                    .decompress(packed, &mut out[plain..])
                    .map_err(|error| damaged(WHAT, error))?;
            }
            Compression::GZIP(_) => {
                self.drain(flate2::read::MultiGzDecoder::new(packed), &mut out)?
            }
            Compression::ZSTD(_) => {
                let decoder = ruzstd::decoding::StreamingDecoder::new(packed);
                self.drain(decoder.map_err(|error| damaged(WHAT, error))?, &mut out)?;
            }
            Compression::LZ4_RAW => self.undo_lz4(packed, &mut out)?,
            Compression::BROTLI(_) | Compression::LZO | Compression::LZ4 => {
                return Err(ReadError::invalid(
                    "the Parquet file is compressed with Brotli, LZO or Hadoop's LZ4; write it with snappy, zstd or gzip",
                ));
            }
        }
        Ok(out.into())
    }

    fn drain(&self, mut decoder: impl Read, out: &mut Vec<u8>) -> Result<(), ReadError> {
        const STEP_BYTES: u64 = 1 << 20;
        loop {
            let read = decoder.by_ref().take(STEP_BYTES).read_to_end(out);
            match read.map_err(|error| damaged(WHAT, error))? {
                0 => return Ok(()),
                more => self.budget.grow(out.len(), more)?,
            }
        }
    }

    /// A block does not tell its size, so ever larger ones are tried.
    fn undo_lz4(&self, packed: &[u8], out: &mut Vec<u8>) -> Result<(), ReadError> {
        let start = out.len();
        let mut room = 4 * packed.len();
        loop {
            self.budget.grow(room, start + room - out.len())?;
            out.resize(start + room, 0);
            match lz4_flex::block::decompress_into(packed, &mut out[start..]) {
                Ok(length) => {
                    out.truncate(start + length);
                    return Ok(());
                }
                Err(lz4_flex::block::DecompressError::OutputTooSmall { .. }) => room *= 2,
                Err(error) => return Err(damaged(WHAT, error)),
            }
        }
    }
}

/// Reads an unsigned number of seven bits a byte.
pub fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

/// Moves past a list of lengths in the delta encoding, unless it declares more than `most` of them.
fn pass_lengths(bytes: &mut &[u8], most: u64) -> Option<()> {
    let block_size = varint(bytes)?;
    let miniblocks = varint(bytes)?;
    let count = varint(bytes).filter(|&count| count <= most)?;
    let _first = varint(bytes)?;
    let miniblock_size = block_size
        .checked_div(miniblocks)
        .filter(|&size| size > 0)?;
    let mut left = count.saturating_sub(1);
    while left > 0 {
        let _least_step = varint(bytes)?;
        for &bits in bytes.split_off(..usize::try_from(miniblocks).ok()?)? {
            if left > 0 {
                let length = miniblock_size.checked_mul(bits.into())? / 8;
                *bytes = bytes
                    .get(usize::try_from(length).ok()?..)
                    .unwrap_or_default();
                left = left.saturating_sub(miniblock_size);
            }
        }
    }
    Some(())
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        let Some(mut page) = self.stored.get_next_page()? else {
            return Ok(None);
        };
        match self.prepare(&mut page) {
            Ok(()) => Ok(Some(page)),
            Err(refusal) => {
                self.budget.usage.lock().refusal = Some(refusal);
                Err(ParquetError::General("a page was refused".into()))
            }
        }
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        self.stored.peek_next_page()
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        self.stored.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> ParquetResult<bool> {
        self.stored.at_record_boundary()
    }
}

impl Iterator for Pages {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<ParquetResult<Page>> {
        self.get_next_page().transpose()
    }
}
