//! Which of an archive's files, or of a workbook's sheets, is the one to read.

use crate::formats::error::{Excerpt, listed};
use crate::formats::intake::{Intake, Rejection};
use crate::formats::row::Row;
use crate::formats::schema::{Field, FileKind};
use crate::formats::values::is_number;
use crate::formats::{ReadError, ReadErrorKind};

/// Among more than this many, none is tried.
const MOST_TRIED: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TableFit {
    None,
    /// It has ids of items, and nothing else that is known.
    Properties,
    /// It has no header, and its rows have the right shape.
    Shape,
    Names,
}

/// Calls `read` for the table that the option names, or else for the only one that fits. `noun` is "file" or "sheet".
pub fn pick_table(
    noun: &str,
    names: &[String],
    intake: &mut Intake,
    mut read: impl FnMut(&str, &mut Intake) -> Result<(), ReadError>,
) -> Result<(), ReadError> {
    let all: Vec<&String> = names.iter().collect();
    let mut chosen = match intake.table {
        Some(wanted) => called(wanted, names),
        None => fitting(names, intake, &mut read)?,
    };
    if !chosen.is_empty() {
        intake.table = None;
    } else if noun == "file" && names.len() == 1 {
        // The option may be meant for a dump or a workbook inside.
        chosen.clone_from(&all);
    }
    match (&chosen[..], intake.table) {
        ([name], _) => {
            intake
                .format
                .notes
                .push(format!("Read the {noun} {}.", Excerpt(name)));
            read(name, intake)
        }
        ([], Some(wanted)) => {
            let cause = format!(
                "there is no {noun} {}, only {}",
                Excerpt(wanted),
                listed(names)
            );
            Err(ReadError::which_table(&cause, &all))
        }
        ([], None) => Err(ReadError::which_table(
            &format!(
                "none of the {noun}s {} has columns that are known",
                listed(names)
            ),
            &all,
        )),
        (several, _) => Err(ReadError::which_table(
            &format!("each of {} could be the {noun} to read", listed(several)),
            several,
        )),
    }
}

/// The tables with this name, or else with it but for their case, folder and extension.
fn called<'a>(wanted: &str, names: &'a [String]) -> Vec<&'a String> {
    if let Some(exact) = names.iter().find(|name| *name == wanted) {
        return vec![exact];
    }
    let wanted = wanted.to_lowercase();
    let is_called = |name: &&String| {
        let path = name.to_lowercase();
        let file = path.rsplit('/').next().unwrap_or(&path);
        path == wanted || file == wanted || file.split('.').next() == Some(&wanted)
    };
    names.iter().filter(is_called).collect()
}

fn fitting<'a>(
    names: &'a [String],
    intake: &Intake,
    read: &mut impl FnMut(&str, &mut Intake) -> Result<(), ReadError>,
) -> Result<Vec<&'a String>, ReadError> {
    if names.len() == 1 || names.len() > MOST_TRIED {
        return Ok(names.iter().collect());
    }
    let mut fits = Vec::new();
    for name in names {
        fits.push(try_out(name, intake, read)?);
    }
    let best = fits
        .iter()
        .copied()
        .max()
        .filter(|&best| best > TableFit::None);
    let fitting = names.iter().zip(fits).filter(|&(_, fit)| Some(fit) == best);
    Ok(fitting.map(|(name, _)| name).collect())
}

/// Reads a table's first rows, and keeps nothing.
fn try_out(
    name: &str,
    intake: &Intake,
    read: &mut impl FnMut(&str, &mut Intake) -> Result<(), ReadError>,
) -> Result<TableFit, ReadError> {
    const ROWS: usize = 20;
    let mut rows = 0;
    let mut plausible = 0;
    let mut has_only_properties = false;
    let mut sink = |row: &Row| {
        has_only_properties = row.plan.has_only_properties;
        rows += 1;
        plausible += usize::from(
            intake.schema.kind != FileKind::Ratings || is_number(row.text(Field::Rating)),
        );
        if rows < ROWS {
            return Ok(());
        }
        Err(Rejection::from(ReadError::invalid(
            "enough rows were tried",
        )))
    };
    let mut trial = Intake::new(intake.schema, intake.options, intake.claim, &mut sink);
    let outcome = read(name, &mut trial);
    let has_names = trial.format.header;
    match outcome {
        Err(error) if matches!(error.kind, ReadErrorKind::TooLarge | ReadErrorKind::Busy) => {
            Err(error)
        }
        // It may be the right one, once the question is answered.
        Err(ReadError {
            question: Some(question),
            ..
        }) if !["columns", "header"].contains(&question.option) => Ok(TableFit::Names),
        _ if has_only_properties => Ok(TableFit::Properties),
        _ if rows > 0 && has_names => Ok(TableFit::Names),
        _ if 2 * plausible > rows => Ok(TableFit::Shape),
        _ => Ok(TableFit::None),
    }
}
