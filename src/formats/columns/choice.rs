//! Finds each field's column: the one that the user names, or else the one that fits best.

use super::exports;
use super::heading::Heading;
use super::names::{EVENT_HINT, MATRIX_HINT, Names, RATINGS_HINT};
use super::plan::{Columns, Side};
use super::schema::{ADDRESSES, EVENTS, Field, Kind, RATINGS, Schema};
use crate::formats::error::{Excerpt, listed};
use crate::formats::values::is_number;
use crate::formats::{ReadError, ReadOptions};

static ADDRESS: Names = Names::new(&[ADDRESSES]);
/// Columns that may hold an id as well as a name for display.
static MAYBE_NAME: Names = Names::new(&["@ @name"]);
static REVIEW_TEXT: Names = Names::new(&[
    "body text content comment comments review reviewbody reviewtext reviewcontent commentcontent",
]);
/// Columns of an export of one person's own ratings.
static PERSONAL: Names = Names::new(&["myrating yourrating letterboxduri"]);
static EVENT_TYPE: Names = Names::new(&["~type eventname event"]);
static CLOCK: Names = Names::new(&["time ~time"]);

pub fn choose(
    schema: &Schema,
    heading: &Heading,
    options: &ReadOptions,
) -> Result<Columns, ReadError> {
    let mut columns = match options.columns.as_deref() {
        Some(chosen) => given(schema, heading.names, chosen, options).map(Columns::at),
        None => recognised(schema, heading, options),
    }
    .map_err(|cause| ask_for_columns(schema, &cause, heading.names))?;
    exports::adapt(&mut columns, schema.kind, heading, options);
    if options.columns.is_none() {
        check_kind(&columns, schema, heading, options)?;
    }
    Ok(columns)
}

pub fn ask_for_columns(schema: &Schema, cause: &str, names: &[String]) -> ReadError {
    let message = format!(
        "{cause}. The file's columns are {}; choose among them with columns={}, by name or by position from 1",
        listed(names),
        schema.usage
    );
    ReadError::ambiguous(message, "columns", names)
}

/// Whether these are the names of the required columns, or of those that the user has chosen by name.
pub fn is_header(schema: &Schema, names: &[String], options: &ReadOptions) -> bool {
    let chosen = options.columns.iter().flatten();
    let mut named = chosen.filter(|choice| is_name(choice)).peekable();
    if named.peek().is_some() {
        return named.all(|choice| position_of(names, choice).is_some());
    }
    let heading = Heading::new(names, []);
    let mut required = schema.fields[..schema.required].iter().enumerate();
    required
        .all(|(at, field)| is_supplied(schema, at, options) || heading.find(&field.names).is_some())
}

/// Whether this is a header that lacks a column for ratings: one person's export has no user, and a log no rating.
pub fn is_partial_header(names: &[String]) -> bool {
    let heading = Heading::new(names, []);
    let has = |field: &Field| heading.find(&field.names).is_some();
    let is_personal = has(&RATINGS.fields[1]) && has(&RATINGS.fields[2]);
    let is_log = has(&EVENTS.fields[0]) && has(&EVENTS.fields[1]);
    (is_personal || is_log) && !names.iter().any(|name| is_number(name))
}

/// Whether a part of the `columns` option is a name, and not a position.
pub fn is_name(choice: &str) -> bool {
    !is_gap(choice) && choice.parse::<usize>().is_err()
}

fn is_gap(choice: &str) -> bool {
    matches!(choice, "" | "-")
}

fn position_of(names: &[String], choice: &str) -> Option<usize> {
    let exact = names.iter().position(|name| name == choice);
    exact.or_else(|| {
        let choice = choice.to_lowercase();
        names.iter().position(|name| name.to_lowercase() == choice)
    })
}

/// Whether the option `user` takes the place of this field.
fn is_supplied(schema: &Schema, field: usize, options: &ReadOptions) -> bool {
    field == 0 && schema.kind != Kind::Items && options.user.is_some()
}

fn given(
    schema: &Schema,
    names: &[String],
    chosen: &[String],
    options: &ReadOptions,
) -> Result<[Option<usize>; 4], String> {
    let mut chosen: Vec<&str> = chosen.iter().map(String::as_str).collect();
    if is_supplied(schema, 0, options) && !is_gap(chosen[0]) {
        chosen.insert(0, "-");
    }
    if chosen.len() > schema.fields.len() {
        return Err("the options user and columns both name the user".into());
    }
    let mut columns = [None; 4];
    for (at, field) in schema.fields.iter().enumerate() {
        let Some(choice) = chosen.get(at).filter(|choice| !is_gap(choice)) else {
            if at < schema.required && !is_supplied(schema, at, options) {
                return Err(format!("the option columns leaves out the {}", field.name));
            }
            continue;
        };
        let column = match choice.parse::<usize>() {
            Ok(position) => position.checked_sub(1).filter(|&at| at < names.len()),
            Err(_) => position_of(names, choice),
        };
        let column = column.ok_or_else(|| format!("there is no column {}", Excerpt(choice)))?;
        // A catalogue may well use one column as both id and title.
        if schema.kind != Kind::Items && columns.contains(&Some(column)) {
            let choice = Excerpt(choice);
            return Err(format!("the option columns names {choice} twice"));
        }
        columns[at] = Some(column);
    }
    Ok(columns)
}

fn recognised(
    schema: &Schema,
    heading: &Heading,
    options: &ReadOptions,
) -> Result<Columns, String> {
    let mut columns = Columns::default();
    let mut missing = Vec::new();
    for (at, field) in schema.fields.iter().enumerate() {
        columns.fields[at] = match exports::fixed_column(schema.kind, field.name, heading) {
            Some(column) => Some(column),
            None => best_column(field, heading, &mut columns.notes)?,
        };
        match columns.fields[at] {
            Some(column) if is_supplied(schema, at, options) => {
                return Err(format!(
                    "the option user is for one person's file, but {} names users; leave the option \
                     out, or write - for that column",
                    Excerpt(&heading.names[column])
                ));
            }
            None if at < schema.required && !is_supplied(schema, at, options) => {
                missing.push(field.name);
            }
            _ => {}
        }
    }
    if !missing.is_empty() {
        return Err(explain_missing(schema.kind, &missing, heading));
    }
    if schema.kind == Kind::Items {
        if columns.fields[1..] == [None; 3] && heading.names.len() > 1 {
            return Err("no column has a known name for the title or the tags".into());
        }
        return Ok(columns);
    }
    check_ids(&columns, heading, options)?;
    if columns.fields[3].is_some_and(|column| !heading.mostly(column, is_clock)) {
        let clock = heading.find(&CLOCK);
        columns.add(
            Side::Clock,
            clock.filter(|&at| heading.mostly(at, is_clock)),
        );
    }
    Ok(columns)
}

/// `12:30` or `3:04:05 PM`, with no date.
fn is_clock(cell: &str) -> bool {
    let clock = cell.split(' ').next().unwrap_or(cell);
    let is_digits_and_colons = clock.bytes().all(|byte| matches!(byte, b'0'..=b':'));
    is_digits_and_colons && clock.contains(':')
}

/// Of the columns with a name for the field, the one that holds something, and whose name fits best.
fn best_column(
    field: &Field,
    heading: &Heading,
    notes: &mut Vec<String>,
) -> Result<Option<usize>, String> {
    let mut candidates = Vec::new();
    for (column, name) in heading.simple.iter().enumerate() {
        let Some(rank) = field.names.rank(name) else {
            continue;
        };
        let is_poor = match field.name {
            "user" => MAYBE_NAME.has(name) && heading.mostly(column, |cell| cell.contains(' ')),
            "timestamp" => heading.mostly(column, is_clock),
            _ => false,
        };
        candidates.push(((heading.is_empty(column), is_poor, rank), column));
    }
    candidates.sort_unstable();
    let Some(&(fit, column)) = candidates.first() else {
        return Ok(None);
    };
    let name = Excerpt(&heading.names[column]);
    if let Some(&(_, other)) = candidates.get(1).filter(|(other, _)| *other == fit) {
        let other = Excerpt(&heading.names[other]);
        return Err(format!(
            "both {name} and {other} could be the {}",
            field.name
        ));
    }
    if let Some(best_named) = heading.find(&field.names).filter(|&best| best != column)
        && heading.is_empty(best_named)
    {
        notes.push(format!(
            "{} is empty in the first rows, so the {} is read from {name}.",
            Excerpt(&heading.names[best_named]),
            field.name
        ));
    }
    Ok(Some(column))
}

fn explain_missing(kind: Kind, missing: &[&str], heading: &Heading) -> String {
    let cause = format!("no column has a known name for the {}", missing[0]);
    let is_log = heading.find(&EVENTS.fields[0].names).is_some()
        && heading.find(&EVENTS.fields[1].names).is_some();
    let is_wide = heading.names.len() > 3
        && (1..heading.names.len()).all(|at| heading.is_empty(at) || heading.mostly(at, is_number));
    match (kind, missing) {
        (Kind::Ratings, [.., "rating"]) if is_log || heading.find(&EVENT_TYPE).is_some() => {
            format!("no column has a known name for the rating; {EVENT_HINT}")
        }
        (Kind::Ratings, [.., "item", "rating"]) if is_wide => format!("{cause}; {MATRIX_HINT}"),
        (Kind::Ratings, [.., "rating"]) => format!("{cause}; {EVENT_HINT}"),
        (_, ["user"]) => format!("{cause}; if the file is one person's, name them with user=ID"),
        _ => cause,
    }
}

/// Refuses a headline as the item, and a display name as the user where something better may stand beside it.
fn check_ids(columns: &Columns, heading: &Heading, options: &ReadOptions) -> Result<(), String> {
    let is_personal = options.user.is_some() || heading.find(&PERSONAL).is_some();
    if let Some(item) = columns.fields[1].filter(|&item| heading.simple[item] == "title")
        && let Some(text) = heading.find(&REVIEW_TEXT).filter(|_| !is_personal)
    {
        return Err(format!(
            "{} could be the item, or the headline of the review in {}",
            Excerpt(&heading.names[item]),
            Excerpt(&heading.names[text])
        ));
    }
    let is_display_name = |name: &str| name.ends_with("name") && name != "username";
    let is_address = |cell: &str| cell.contains('@') && !cell.contains([' ', '/']);
    if let Some(user) = columns.fields[0].filter(|&user| is_display_name(&heading.simple[user]))
        && let Some(other) = (0..heading.names.len()).find(|&at| heading.mostly(at, is_address))
        && other != user
        && !ADDRESS.has(&heading.simple[other])
    {
        return Err(format!(
            "both {} and {} could be the user",
            Excerpt(&heading.names[user]),
            Excerpt(&heading.names[other])
        ));
    }
    Ok(())
}

/// Refuses a log that would pass for ratings, and ratings that would pass for a log.
fn check_kind(
    columns: &Columns,
    schema: &Schema,
    heading: &Heading,
    options: &ReadOptions,
) -> Result<(), ReadError> {
    let name = |column: usize| Excerpt(&heading.names[column]);
    match (schema.kind, columns.fields[2]) {
        (Kind::Ratings, Some(rating)) => {
            let is_doubtful = heading.simple[rating] == "value" || heading.is_empty(rating);
            if let Some(kind) = heading.find(&EVENT_TYPE).filter(|_| is_doubtful) {
                let cause = format!(
                    "the file has types of event in {}, so {} may not hold ratings; {EVENT_HINT}",
                    name(kind),
                    name(rating)
                );
                return Err(ask_for_columns(schema, &cause, heading.names));
            }
        }
        (Kind::Events, None) if options.event_type.is_none() && !columns.origin.is_orders() => {
            if let Some(rating) = heading.find(&RATINGS.fields[2].names) {
                let message = format!("{} holds ratings; {RATINGS_HINT}", name(rating));
                return Err(ReadError::ambiguous(message, "type", &["view", "purchase"]));
            }
        }
        _ => {}
    }
    Ok(())
}
