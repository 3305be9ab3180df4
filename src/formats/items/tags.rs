//! Cuts a cell into tags.

use std::collections::HashSet;

use serde_json::Value;

use crate::formats::error::Excerpt;
use crate::formats::row::{Cell, Style};
use crate::formats::spelling::is_missing;

pub struct TagSplitter<'a> {
    separator: Option<&'a str>,
    /// Whether some cell was split at commas or semicolons that nobody asked for.
    has_guessed: bool,
}

impl<'a> TagSplitter<'a> {
    pub fn new(separator: Option<&'a str>) -> TagSplitter<'a> {
        TagSplitter {
            separator,
            has_guessed: false,
        }
    }

    /// The distinct tags of some cells, in their order.
    pub fn split<'c>(
        &mut self,
        cells: impl Iterator<Item = Cell<'c>>,
        has_tag_lists: bool,
    ) -> Result<Vec<String>, String> {
        let mut tags = Vec::new();
        for cell in cells {
            self.split_cell(cell, has_tag_lists, &mut tags)
                .ok_or_else(|| {
                    let text = Excerpt(cell.trimmed());
                    format!("the tags {text} must be a string or a list of strings")
                })?;
        }
        let mut seen = HashSet::new();
        let tags = tags.iter().map(|tag| tag.trim());
        Ok(tags
            .filter(|tag| !tag.is_empty() && seen.insert(*tag))
            .map(String::from)
            .collect())
    }

    /// Tags stand between separators, or in a list as JSON, Python or PostgreSQL writes it.
    fn split_cell(
        &mut self,
        cell: Cell,
        has_tag_lists: bool,
        tags: &mut Vec<String>,
    ) -> Option<()> {
        let text = cell.trimmed();
        if text.starts_with('[')
            && let Ok(list) = serde_json::from_str::<Value>(text)
        {
            return json_tags(&list, tags);
        }
        let inside = |open, close| text.strip_prefix(open)?.strip_suffix(close);
        if cell.style == Style::Compound {
            return None;
        } else if cell.style == Style::Bare && is_missing(text) {
            return Some(());
        } else if let Some(separator) = self.separator {
            tags.extend(text.split(separator).map(String::from));
        } else if let Some(list) = inside("['", "']").or(inside("{", "}")) {
            tags.extend(
                split_list(list, text.starts_with('['))
                    .into_iter()
                    .map(String::from),
            );
        } else if has_tag_lists && !text.contains('|') {
            let before = tags.len();
            split_at_punctuation(text, tags);
            self.has_guessed |= tags.len() > before + 1;
        } else {
            tags.extend(text.split('|').map(String::from));
        }
        Some(())
    }

    pub fn report(&self, notes: &mut Vec<String>) {
        if self.has_guessed {
            let note = "Tags were split at commas or semicolons; tag_separator=| keeps them whole.";
            notes.push(note.into());
        }
    }
}

/// The texts of a cell that is a list as JSON, Python or PostgreSQL writes it.
pub fn written_list(text: &str) -> Option<Vec<String>> {
    let inside = |open, close| text.strip_prefix(open)?.strip_suffix(close);
    let Some(list) = inside("['", "']").or(inside("{", "}")) else {
        return text.starts_with('[').then(|| json_texts(text))?;
    };
    let texts = split_list(list, text.starts_with('['));
    Some(texts.into_iter().map(String::from).collect())
}

/// The texts of a JSON array. Unlike tags, these may be numbers, as sizes are.
pub fn json_texts(json: &str) -> Option<Vec<String>> {
    let mut texts = Vec::new();
    for element in serde_json::from_str::<Vec<Value>>(json).ok()? {
        match element {
            Value::Null => {}
            Value::Number(number) => texts.push(number.to_string()),
            _ => json_tags(&element, &mut texts)?,
        }
    }
    Some(texts)
}

/// Splits at semicolons, or else at commas. Some shops write `\,` for a comma inside a tag.
fn split_at_punctuation(text: &str, tags: &mut Vec<String>) {
    let has_entity = text.contains("&amp;") || text.contains("&#");
    let mark = if text.contains(';') && !has_entity {
        ';'
    } else {
        ','
    };
    let mut tag = String::new();
    for part in text.split(mark) {
        match part.strip_suffix('\\') {
            Some(start) => {
                tag.push_str(start);
                tag.push(mark);
            }
            None => tags.push(std::mem::take(&mut tag) + part),
        }
    }
    tags.push(tag);
    tags.pop_if(|last| last.is_empty());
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
    list.split(is_boundary)
        .map(|tag| tag.trim_matches('"'))
        .collect()
}

/// Lists may be nested (Amazon's categories), or hold objects with a name (TMDB's genres).
fn json_tags(value: &Value, tags: &mut Vec<String>) -> Option<()> {
    match value {
        Value::Array(values) => values.iter().try_for_each(|value| json_tags(value, tags)),
        _ => value
            .get("name")
            .unwrap_or(value)
            .as_str()
            .map(|tag| tags.push(tag.into())),
    }
}
