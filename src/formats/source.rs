//! Choosing the source that cuts a file into rows.

use std::io::Read;

use super::input::{Bytes, Text};
use super::intake::Intake;
use super::packed::{Archive, parquet, pick_table, workbook};
use super::{ReadError, feed, json, netflix, sql, table};

/// Tells what kind of file this is, and hands each of its rows to the intake.
pub fn read_rows(source: impl Read, intake: &mut Intake) -> Result<(), ReadError> {
    let bytes = Bytes::receive(source, intake.claim, intake.options.limits.file_bytes)?;
    intake.format.gzip = bytes.is_gzip();
    read_file(bytes, intake, false)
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
