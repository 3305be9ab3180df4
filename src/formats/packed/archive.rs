//! A zip archive.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use super::guard::{damaged, decoding};
use crate::formats::ReadError;
use crate::formats::error::Excerpt;
use crate::formats::input::Bytes;
use crate::formats::intake::Intake;
use crate::formats::memory::Cost;

const WHAT: &str = "zip archive or Excel workbook";
/// What the index takes for each file.
const ENTRY_BYTES: usize = 512;

pub struct Archive {
    pub(super) file: bytes::Bytes,
    zip: ZipArchive<Cursor<bytes::Bytes>>,
    /// In the archive's order.
    pub(super) names: Vec<String>,
}

impl Archive {
    pub fn open(file: bytes::Bytes, intake: &Intake) -> Result<Archive, ReadError> {
        intake.claim.mark_compressed();
        let entries = memchr::memmem::find_iter(&file, b"PK\x01\x02").count();
        intake.claim.add(Cost::of_buffer(entries * ENTRY_BYTES))?;
        let zip = decoding(WHAT, || ZipArchive::new(Cursor::new(file.clone())))?;
        let names = decoding(WHAT, || {
            zip.file_names()
                .map(|name| name.map(String::from))
                .collect::<Result<_, _>>()
        })?;
        Ok(Archive { file, zip, names })
    }

    pub fn is_workbook(&self) -> bool {
        let is_index = |name: &String| {
            name.replace('\\', "/")
                .eq_ignore_ascii_case("xl/workbook.xml")
        };
        self.names.iter().any(is_index)
    }

    /// The files that may hold a table.
    pub fn tables(&self) -> Result<Vec<String>, ReadError> {
        if self
            .names
            .iter()
            .any(|name| name == "mimetype" || name == "[Content_Types].xml")
        {
            return Err(ReadError::invalid(
                "the file is an office document, but no .xlsx workbook; save the sheet as .xlsx or CSV",
            ));
        }
        let tables: Vec<String> = self
            .names
            .iter()
            .filter(|name| may_be_table(name))
            .cloned()
            .collect();
        if tables.is_empty() {
            return Err(ReadError::invalid(
                "the zip archive holds no table; check the export that made it",
            ));
        }
        Ok(tables)
    }

    pub fn member(&mut self, name: &str, intake: &Intake) -> Result<Bytes<'_>, ReadError> {
        let at = self.names.iter().position(|known| known == name);
        let reader = self.reader(at.unwrap_or(usize::MAX))?;
        Bytes::unpack(reader, intake.claim, intake.options.limits.file_bytes)
    }

    /// The bytes of the file at this place in `names`.
    pub(super) fn reader(&mut self, at: usize) -> Result<impl Read, ReadError> {
        match self.zip.by_index(at) {
            Ok(file) => Ok(Member(file)),
            Err(
                error @ (ZipError::UnsupportedArchive(_)
                | ZipError::CompressionMethodNotSupported(_)),
            ) => Err(ReadError::invalid(format!(
                "the zip archive has a password or an unusual compression ({}); unpack it",
                Excerpt(&error.to_string())
            ))),
            Err(error) => Err(damaged(WHAT, error)),
        }
    }
}

/// Leaves out folders, what macOS adds, and what comes with a data set.
fn may_be_table(path: &str) -> bool {
    let path = path.to_lowercase();
    let name = path.rsplit(['/', '\\']).next().unwrap_or(&path);
    let is_prose = ["readme", "license", "licence"]
        .iter()
        .any(|start| name.starts_with(start))
        || [".md", ".pdf", ".html"]
            .iter()
            .any(|end| name.ends_with(end));
    !(name.is_empty() || name.starts_with('.') || path.starts_with("__macosx") || is_prose)
}

/// Blames the archive for its reader's failures, since the bytes are all in memory.
struct Member<R>(R);

impl<R: Read> Read for Member<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        decoding(WHAT, || self.0.read(buffer)).map_err(io::Error::other)
    }
}
