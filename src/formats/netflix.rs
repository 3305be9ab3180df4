//! The Netflix Prize layout: a line `ITEM:`, and below it that item's ratings as `USER,RATING,DATE`.

use super::ReadError;
use super::columns::{Columns, Kind, Schema};
use super::input::Text;
use super::intake::Intake;
use super::row::{Cell, Row};

fn heading(line: &str) -> Option<&str> {
    line.strip_suffix(':')
        .filter(|item| item.parse::<u64>().is_ok())
}

pub fn recognises(sample: &str, schema: &Schema) -> bool {
    schema.kind == Kind::Ratings
        && sample
            .lines()
            .next()
            .and_then(|line| heading(line.trim()))
            .is_some()
}

pub fn read(text: &mut Text, intake: &mut Intake) -> Result<(), ReadError> {
    intake.format.kind = "netflix";
    let columns = Columns::at([Some(0), None, Some(1), Some(2)]);
    intake.report_columns(&columns, &[]);
    intake.format.columns.insert("item", "heading".into());
    let mut item = String::new();
    while let Some(length) = text.next_line()? {
        let line = &text.rest()[..length];
        let mut cells = line.trim().split(',').map(Cell::bare);
        match (
            heading(line.trim()),
            [cells.next(), cells.next(), cells.next(), cells.next()],
        ) {
            (Some(id), _) => id.clone_into(&mut item),
            (_, [Some(user), Some(rating), Some(date), None]) => {
                let cells = [user, Cell::bare(&item), rating, date];
                intake.push(&Row {
                    line: text.line(),
                    columns: &columns,
                    cells,
                    sides: &[],
                    open_ended: !line.ends_with('\n'),
                })?;
            }
            _ if line.trim().is_empty() => {}
            _ => intake.reject(
                text.line(),
                "the line is neither ITEM: nor USER,RATING,DATE".into(),
            )?,
        }
        text.pass_lines(length, 1);
    }
    Ok(())
}
