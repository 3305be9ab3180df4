//! Reads a file of ratings.

use std::collections::BTreeMap;
use std::io::Read;

use super::error::Excerpt;
use super::intake::{Intake, Refusal, Row};
use super::options::{Decimal, Delimiter};
use super::report::PREVIEW_ROWS;
use super::schema::RATINGS;
use super::values::{IdColumn, Numbers, Times, is_missing};
use super::{Format, Imported, ReadError, ReadOptions, read_rows};
use crate::ratings::{Batch, BatchRow, Scale, Timestamp};

/// Reads ratings in any of the known formats. A row with no time gets [`Timestamp::UNSET`].
pub fn read_ratings(source: impl Read, options: &ReadOptions) -> Result<Imported<Batch>, ReadError> {
    let mut builder = Builder {
        scale: options.scale,
        users: IdColumn::new("user", options.ids),
        items: IdColumn::new("item", options.ids),
        values: Numbers::new(options.decimal),
        times: Times::new(options.dates),
        rows: Vec::new(),
    };
    let mut sink = |row: &Row| builder.push(row);
    let mut intake = Intake::new(&RATINGS, options, &mut sink);
    read_rows(source, &mut intake)?;
    let Imported { skipped, errors, mut format, .. } = intake.finish()?;
    let data = builder.finish(&mut format)?;
    format.preview = data.rows.iter().take(PREVIEW_ROWS).map(|row| preview(&data, row)).collect();
    Ok(Imported { data, skipped, errors, format })
}

struct Builder {
    scale: Scale,
    users: IdColumn,
    items: IdColumn,
    values: Numbers,
    times: Times,
    rows: Vec<BatchRow>,
}

impl Builder {
    #[inline]
    fn push(&mut self, row: &Row) -> Result<(), Refusal> {
        let [user, item, rating, _] = row.cells;
        let user = self.users.check(user, self.rows.last().map(|previous| previous.user))?;
        let item = self.items.check(item, None)?;
        let rating = rating.trimmed();
        let value = self.values.parse(rating, row.line).ok_or_else(|| not_a_rating(rating))?;
        self.scale.check(value).map_err(|error| error.to_string())?;
        let time = self.times.parse(row, self.rows.len())?;
        self.rows.try_reserve(1).map_err(|_| Refusal::OutOfMemory)?;
        // Adding zero turns -0.0 into 0.0, which every store can keep.
        self.rows.push(BatchRow {
            user: self.users.keep(user),
            item: self.items.keep(item),
            value: value + 0.0,
            time,
        });
        Ok(())
    }

    fn finish(self, format: &mut Format) -> Result<Batch, ReadError> {
        let mut rows = self.rows;
        format.decimal =
            self.values.finish(format.delimiter == Some(Delimiter::SEMICOLON.name))?.map(Decimal::name);
        self.times.finish(&mut rows, format)?;
        let (users, user_numbers) = self.users.finish(&mut format.notes)?;
        let (items, item_numbers) = self.items.finish(&mut format.notes)?;
        for row in &mut rows {
            (row.user, row.item) = (user_numbers.of(row.user), item_numbers.of(row.item));
        }
        Ok(Batch { users, items, rows })
    }
}

#[cold]
fn not_a_rating(text: &str) -> String {
    match text {
        "" => "the rating is missing".into(),
        _ if is_missing(text) => format!("the rating is missing: the cell says {text}"),
        _ => format!("the rating {} is not a number", Excerpt(text)),
    }
}

fn preview(batch: &Batch, row: &BatchRow) -> BTreeMap<&'static str, String> {
    let time = (row.time != Timestamp::UNSET).then(|| row.time.to_string());
    let (user, item) = (batch.users.get(row.user), batch.items.get(row.item));
    RATINGS.label([Some(user.into()), Some(item.into()), Some(row.value.to_string()), time])
}
