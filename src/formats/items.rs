//! Reads a catalogue.

use std::collections::BTreeMap;
use std::io::Read;

use serde_json::Value;

use super::error::Excerpt;
use super::input::{UNDECODABLE, undecodable};
use super::intake::{Cell, Intake, Refusal, Row, Style};
use super::report::PREVIEW_ROWS;
use super::schema::ITEMS;
use super::values::{IdColumn, is_missing, is_null, parse_flag};
use super::{DetailLimits, Imported, ReadError, ReadOptions, read_rows};
use crate::ratings::Details;

/// Reads a catalogue in any of the known formats, in the file's order. An id may occur more than once.
pub fn read_items(
    source: impl Read,
    options: &ReadOptions,
) -> Result<Imported<Vec<(String, Details)>>, ReadError> {
    let mut ids = IdColumn::new("item", options.ids);
    let mut entries = Vec::new();
    let mut sink = |row: &Row| {
        let id = ids.check(row.cells[0], None)?;
        let details = details(row, options)?;
        entries.try_reserve(1).map_err(|_| Refusal::OutOfMemory)?;
        entries.push((ids.keep(id), details));
        Ok(())
    };
    let mut intake = Intake::new(&ITEMS, options, &mut sink);
    read_rows(source, &mut intake)?;
    let Imported { skipped, errors, mut format, .. } = intake.finish()?;
    let (ids, numbers) = ids.finish(&mut format.notes)?;
    let id = |ticket: u32| ids.get(numbers.of(ticket)).to_owned();
    let data: Vec<(String, Details)> =
        entries.into_iter().map(|(ticket, details)| (id(ticket), details)).collect();
    format.preview = data.iter().take(PREVIEW_ROWS).map(preview).collect();
    Ok(Imported { data, skipped, errors, format })
}

/// Checks a catalogue entry, from a file or a request.
pub fn check_details(details: &Details, limits: &DetailLimits) -> Result<(), String> {
    let title = details.title.as_deref().unwrap_or_default();
    check_text("the title", title, limits.title_bytes, "limits.title_bytes")?;
    if details.tags.len() > limits.tags {
        return Err(format!(
            "there are {} tags; the limit is {} (limits.tags)",
            details.tags.len(),
            limits.tags
        ));
    }
    details.tags.iter().try_for_each(|tag| match tag.as_str() {
        "" => Err("a tag is empty; remove it".into()),
        _ => check_text("a tag", tag, limits.tag_bytes, "limits.tag_bytes"),
    })
}

fn check_text(what: &str, text: &str, most: usize, setting: &str) -> Result<(), String> {
    match text {
        _ if text.len() > most => {
            Err(format!("{what} has {} bytes; the limit is {most} ({setting})", text.len()))
        }
        // PostgreSQL cannot store it.
        _ if text.contains('\0') => Err(format!("{what} contains the control character U+0000; remove it")),
        _ => Ok(()),
    }
}

fn details(row: &Row, options: &ReadOptions) -> Result<Details, String> {
    let [_, title, tags, available] = row.cells;
    if let Some(cell) = [title, tags].iter().find(|cell| cell.text.contains(UNDECODABLE)) {
        return Err(format!("the text {} {}", Excerpt(cell.text), undecodable()));
    }
    let title = match (title.trimmed(), title.style) {
        (text, Style::Compound) => return Err(format!("the title {} must be a string", Excerpt(text))),
        (text, style) if text.is_empty() || (style == Style::Bare && is_null(text)) => None,
        (text, _) => Some(text.to_owned()),
    };
    let available = match available.trimmed() {
        text if is_missing(text) => true,
        text => {
            parse_flag(text).ok_or_else(|| format!("available is {}; write true or false", Excerpt(text)))?
        }
    };
    let details = Details { title, tags: split_tags(tags, options.tag_separator.as_deref())?, available };
    check_details(&details, &options.limits.details).map(|()| details)
}

/// Tags between separators, or in a list as JSON, Python or PostgreSQL writes it.
fn split_tags(cell: Cell, separator: Option<&str>) -> Result<Vec<String>, String> {
    let text = cell.trimmed();
    let inside = |open, close| text.strip_prefix(open)?.strip_suffix(close).filter(|_| separator.is_none());
    let json = text.starts_with('[').then(|| serde_json::from_str::<Value>(text).ok()).flatten();
    let mut tags = Vec::new();
    match (&json, inside("['", "']").or(inside("{", "}"))) {
        (Some(list), _) => json_tags(list, &mut tags),
        _ if cell.style == Style::Compound => None,
        _ if cell.style == Style::Bare && is_missing(text) => Some(()),
        (_, Some(list)) => {
            tags.extend(split_list(list, text.starts_with('[')));
            Some(())
        }
        _ => {
            tags.extend(text.split(separator.unwrap_or("|")));
            Some(())
        }
    }
    .ok_or_else(|| format!("the tags {} must be a string or a list of strings", Excerpt(text)))?;
    let mut seen = std::collections::HashSet::new();
    Ok(tags
        .into_iter()
        .map(str::trim)
        .filter(|tag| !tag.is_empty() && seen.insert(*tag))
        .map(String::from)
        .collect())
}

/// Splits the inside of Python's `['a', 'b']` or PostgreSQL's `{a,"b, c"}`.
fn split_list(list: &str, is_python: bool) -> Vec<&str> {
    if is_python {
        return list
            .split("', ")
            .flat_map(|part| part.split("\", "))
            .map(|tag| tag.trim_matches(['\'', '"']))
            .collect();
    }
    let mut is_quoted = false;
    let is_boundary = |c| {
        is_quoted ^= c == '"';
        c == ',' && !is_quoted
    };
    list.split(is_boundary).map(|tag| tag.trim_matches('"')).collect()
}

/// Lists may be nested (Amazon's categories), or hold objects with a name (TMDB's genres).
fn json_tags<'a>(value: &'a Value, tags: &mut Vec<&'a str>) -> Option<()> {
    match value {
        Value::Array(values) => values.iter().try_for_each(|value| json_tags(value, tags)),
        _ => value.get("name").unwrap_or(value).as_str().map(|tag| tags.push(tag)),
    }
}

fn preview((id, details): &(String, Details)) -> BTreeMap<&'static str, String> {
    let tags = Some(details.tags.join("|")).filter(|tags| !tags.is_empty());
    ITEMS.label([Some(id.clone()), details.title.clone(), tags, Some(details.available.to_string())])
}
