//! The index at the end of a Parquet file.

use bytes::Bytes;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader};

use super::pages::{WHAT, varint};
use crate::formats::ReadError;
use crate::formats::intake::Intake;
use crate::formats::memory::Cost;
use crate::formats::packed::guard::{damaged, decoding};

/// The crate follows nested columns by recursion, so their number must be bounded before it sees them.
const MOST_COLUMNS: u64 = 1000;
/// More than this many could be nested too deep for an ordinary stack, and get one of their own.
const SHALLOW_COLUMNS: u64 = 100;
const STACK_BYTES: usize = 16 << 20;
/// What one byte of the index can make the crate reserve.
const GROWTH: u64 = 128;

pub fn decode(file: &Bytes, intake: &Intake) -> Result<ParquetMetaData, ReadError> {
    let footer = locate(file).ok_or_else(|| damaged(WHAT, "its index is missing"))?;
    let columns = count_columns(footer).ok_or_else(|| damaged(WHAT, "its index has no schema"))?;
    if columns > MOST_COLUMNS {
        return Err(ReadError::too_large(format!(
            "the Parquet file has more than the limit of {MOST_COLUMNS} columns; export only those to be read"
        )));
    }
    intake.claim.add(Cost {
        now: 0,
        later: GROWTH * footer.len() as u64,
    })?;
    if columns <= SHALLOW_COLUMNS {
        return parse(footer);
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        let parsing = thread
            .spawn_scoped(scope, || parse(footer))
            .map_err(ReadError::from_io)?;
        parsing
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn parse(footer: &[u8]) -> Result<ParquetMetaData, ReadError> {
    decoding(WHAT, || {
        // Given the first schema, the crate passes over any other.
        let schema = ParquetMetaDataReader::decode_schema(footer)?;
        let options = ParquetMetaDataOptions::new().with_schema(schema);
        ParquetMetaDataReader::decode_metadata_with_options(footer, Some(&options))
    })
}

fn locate(file: &[u8]) -> Option<&[u8]> {
    let (rest, length) = file.strip_suffix(b"PAR1")?.split_last_chunk()?;
    rest.get(
        rest.len()
            .checked_sub(u32::from_le_bytes(*length) as usize)?..,
    )
}

/// In Thrift's compact encoding the index starts with a version, and then the list of the schema's elements.
fn count_columns(footer: &[u8]) -> Option<u64> {
    const VERSION: u8 = 0x15;
    const SCHEMA: u8 = 0x19;
    const LONG_LIST: u8 = 0xF;
    let mut rest = footer.strip_prefix(&[VERSION])?;
    varint(&mut rest)?;
    let (list, mut rest) = rest.strip_prefix(&[SCHEMA])?.split_first()?;
    match list >> 4 {
        LONG_LIST => varint(&mut rest),
        count => Some(count.into()),
    }
}
