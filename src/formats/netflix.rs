//! The Netflix Prize layout: a line `ITEM:`, and below it that item's ratings as `USER,RATING,DATE`.

use super::ReadError;
use super::input::Text;
use super::intake::Intake;
use super::plan::Plan;
use super::row::{Cell, Row};
use super::schema::{Field, FileKind, Schema};

fn heading(line: &str) -> Option<&str> {
    line.strip_suffix(':')
        .filter(|item| item.parse::<u64>().is_ok())
}

pub fn recognises(sample: &str, schema: &Schema) -> bool {
    schema.kind == FileKind::Ratings
        && sample
            .lines()
            .next()
            .and_then(|line| heading(line.trim()))
            .is_some()
}

pub fn read(text: &mut Text, intake: &mut Intake) -> Result<(), ReadError> {
    intake.format.kind = "netflix";
    // The item is read as if it stood after the line's own cells.
    let fields = [Field::User, Field::Rating, Field::Time, Field::Item];
    let plan = Plan::in_order(&fields, fields.len());
    intake.report_columns(&plan, &[]);
    let item_label = intake.schema.label(Field::Item);
    intake.format.columns.insert(item_label, "heading".into());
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
                let cells = [user, rating, date, Cell::bare(&item)];
                let mut row = Row::new(text.line(), &plan, &cells);
                row.open_ended = !line.ends_with('\n');
                intake.push(row)?;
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
