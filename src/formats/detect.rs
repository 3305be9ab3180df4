//! Detects a file's format, and calls the reader that cuts it into rows.

use std::io::Read;

use super::input::{Bytes, Text};
use super::intake::{Intake, Sink};
use super::memory::Claim;
use super::packed::{Archive, parquet, pick_table, workbook};
use super::schema::Schema;
use super::{Imported, ReadError, ReadOptions, feed, json, netflix, sql, table};

/// Hands each of the file's rows to the sink, and reports how they were read.
pub fn read_rows(
    source: impl Read,
    schema: &'static Schema,
    options: &ReadOptions,
    claim: &Claim,
    sink: Sink,
) -> Result<Imported<()>, ReadError> {
    let mut intake = Intake::new(schema, options, claim, sink);
    let bytes = Bytes::receive(source, claim, options.limits.file_bytes)?;
    intake.format.gzip = bytes.is_gzip();
    read_file(bytes, &mut intake, false)?;
    intake.finish()
}

fn read_file(mut bytes: Bytes, intake: &mut Intake, is_member: bool) -> Result<(), ReadError> {
    if bytes.starts_with(b"PAR1\x15")? {
        return parquet::read(bytes.into_whole()?, intake);
    }
    if !bytes.starts_with(b"PK\x03\x04")? && !bytes.starts_with(b"PK\x05\x06")? {
        return read_text(bytes, intake);
    }
    let mut archive = Archive::open(bytes.into_whole()?, intake)?;
    if archive.is_workbook() {
        return workbook::read(archive, intake);
    }
    if is_member {
        return Err(ReadError::invalid(
            "the file is an archive in an archive; unpack it once",
        ));
    }
    intake.format.zip = true;
    let names = archive.tables()?;
    pick_table("file", &names, intake, |name, intake| {
        read_file(archive.member(name, intake)?, intake, true)
    })
}

fn read_text(bytes: Bytes, intake: &mut Intake) -> Result<(), ReadError> {
    let mut text = Text::open(bytes, intake.options)?;
    text.skip_lines(|line| line.is_empty() || line.starts_with("// ") || line.starts_with("```"))?;
    let sample = text.sample()?;
    match intake.options.delimiter {
        _ if sample.is_empty() => Err(ReadError::invalid(
            "the file is empty; check the export that made it",
        )),
        _ if feed::recognises(sample) => feed::read(&mut text, intake),
        None if json::recognises(sample) => json::read(&mut text, intake),
        None if sql::recognises(sample) => sql::read(&mut text, intake),
        None if netflix::recognises(sample, intake.schema) => netflix::read(&mut text, intake),
        given => table::read(&mut text, given, intake),
    }?;
    text.describe(&mut intake.format);
    Ok(())
}
