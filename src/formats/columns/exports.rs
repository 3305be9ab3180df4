//! Recognises the known exports, and applies their rules to a file.

use super::amounts::{bind_amounts, list_of};
use super::heading::Heading;
use crate::formats::ReadOptions;
use crate::formats::known::{ColumnRule, ColumnSearch, KnownExport, Signature};
use crate::formats::plan::Plan;
use crate::formats::schema::{Field, Names, Schema, is_event_word};

/// The known exports that fit the header, with the rows of their families, in the order of the table.
pub fn recognise(
    schema: &Schema,
    heading: &Heading,
    options: &ReadOptions,
) -> Vec<&'static KnownExport> {
    let holds = |signature: &Signature| {
        let has_prefix = |prefix| heading.names.iter().any(|name| name.starts_with(prefix));
        signature.has.iter().all(|names| heading.has(names))
            && !signature.lacks.iter().any(|names| heading.has(names))
            && signature.prefix.as_ref().is_none_or(has_prefix)
    };
    let fits = |export: &KnownExport| {
        let is_wanted = options.keep_guests || !export.for_guests;
        is_wanted && export.kinds.contains(&schema.kind) && export.when.iter().any(holds)
    };
    let table = &options.known_exports.rows;
    let fitting = table.iter().filter(|export| fits(export));
    let families: Vec<&String> = fitting.flat_map(|export| &export.family).collect();
    let applies = |export: &&KnownExport| fits(export) || families.contains(&&export.name);
    table.iter().filter(applies).collect()
}

/// The column that the exports have for a field of the schema, where the best name would mislead.
pub fn known_column(
    exports: &[&KnownExport],
    field: Field,
    plan: &Plan,
    heading: &Heading,
) -> Option<usize> {
    let rules = exports.iter().flat_map(|export| &export.columns);
    rules
        .filter(|rule| rule.field == field)
        .flat_map(|rule| search(rule, plan, heading))
        .next()
}

/// Adds the rest of what the exports say to a plan that has the schema's fields, and returns those that had a say.
pub fn apply(
    mut exports: Vec<&'static KnownExport>,
    plan: &mut Plan,
    schema: &Schema,
    heading: &Heading,
    options: &ReadOptions,
) -> Vec<&'static KnownExport> {
    // In a list of orders, a column such as "Type" is about the product or the sale.
    static TYPE_OF_SALE: Names = Names::new("type kind ordertype saletype invoicetype");
    let is_chosen = options.columns.is_some();
    if let Some(column) = plan.column(Field::Type).filter(|_| !is_chosen)
        && exports.iter().any(|export| export.order_lines)
        && TYPE_OF_SALE.has(&heading.simple[column])
        && !heading.values(column).any(is_event_word)
    {
        plan.unbind(Field::Type);
    }
    let family = exports.iter().find_map(|export| export.family.as_ref());
    exports.retain(|export| export.family.is_none() || export.family.as_ref() == family);
    // A file with types of event is a log, even if it also has the columns of an order.
    if plan.has(Field::Type) && exports.iter().any(|export| export.order_lines) {
        exports.retain(|export| export.family.is_none() && !export.order_lines);
    }
    if exports.iter().any(|export| export.order_lines) {
        exports.retain(|export| !export.for_logs);
    }
    for export in &exports {
        for rule in &export.columns {
            if rule.field.is_amount() {
                if applies(rule, plan, heading) {
                    plan.amounts.rules.push(rule);
                }
            } else if schema.get(rule.field).is_none() && !(rule.unless_chosen && is_chosen) {
                for column in search(rule, plan, heading) {
                    plan.bind(rule.field, Some(column));
                }
            }
        }
        if let Some(packed) = &export.packed_items
            && is_item_called(&packed.if_item, plan, heading)
        {
            plan.packed_items.get_or_insert(packed);
        }
        plan.words.extend(&export.words);
        plan.property_rules.extend(&export.properties);
        plan.repeats_are_variants |= export.repeats_are_variants;
        plan.is_exact |= export.exact;
        plan.is_order_lines |= export.order_lines;
        plan.zero_is_unrated = plan.zero_is_unrated.or(export.zero_is_unrated.as_deref());
        plan.notes
            .extend(export.note.clone().filter(|_| !is_chosen));
    }
    // Every row is tested for every word, so the words go that no row can have. A JSON key may still bring a field of
    // the schema later.
    let mut words = std::mem::take(&mut plan.words);
    words.retain(|rule| {
        plan.has(rule.field) || schema.get(rule.field).is_some() || rule.matches("")
    });
    plan.words = words;
    if heading.is_named && !plan.amounts.rules.is_empty() {
        bind_amounts(plan, heading.names);
    }
    exports
}

/// The columns that a rule adds to the plan.
fn search(rule: &ColumnRule, plan: &Plan, heading: &Heading) -> Vec<usize> {
    let all = 0..heading.names.len();
    let mut columns: Vec<usize> = match &rule.from {
        ColumnSearch::Best(_) if plan.has(rule.field) => Vec::new(),
        ColumnSearch::Best(names) => Vec::from_iter(heading.find(names)),
        ColumnSearch::Each { each } => {
            let rank = |column: &usize| each.rank(&heading.simple[*column]);
            let mut named: Vec<usize> = all.filter(|column| rank(column).is_some()).collect();
            named.sort_by_key(rank);
            named.dedup_by_key(|column| rank(column));
            named
        }
        ColumnSearch::Numbered { numbered } => {
            let number = |name: &str| {
                let (before, after) = numbered.split_once("{}")?;
                name.strip_prefix(before)?
                    .strip_suffix(after)?
                    .parse::<u32>()
                    .ok()
            };
            all.filter(|&column| number(&heading.simple[column]) > Some(1))
                .collect()
        }
    };
    let taken = rule.other_than.and_then(|field| plan.column(field));
    let applies = applies(rule, plan, heading);
    columns.retain(|&column| {
        applies && Some(column) != taken && !(rule.filled && heading.is_empty(column))
    });
    columns
}

/// Whether the item's column is of the kind that the rule asks for.
fn applies(rule: &ColumnRule, plan: &Plan, heading: &Heading) -> bool {
    let item = plan.column(Field::Item);
    let is_listed = item.is_some_and(|item| list_of(&heading.names[item]).is_some());
    let mut wanted = rule.if_item.iter();
    wanted.all(|names| is_item_called(names, plan, heading)) && (is_listed || !rule.beside_list)
}

fn is_item_called(names: &Names, plan: &Plan, heading: &Heading) -> bool {
    let item = plan.column(Field::Item);
    item.is_some_and(|item| names.has(&heading.simple[item]))
}

/// Adds to the keys of a JSON file's first records those that its export leaves out while they have no value.
pub fn add_omitted_keys(keys: &mut Vec<String>, schema: &Schema, options: &ReadOptions) {
    let exports = recognise(schema, &Heading::new(keys, []), options);
    for omitted in exports.iter().flat_map(|export| &export.omitted_keys) {
        let stands_in = |key: &String| omitted.unless.iter().any(|part| key.contains(part));
        if !keys.contains(&omitted.key) && !keys.iter().any(stands_in) {
            keys.push(omitted.key.clone());
        }
    }
}
