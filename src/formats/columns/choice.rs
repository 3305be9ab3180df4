//! Finds each field's column: the one that the user names, or else the one that fits best.

use super::exports;
use super::heading::Heading;
use super::others::bind_other;
use crate::formats::error::{Excerpt, listed};
use crate::formats::known::KnownExport;
use crate::formats::plan::Plan;
use crate::formats::schema::{
    EVENT_HINT, EVENTS, Field, FileKind, MATRIX_HINT, NAMELESS_PROPERTIES, Names, RATINGS,
    RATINGS_HINT, Schema, SchemaField,
};
use crate::formats::values::is_number;
use crate::formats::{ReadError, ReadOptions};

static ADDRESS: Names = Names::new("$address");
/// Columns that may stand in for the user of an event.
static OTHER_USER: Names = Names::new("$address, $anonymous, $session");
/// Columns that may hold an id as well as a name for display.
static MAYBE_NAME: Names = Names::new("@ @name");
static ORDER_NUMBER: Names = Names::new("$order $receipt incrementid");
static REVIEW_TEXT: Names = Names::new(
    "body text content comment comments review reviewbody reviewtext reviewcontent commentcontent",
);
static EVENT_TYPE: Names = Names::new("~type eventname event");
static CLOCK: Names = Names::new("time ~time");
/// These names are plurals. Under a singular, "Shoes, Bags & Hats" is the name of one category.
static TAG_LIST: Names = Names::new("tags genres categories keywords labels");
static OWN_FIELDS: Names = Names::new("properties aliases");
static VECTOR: Names = Names::new("vector");

/// Makes the plan for a file with these columns, or asks for the option that would settle it.
pub fn choose(
    schema: &Schema,
    heading: &Heading,
    options: &ReadOptions,
) -> Result<Plan, ReadError> {
    let exports = exports::recognise(schema, heading, options);
    let mut plan = match options.columns.as_deref() {
        Some(chosen) => given(schema, heading, chosen, options),
        None => recognised(schema, heading, &exports, options),
    }
    .map_err(|cause| ask_for_columns(schema, &cause, heading.names))?;
    let exports = exports::apply(exports, &mut plan, schema, heading, options);
    plan.has_tag_lists = plan.column(Field::Tags).is_some_and(|tags| {
        TAG_LIST.has(&heading.simple[tags]) && !heading.values(tags).any(|cell| cell.contains('|'))
    });
    if schema.kind == FileKind::Users && !heading.is_named {
        return Err(ReadError::invalid(NAMELESS_PROPERTIES));
    }
    if let Some(owner) = schema.kind.owner().filter(|_| heading.is_named) {
        plan.owner = owner;
        for (column, name) in heading.names.iter().enumerate() {
            bind_other(&mut plan, column, name, options);
        }
    }
    if options.columns.is_none() {
        add_other_user(&mut plan, schema.kind, heading, &exports);
        check_kind(&plan, schema, heading, options)?;
    } else if schema.kind == FileKind::Events
        && !plan.has(Field::Time)
        && let Some(unread) = heading.find_field(schema, Field::Time)
    {
        let name = Excerpt(&heading.names[unread]);
        plan.notes.push(format!(
            "To read the times in {name}, name it fourth in the option columns."
        ));
    }
    Ok(plan)
}

/// Finds a column that can name the user where the user's own column is empty.
fn add_other_user(plan: &mut Plan, kind: FileKind, heading: &Heading, exports: &[&KnownExport]) {
    let user = plan.column(Field::User);
    let Some(user) = user.filter(|_| !plan.has(Field::GuestAddress)) else {
        return;
    };
    let names = match kind {
        FileKind::Events => &OTHER_USER,
        FileKind::Users => return,
        _ => &ADDRESS,
    };
    // Of two addresses neither is the lesser, so only a later group stands in for an earlier one.
    let rank = |column: usize| names.rank(&heading.simple[column]);
    let other = (0..heading.names.len())
        .filter(|&column| rank(column) > rank(user))
        .min_by_key(|&column| (heading.is_empty(column), rank(column)));
    let is_address = other.is_some_and(|other| ADDRESS.has(&heading.simple[other]));
    if is_address && exports.iter().any(|export| export.guests_are_zero) {
        plan.bind(Field::GuestAddress, other);
    } else {
        plan.bind(Field::OtherUser, other);
    }
}

/// The error that asks for the option `columns`.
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
    // A title such as "Customer" above the table names no properties.
    if schema.kind == FileKind::Users && names.iter().filter(|name| !name.is_empty()).count() < 2 {
        return false;
    }
    let heading = Heading::new(names, []);
    let is_present = |&field: &Field| heading.find_field(schema, field).is_some();
    let may_lack =
        |field| is_supplied(field, options) || may_be_guests(field, schema, &heading, options);
    let mut required = schema.required.iter();
    required.all(|field| may_lack(*field) || is_present(field))
}

/// Whether this is a header that lacks a column for ratings: one person's export has no user, and a log no rating.
pub fn is_partial_header(names: &[String]) -> bool {
    let heading = Heading::new(names, []);
    let has = |field| heading.find_field(&RATINGS, field).is_some();
    let is_personal = has(Field::Item) && has(Field::Rating);
    (is_personal || is_log(&heading)) && !names.iter().any(|name| is_number(name))
}

/// Whether the columns have the names of an event's user and item.
fn is_log(heading: &Heading) -> bool {
    let has = |&field: &Field| heading.find_field(&EVENTS, field).is_some();
    EVENTS.required.iter().all(has)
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
fn is_supplied(field: Field, options: &ReadOptions) -> bool {
    field == Field::User && options.user.is_some()
}

/// Whether an order's number can take the place of this field, as in the export of a till that knows no customers.
fn may_be_guests(field: Field, schema: &Schema, heading: &Heading, options: &ReadOptions) -> bool {
    let keeps_guests = options.keep_guests && schema.kind == FileKind::Events;
    field == Field::User && keeps_guests && heading.has(&ORDER_NUMBER)
}

/// The plan that the option `columns` gives.
fn given(
    schema: &Schema,
    heading: &Heading,
    chosen: &[String],
    options: &ReadOptions,
) -> Result<Plan, String> {
    let names = heading.names;
    let mut chosen: Vec<&str> = chosen.iter().map(String::as_str).collect();
    if is_supplied(schema.leading_id(), options) && !is_gap(chosen[0]) {
        chosen.insert(0, "-");
    }
    if chosen.len() > schema.order.len() {
        return Err("the options user and columns both name the user".into());
    }
    let mut plan = Plan::default();
    for (at, &field) in schema.order.iter().enumerate() {
        let Some(choice) = chosen.get(at).filter(|choice| !is_gap(choice)) else {
            let may_lack =
                is_supplied(field, options) || may_be_guests(field, schema, heading, options);
            if schema.required.contains(&field) && !may_lack {
                return Err(format!(
                    "the option columns leaves out the {}",
                    schema.label(field)
                ));
            }
            continue;
        };
        let column = match choice.parse::<usize>() {
            Ok(position) => position.checked_sub(1).filter(|&at| at < names.len()),
            Err(_) => position_of(names, choice),
        };
        let column = column.ok_or_else(|| format!("there is no column {}", Excerpt(choice)))?;
        // A catalogue may well use one column as both id and title.
        if schema.kind != FileKind::Items && plan.reads(column) {
            let choice = Excerpt(choice);
            return Err(format!("the option columns names {choice} twice"));
        }
        plan.bind(field, Some(column));
    }
    Ok(plan)
}

/// The plan that the names of the columns give.
fn recognised(
    schema: &Schema,
    heading: &Heading,
    exports: &[&KnownExport],
    options: &ReadOptions,
) -> Result<Plan, String> {
    let mut plan = Plan::default();
    let mut missing = Vec::new();
    for known in &schema.fields {
        let field = known.field;
        let column = match exports::known_column(exports, field, &plan, heading) {
            None => best_column(known, heading, &mut plan.notes)?,
            column => column,
        };
        match column {
            Some(column) if is_supplied(field, options) => {
                return Err(format!(
                    "the option user is for one person's file, but {} names users; leave the option \
                     out, or write - for that column",
                    Excerpt(&heading.names[column])
                ));
            }
            None if options.user.is_none() && may_be_guests(field, schema, heading, options) => {
                let note = "No column has a known name for the customer, so every order is a guest's. \
                            If one holds customers, name it first in the option columns.";
                plan.notes.push(note.into());
            }
            None if schema.required.contains(&field) && !is_supplied(field, options) => {
                missing.push(field)
            }
            _ => plan.bind(field, column),
        }
    }
    if !missing.is_empty() {
        return Err(explain_missing(schema, &missing, heading));
    }
    if schema.kind == FileKind::Users {
        return Ok(plan);
    }
    if schema.kind == FileKind::Items {
        plan.has_only_properties =
            plan.bindings().len() == schema.required.len() && heading.names.len() > 1;
        // Unasked, such a file would clear every title, or store the titles as a property.
        let is_meant = options.merge || options.properties.is_some() || heading.has(&OWN_FIELDS);
        plan.is_merged = plan.has_only_properties && !is_meant && heading.has(&VECTOR);
        if plan.has_only_properties && !is_meant && !plan.is_merged {
            return Err(
                "no column has a known name for the title or the tags; to change only the \
                 properties of items, give merge=true"
                    .into(),
            );
        }
        return Ok(plan);
    }
    let is_personal = options.user.is_some() || exports.iter().any(|export| export.personal);
    check_ids(&plan, heading, is_personal)?;
    let is_time_of_day = |&column: &usize| heading.mostly(column, is_clock);
    if plan
        .column(Field::Time)
        .is_some_and(|column| !is_time_of_day(&column))
    {
        plan.bind(
            Field::TimeOfDay,
            heading.find(&CLOCK).filter(is_time_of_day),
        );
    }
    Ok(plan)
}

/// Whether a cell is a time of day with no date, such as `12:30` or `3:04:05 PM`.
fn is_clock(cell: &str) -> bool {
    let clock = cell.split(' ').next().unwrap_or(cell);
    let is_digits_and_colons = clock.bytes().all(|byte| matches!(byte, b'0'..=b':'));
    is_digits_and_colons && clock.contains(':')
}

/// Of the columns with a name for the field, the one that holds something, and whose name fits best.
fn best_column(
    known: &SchemaField,
    heading: &Heading,
    notes: &mut Vec<String>,
) -> Result<Option<usize>, String> {
    let mut candidates = Vec::new();
    for (column, name) in heading.simple.iter().enumerate() {
        let Some(rank) = known.names.rank(name) else {
            continue;
        };
        let is_poor = match known.field {
            Field::User => {
                MAYBE_NAME.has(name) && heading.mostly(column, |cell| cell.contains(' '))
            }
            Field::Time => heading.mostly(column, is_clock),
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
            known.label
        ));
    }
    if let Some(best_named) = heading.find(&known.names).filter(|&best| best != column)
        && heading.is_empty(best_named)
    {
        notes.push(format!(
            "{} is empty in the first rows, so the {} is read from {name}.",
            Excerpt(&heading.names[best_named]),
            known.label
        ));
    }
    Ok(Some(column))
}

fn explain_missing(schema: &Schema, missing: &[Field], heading: &Heading) -> String {
    let cause = format!(
        "no column has a known name for the {}",
        schema.label(missing[0])
    );
    let is_wide = heading.names.len() > 3
        && (1..heading.names.len()).all(|at| heading.is_empty(at) || heading.mostly(at, is_number));
    match missing {
        _ if schema.kind == FileKind::Users => cause,
        [.., Field::Rating] if is_log(heading) || heading.has(&EVENT_TYPE) => {
            format!("no column has a known name for the rating; {EVENT_HINT}")
        }
        [.., Field::Item, Field::Rating] if is_wide => format!("{cause}; {MATRIX_HINT}"),
        [.., Field::Rating] => format!("{cause}; {EVENT_HINT}"),
        [Field::User] if schema.kind == FileKind::Events && heading.has(&ORDER_NUMBER) => format!(
            "{cause}; if the file is one person's, name them with user=ID, and if all its orders \
             are guests', give guests=keep"
        ),
        [Field::User] => format!("{cause}; if the file is one person's, name them with user=ID"),
        _ => cause,
    }
}

/// Refuses a headline as the item, and a display name as the user where something better may stand beside it.
fn check_ids(plan: &Plan, heading: &Heading, is_personal: bool) -> Result<(), String> {
    if let Some(item) = plan
        .column(Field::Item)
        .filter(|&item| heading.simple[item] == "title")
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
    if let Some(user) = plan
        .column(Field::User)
        .filter(|&user| is_display_name(&heading.simple[user]))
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
    plan: &Plan,
    schema: &Schema,
    heading: &Heading,
    options: &ReadOptions,
) -> Result<(), ReadError> {
    let name = |column: usize| Excerpt(&heading.names[column]);
    if let Some(rating) = plan.column(Field::Rating)
        && (heading.simple[rating] == "value" || heading.is_empty(rating))
        && let Some(types) = heading.find(&EVENT_TYPE)
    {
        let cause = format!(
            "the file has types of event in {}, so {} may not hold ratings; {EVENT_HINT}",
            name(types),
            name(rating)
        );
        return Err(ask_for_columns(schema, &cause, heading.names));
    }
    let has_type = plan.has(Field::Type) || plan.is_order_lines || options.event_type.is_some();
    if schema.kind == FileKind::Events
        && !has_type
        && let Some(rating) = heading.find_field(&RATINGS, Field::Rating)
    {
        let message = format!("{} holds ratings; {RATINGS_HINT}", name(rating));
        return Err(ReadError::ambiguous(message, "type", &["view", "purchase"]));
    }
    Ok(())
}
