//! Reads a file of users, whose other columns become their properties as a catalogue's become those of its items.

use std::io::Read;
use std::ops::Range;

use super::detect::read_rows;
use super::intake::Rejection;
use super::items::{
    MOST_GATHERED, PropertyCells, RowFacts, TypedCells, drop_surplus, report_properties,
};
use super::memory::{Claim, Meter};
use super::options::{Ids, PropertyChoice};
use super::report::PREVIEW_ROWS;
use super::row::Row;
use super::schema::{Field, USERS};
use super::spelling::is_total;
use super::values::IdColumn;
use super::{Imported, ReadError, ReadOptions};
use crate::data::{Dataset, IdList, Owner, Properties, UserEdit};

/// A row whose properties are still cells.
struct UserRow {
    /// The ticket of its id.
    user: u32,
    line: u64,
    cells: Range<usize>,
}

/// Reads users in any of the known formats. Each gets one edit: all their properties, or with `merge=true` a patch.
pub fn read_users(
    source: impl Read,
    options: &ReadOptions,
) -> Result<Imported<(IdList, Vec<UserEdit>)>, ReadError> {
    check_options(options)?;
    let claim = Claim::default();
    let choice = options.properties.as_ref().unwrap_or(&PropertyChoice::All);
    let limits = &options.limits.details;
    let mut ids = IdColumn::new("user", options.ids);
    let mut cells = PropertyCells::new(Owner::User, choice, limits.properties);
    let mut meter = Meter::new(&claim);
    let mut rows = Vec::new();
    let mut has_properties = false;
    let mut sink = |row: &Row| -> Result<(), Rejection> {
        const FACTS: RowFacts = RowFacts {
            counts_stock: true,
            is_sale_running: false,
            has_vector: false,
        };
        let is_literal = row.plan.is_exact || row.plan.has_types || options.ids == Some(Ids::Exact);
        if !is_literal && is_total(row.text(Field::User)) {
            return Err(Rejection::LeftOut("they are a spreadsheet's totals"));
        }
        let id = ids.check(row.cell(Field::User), None)?;
        meter.add(id.cost())?;
        has_properties |= row.plan.has(Field::Property);
        rows.push(UserRow {
            cells: cells.keep_row(row, FACTS, 0..0, &mut meter)?,
            user: ids.keep(id),
            line: row.line,
        });
        Ok(())
    };
    let mut imported = read_rows(source, &USERS, options, &claim, &mut sink)?;
    // Unasked, such a file would clear its users' properties.
    if !has_properties && !rows.is_empty() && options.properties.is_none() {
        return Err(ReadError::invalid(
            "the file has no column beside the user that can be a property; add one, or if its rows are split \
             wrongly, give the option delimiter",
        ));
    }
    let format = &mut imported.format;
    let (ids, numbers) = ids.finish(&mut format.notes)?;
    // The catalogue's types say nothing about those of users' properties.
    let mut typed = TypedCells::settle(cells, &Dataset::default(), options, format);
    let mut users = vec![(0, Properties::default()); ids.len()];
    let repeats = rows.len() - ids.len();
    for row in rows {
        let (line, properties) = &mut users[numbers.of(row.user) as usize];
        *line = row.line;
        add_row(properties, typed.of_row(row.cells, row.line), options.merge);
    }
    if repeats > 0 && !options.merge {
        format.notes.push(format!(
            "Rows that repeat a user, and replace their earlier row: {repeats}. With merge=true their properties add up."
        ));
    }

    let stored = options.stored.now().unwrap_or_default();
    let mut left_out = typed.into_left_out();
    let mut losses = 0;
    let mut edits = Vec::with_capacity(users.len());
    for (id, (line, mut properties)) in ids.iter().zip(users) {
        let old = stored.user_key(id).map(|user| stored.user_properties(user));
        let old = old.unwrap_or_default();
        let kept = old.borrowed().filter(|_| options.merge);
        for (name, reason) in drop_surplus(&mut properties, kept, Owner::User, limits) {
            left_out.count(reason, &name, line);
        }
        report_properties(&properties, format);
        if format.preview.len() < PREVIEW_ROWS {
            let shown = serde_json::to_string(&properties).expect("every key is a text");
            format
                .preview
                .push([("user", id.into()), ("properties", shown)].into());
        }
        edits.push(if options.merge {
            UserEdit::Patch(properties.into())
        } else {
            losses += u64::from(old.iter().any(|(name, _)| properties.get(name).is_none()));
            UserEdit::Replace(properties)
        });
    }
    left_out.report(&mut format.notes);
    if losses > 0 {
        format.notes.push(format!(
            "Users who have properties cleared: {losses}. With merge=true they keep what the file lacks."
        ));
    }
    note_strangers(&ids, &stored, &mut format.notes);
    Ok(imported.map(|()| (ids, edits)))
}

fn check_options(options: &ReadOptions) -> Result<(), ReadError> {
    if options.user.is_some() {
        return Err(ReadError::invalid(
            "the option user is for one person's ratings or events; to set one user's properties, use PATCH /v1/users/{user}",
        ));
    }
    if options
        .columns
        .as_ref()
        .is_some_and(|columns| columns.len() > 1)
    {
        return Err(ReadError::invalid(
            "in a file of users the option columns names only the user's column; choose among the others with properties=NAME,…",
        ));
    }
    Ok(())
}

/// A user's later row replaces their earlier one, or in a merge adds to it.
fn add_row(properties: &mut Properties, row: Properties, is_merge: bool) {
    if !is_merge || properties.is_empty() {
        *properties = row;
        return;
    }
    for (name, value) in row {
        if properties.len() < MOST_GATHERED {
            properties.set(name, value);
        }
    }
}

/// Says so if the service has users with ratings or events, and knows none of the file's.
fn note_strangers(ids: &IdList, stored: &Dataset, notes: &mut Vec<String>) {
    if ids.iter().any(|id| stored.user_key(id).is_some()) {
        return;
    }
    let known = stored
        .users()
        .next()
        .and_then(|(user, _)| stored.user_id(user));
    if let (Some(known), Some(stranger)) = (known, ids.iter().next()) {
        notes.push(format!(
            "None of these users has a rating or an event: they have ids such as {stranger:?}, and the stored ones \
             have ids such as {known:?}. If they are the same people, choose the column with that kind of id with the \
             option columns."
        ));
    }
}
