//! Files that cannot be read, and what to do about each.

use crate::formats::ReadError;

/// Files that are often sent by mistake: where their signature is, the signature, what they are, and what to do.
const FOREIGN: &[(usize, &[u8], &str, &str)] = &[
    (
        0,
        b"\xD0\xCF\x11\xE0",
        "an Excel workbook in the old format, or with a password",
        "save it as .xlsx with none, or as CSV",
    ),
    (
        0,
        b"SQLite format 3\0",
        "an SQLite database",
        "export the table as CSV",
    ),
    (
        0,
        b"PGDMP\x01",
        "a PostgreSQL archive",
        "export the table with \\copy TABLE TO FILE CSV HEADER",
    ),
    (0, b"%PDF-", "a PDF", "export the data as CSV"),
    (0, b"\x1F\x8B", "compressed twice", "decompress it once"),
    (
        4,
        b"1AY&SY",
        "compressed with bzip2",
        "decompress it, or use gzip",
    ),
    (
        0,
        b"\xFD7zXZ\0",
        "compressed with xz",
        "decompress it, or use gzip",
    ),
    (
        0,
        b"\x28\xB5\x2F\xFD",
        "compressed with zstd",
        "decompress it, or use gzip",
    ),
    (0, b"7z\xBC\xAF", "a 7-Zip archive", "unpack it"),
    (257, b"ustar\0", "a tar archive", "unpack it"),
    (257, b"ustar  \0", "a tar archive", "unpack it"),
    (0, b"\xFF\xFE\0\0", "in UTF-32", "save it as UTF-8"),
    (
        0,
        b"<!DOCTYPE",
        "a web page",
        "check the download that made it",
    ),
    (
        0,
        b"<!doctype",
        "a web page",
        "check the download that made it",
    ),
    (0, b"<html", "a web page", "check the download that made it"),
    (
        0,
        b"version https://git-lfs",
        "a Git LFS pointer",
        "fetch the file itself with git lfs pull",
    ),
];

pub fn refuse_foreign(start: &[u8]) -> Result<(), ReadError> {
    let has = |at: usize, signature| {
        start
            .get(at..)
            .is_some_and(|rest| rest.starts_with(signature))
    };
    match FOREIGN
        .iter()
        .find(|(at, signature, ..)| has(*at, signature))
    {
        Some((_, _, what, fix)) => Err(ReadError::invalid(format!("the file is {what}; {fix}"))),
        None => Ok(()),
    }
}
