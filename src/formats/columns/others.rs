//! Puts the other columns of a file of items or users to use: as properties, or as an item's group, aliases or vector.

use crate::data::Owner;
use crate::formats::ReadOptions;
use crate::formats::error::Excerpt;
use crate::formats::options::PropertyChoice;
use crate::formats::plan::{Plan, PropertyColumn};
use crate::formats::schema::{Field, PROPERTIES, VECTOR, letters_and_digits, property_name};

/// Every row has a cell for each of these columns, however few of them it fills.
const MOST_PROPERTY_COLUMNS: usize = 1000;

/// Binds a column to all that it holds beside the fields that the plan has already.
pub fn bind_other(plan: &mut Plan, column: usize, heading: &str, options: &ReadOptions) {
    let own_name = property_name(heading);
    let choice = options.properties.as_ref().unwrap_or(&PropertyChoice::All);
    // A remark in brackets counts here, since "Price (cost)" is not the price.
    let spelling = letters_and_digits(heading);
    let mut has_rule = false;
    for (place, rule) in plan.property_rules.clone().into_iter().enumerate() {
        let Some(rank) = rule.from.rank(&spelling) else {
            continue;
        };
        has_rule = true;
        if choice.touches(&rule.name) {
            let source = PropertyColumn {
                name: rule.name.clone(),
                rule: Some(rule),
                rank: Some((place, rank)),
            };
            bind_property(plan, column, source);
        }
    }
    if has_rule || plan.reads(column) || is_row_number(heading) {
        return;
    }
    let field = match spelling.as_str() {
        _ if plan.owner == Owner::User => None,
        VECTOR => Some(Field::Vector),
        "group" => Some(Field::Group),
        "aliases" => Some(Field::Aliases),
        _ => None,
    };
    if let Some(field) = field.filter(|&field| !plan.has(field)) {
        return plan.bind(field, Some(column));
    }
    if !choice.touches(&own_name) {
        return;
    }
    let is_repeated = |other: &PropertyColumn| other.rule.is_none() && other.name == own_name;
    let fault = match plan.owner.check_name(&own_name) {
        _ if plan.properties.iter().any(is_repeated) => {
            Some(format!("an earlier one is {own_name} too"))
        }
        Err(_) if heading.len() > 1000 => Some("its name is too long".into()),
        Err(fault) if heading != PROPERTIES => Some(fault),
        _ => None,
    };
    match fault {
        Some(fault) => note_fault(plan, heading, &fault),
        None => {
            let source = PropertyColumn {
                name: own_name,
                rule: None,
                rank: None,
            };
            bind_property(plan, column, source);
        }
    }
}

fn bind_property(plan: &mut Plan, column: usize, source: PropertyColumn) {
    if plan.properties.len() < MOST_PROPERTY_COLUMNS {
        plan.properties.push(source);
        plan.bind(Field::Property, Some(column));
    }
}

/// The list of unread columns names the others, so only the first few need a note of their own.
fn note_fault(plan: &mut Plan, heading: &str, fault: &str) {
    const MOST_NOTES: usize = 10;
    if plan.notes.len() < MOST_NOTES {
        let heading = Excerpt(heading);
        let note = format!("The column {heading} cannot be a property: {fault}.");
        plan.notes.push(note);
    }
}

/// Whether this is what R or pandas calls its column of row numbers.
fn is_row_number(heading: &str) -> bool {
    heading.is_empty() || heading.starts_with("Unnamed: ") || heading.starts_with("__index_level_")
}
