//! Reading and writing users' files.
//!
//! A file passes through three stages, as a stream: `input` makes text of its bytes, a source (`table`, `json`,
//! `sql`, `netflix`) cuts the text into rows of four cells, and `ratings` or `items` makes values of those.
//! Whatever could be read in two ways is settled by the file itself or by an option, or else it is an error.

mod error;
mod export;
mod input;
mod intake;
mod items;
mod json;
mod netflix;
mod options;
mod ratings;
mod report;
mod schema;
mod sql;
mod table;
#[cfg(test)]
mod tests;
mod values;

pub use error::{LineError, Question, ReadError, ReadErrorKind};
pub use export::{ExportFormat, export_ratings};
pub use items::{check_details, read_items};
pub use options::{DetailLimits, OptionSpec, READ_OPTIONS, ReadLimits, ReadOptions};
pub use ratings::read_ratings;
pub use report::{Format, Imported};
pub use values::{json_id, json_timestamp};

use input::Text;
use intake::Intake;

/// Tells what kind of file this is, and hands each of its rows to the intake.
fn read_rows(source: impl std::io::Read, intake: &mut Intake) -> Result<(), ReadError> {
    let mut text = Text::open(source, intake.options)?;
    text.skip_lines(|line| line.is_empty() || line.starts_with("// ") || line.starts_with("```"))?;
    let sample = text.sample()?;
    match intake.options.delimiter {
        _ if sample.is_empty() => Err(ReadError::invalid("the file is empty; check the export that made it")),
        None if json::recognises(sample) => json::read(&mut text, intake),
        None if sql::recognises(sample) => sql::read(&mut text, intake),
        None if netflix::recognises(sample, intake.schema) => netflix::read(&mut text, intake),
        _ => table::read(&mut text, intake),
    }?;
    text.describe(&mut intake.format);
    Ok(())
}
