//! The cells that tie an item to other ids: its group, its aliases, and a shop's parents and variants.

use std::collections::HashSet;

use super::left_out::LeftOut;
use super::tags::written_list;
use crate::data::check_id;
use crate::formats::json::{Record, json_text};
use crate::formats::row::{Cell, Row, Style};
use crate::formats::schema::Field;
use crate::formats::spelling::{is_digits, is_missing, is_rounded};
use crate::formats::values::whole_number;

const NO_ID: &str = "they cannot be ids";

pub fn group(row: &Row, left_out: &mut LeftOut) -> Option<String> {
    id_in(row.cell(Field::Group)).unwrap_or_else(|()| {
        left_out.count(NO_ID, "group", row.line);
        None
    })
}

/// Distinct, and in the order of the columns.
pub fn aliases(row: &Row, left_out: &mut LeftOut) -> Vec<String> {
    let mut found = Vec::new();
    for cell in row.cells(Field::Sku) {
        // Shopify puts an apostrophe before digits, to keep spreadsheets from making a number of them.
        let text = cell.trimmed();
        let digits = text.strip_prefix('\'').filter(|rest| is_digits(rest));
        let text = digits.unwrap_or(text);
        found.push(id_in(Cell { text, ..cell }));
    }
    for cell in row.cells(Field::Aliases) {
        ids_in_list(cell, &mut found);
    }
    let mut seen = HashSet::new();
    let mut aliases = Vec::new();
    for id in found {
        match id {
            Ok(Some(id)) if seen.insert(id.clone()) => aliases.push(id),
            Ok(_) => {}
            Err(()) => left_out.count(NO_ID, "aliases", row.line),
        }
    }
    aliases
}

/// The id of a row that is no item.
pub fn own_id(row: &Row) -> Option<String> {
    id_in(row.cell(Field::Item)).ok()?
}

/// The SKU or the id of the product that this row is a variation of. WooCommerce writes `id:7` for an id.
pub fn parent(row: &Row) -> Option<String> {
    let parent = id_in(row.cell(Field::Parent)).ok()??;
    Some(
        parent
            .strip_prefix("id:")
            .map_or(&*parent, str::trim)
            .into(),
    )
}

/// The SKUs in a cell such as `sku=J-S,size=S|sku=J-M,size=M`.
pub fn variants(row: &Row) -> Vec<String> {
    let pairs = row.text(Field::Variants).split(['|', ',']);
    let skus = pairs.filter_map(|pair| pair.trim().strip_prefix("sku="));
    skus.map(String::from).collect()
}

type FoundId = Result<Option<String>, ()>;

/// `Ok(None)` if the cell is empty.
fn id_in(cell: Cell) -> FoundId {
    let id = match (cell.style, cell.trimmed()) {
        (Style::Compound, _) => return Err(()),
        (Style::Quoted, _) if !cell.text.is_empty() => cell.text.into(),
        (_, text) if is_missing(text) => return Ok(None),
        (_, text) if is_rounded(text) => return Err(()),
        // pandas makes floats of a column of whole numbers that has gaps.
        (_, text) => whole_number(text).unwrap_or_else(|| text.into()),
    };
    check_id(&id).map(|()| Some(id)).map_err(drop)
}

/// Ids stand between separators, or in a list. In a shop's list of variants, each has an `id` and a `sku`.
fn ids_in_list(cell: Cell, found: &mut Vec<FoundId>) {
    let text = cell.trimmed();
    let of_json = |json| match json_text(json) {
        Ok((text, style)) => id_in(Cell { text: &text, style }),
        Err(_) => Err(()),
    };
    if text.starts_with('[')
        && let Ok(list) = Record::parse(text)
    {
        for element in list.values {
            let Ok(variant) = Record::parse(element) else {
                found.push(of_json(element));
                continue;
            };
            let ids = variant.members();
            let ids = ids.filter(|(key, _)| matches!(*key, "id" | "sku"));
            found.extend(ids.map(|(_, json)| of_json(json)));
        }
    } else if cell.style == Style::Compound {
        found.push(Err(()));
    } else {
        let separator = ['|', ';'].into_iter().find(|&mark| text.contains(mark));
        let split = || {
            text.split(separator.unwrap_or(','))
                .map(String::from)
                .collect()
        };
        let ids: Vec<String> = written_list(text).unwrap_or_else(split);
        found.extend(ids.iter().map(|id| id_in(Cell::bare(id))));
    }
}
