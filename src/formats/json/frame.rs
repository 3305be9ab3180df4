//! A data frame written column by column: `{"user": {"0": 7, "1": 9}, "item": {…}}`.
//!
//! No row is whole before the last column, so this is the one layout that is held in memory as text.

use super::records::Records;
use super::scan;
use crate::formats::ReadError;
use crate::formats::error::Excerpt;
use crate::formats::input::Text;
use crate::formats::intake::Intake;

use crate::data::{mix, stable_hash};
use crate::formats::memory::{Cost, Meter};

pub fn read(text: &mut Text, records: &mut Records, intake: &mut Intake) -> Result<(), ReadError> {
    const MOST_COLUMNS: usize = 1000;
    let line = text.line();
    let mut meter = Meter::new(intake.claim);
    // Each column's values, a line each; and a hash of the row labels, which all columns must share.
    let mut names = Vec::new();
    let mut columns = Vec::new();
    let mut shared_labels = None;
    scan::each(text, |text, name| {
        let mut values = String::new();
        let mut labels = 0;
        scan::each(text, |text, label| {
            let length = scan::value(text)?;
            meter.add(Cost::of_buffer(length + 1))?;
            values.extend(text.rest()[..length].split('\n').chain(["\n"]));
            labels = mix(labels ^ stable_hash(label));
            text.pass(length);
            Ok(())
        })?;
        if *shared_labels.get_or_insert(labels) != labels || names.len() == MOST_COLUMNS {
            let name = Excerpt(name);
            let message = format!(
                "{name} is not a column like those before it; write a list of records instead"
            );
            return Err(ReadError::invalid(message).at(text.line()));
        }
        names.push(name.to_owned());
        columns.push(values);
        Ok(())
    })?;
    records.names = names;
    let mut columns: Vec<_> = columns.iter().map(|values| values.lines()).collect();
    while let Some(row) = columns
        .iter_mut()
        .map(Iterator::next)
        .collect::<Option<Vec<&str>>>()
        .filter(|row| !row.is_empty())
    {
        records.push(&format!("[{}]", row.join(",")), line, intake)?;
    }
    Ok(())
}
