//! Reads a file of ratings.

use std::collections::BTreeMap;
use std::io::Read;

use super::detect::read_rows;
use super::error::Excerpt;
use super::intake::{Rejection, check_words};
use super::memory::{Claim, Cost, Meter};
use super::options::{Decimal, Delimiter};
use super::report::{PREVIEW_ROWS, preview_time};
use super::row::Row;
use super::schema::{EVENT_HINT, Field, RATINGS, is_event_word};
use super::spelling::is_missing;
use super::values::{IdPairs, Numbers, ROWS_PER_SETTLING, Times};
use super::{Format, Imported, ReadError, ReadOptions, spread};
use crate::data::{Batch, BatchRow, Scale};

/// Reads ratings in any of the known formats. A row with no time gets [`crate::data::Timestamp::UNSET`].
pub fn read_ratings(
    source: impl Read,
    options: &ReadOptions,
) -> Result<Imported<Batch>, ReadError> {
    let claim = Claim::default();
    let mut builder = RatingsBuilder {
        scale: options.scale,
        ids: IdPairs::new(options.ids),
        values: Numbers::new(options.decimal),
        times: Times::new(options.dates),
        meter: Meter::new(&claim),
        rows: Vec::new(),
    };
    let mut sink = |row: &Row| builder.push(row);
    let mut imported = read_rows(source, &RATINGS, options, &claim, &mut sink)?;
    let format = &mut imported.format;
    let batch = builder.finish(format)?;
    options
        .stored
        .note_strangers(&batch.items, &mut format.notes);
    let first_rows = batch.rows.iter().take(PREVIEW_ROWS);
    format.preview = first_rows.map(|row| preview(&batch, row)).collect();
    Ok(imported.map(|()| batch))
}

struct RatingsBuilder {
    scale: Scale,
    ids: IdPairs,
    values: Numbers,
    times: Times,
    meter: Meter,
    rows: Vec<BatchRow>,
}

impl RatingsBuilder {
    #[inline]
    fn push(&mut self, row: &Row) -> Result<(), Rejection> {
        check_words(row)?;
        let previous = self.rows.last().map(|previous| previous.user);
        let user = self.ids.users.check(row.cell(Field::User), previous)?;
        let item = self.ids.items.check(row.cell(Field::Item), None)?;
        let rating = row.text(Field::Rating);
        let value = self
            .values
            .parse(rating, row.line)
            .ok_or_else(|| not_a_rating(rating))?;
        if let Some(reason) = row.plan.zero_is_unrated.filter(|_| value == 0.0) {
            return Err(Rejection::LeftOut(reason));
        }
        self.scale.check(value).map_err(|error| error.to_string())?;
        let time = self.times.parse(row, self.rows.len())?;
        self.meter.add(Cost::RATING + user.cost() + item.cost())?;
        // Adding zero turns -0.0 into 0.0, which every store can keep.
        self.rows.push(BatchRow {
            user: self.ids.users.keep(user),
            item: self.ids.items.keep(item),
            value: value + 0.0,
            time,
        });
        if self.rows.len().is_multiple_of(ROWS_PER_SETTLING) {
            self.meter.add(self.ids.settle(&mut self.rows))?;
        }
        Ok(())
    }

    fn finish(mut self, format: &mut Format) -> Result<Batch, ReadError> {
        self.meter.add(self.ids.settle(&mut self.rows))?;
        let mut rows = self.rows;
        format.decimal = self
            .values
            .finish(format.delimiter == Some(Delimiter::SEMICOLON.name))?
            .map(Decimal::name);
        self.times.finish(&mut rows, format)?;
        format.values = spread::describe(&rows, &mut format.notes);
        let (users, items) = self.ids.finish(&mut rows, &mut format.notes)?;
        Ok(Batch { users, items, rows })
    }
}

#[cold]
fn not_a_rating(text: &str) -> String {
    match text {
        "" => "the rating is missing".into(),
        _ if is_missing(text) => format!("the rating is missing: the cell says {text}"),
        _ if is_event_word(text) => {
            format!("the rating {} is not a number; {EVENT_HINT}", Excerpt(text))
        }
        _ => format!("the rating {} is not a number", Excerpt(text)),
    }
}

fn preview(batch: &Batch, row: &BatchRow) -> BTreeMap<&'static str, String> {
    RATINGS.labelled([
        (Field::User, Some(batch.users.get(row.user).into())),
        (Field::Item, Some(batch.items.get(row.item).into())),
        (Field::Rating, Some(row.value.to_string())),
        (Field::Time, preview_time(row.time)),
    ])
}
