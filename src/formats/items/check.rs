//! The limits on a catalogue entry.

use crate::data::{Details, Properties, Value, check_id};
use crate::formats::DetailLimits;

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
    })?;
    if let Some(group) = &details.group {
        check_id(group).map_err(|fault| format!("the group {fault}"))?;
    }
    check_aliases(&details.aliases, limits)?;
    check_properties(&details.properties, limits)
}

fn check_aliases(aliases: &[String], limits: &DetailLimits) -> Result<(), String> {
    if aliases.len() > limits.aliases {
        return Err(format!(
            "there are {} aliases; the limit is {} (limits.aliases)",
            aliases.len(),
            limits.aliases
        ));
    }
    let check = |alias: &String| check_id(alias).map_err(|fault| format!("an alias {fault}"));
    aliases.iter().try_for_each(check)
}

/// Checks the properties of an item or a user.
pub fn check_properties(properties: &Properties, limits: &DetailLimits) -> Result<(), String> {
    if properties.len() > limits.properties {
        return Err(format!(
            "there are {} properties; the limit is {} (limits.properties)",
            properties.len(),
            limits.properties
        ));
    }
    let sizes = || {
        properties
            .iter()
            .map(|(name, value)| (text_bytes(value), name))
    };
    let bytes: usize = sizes().map(|(bytes, _)| bytes).sum();
    match sizes().max() {
        Some((most, name)) if bytes > limits.property_bytes => Err(format!(
            "the properties have {bytes} bytes, of which {name} has {most}; the limit is {} (limits.property_bytes)",
            limits.property_bytes
        )),
        _ => Ok(()),
    }
}

/// What a value counts towards `limits.property_bytes`. An empty text counts one, or a list of them could be endless.
pub fn text_bytes<Text: AsRef<str>>(value: &Value<Text>) -> usize {
    let texts = value.texts().iter();
    texts.map(|text| text.as_ref().len().max(1)).sum()
}

fn check_text(what: &str, text: &str, most: usize, setting: &str) -> Result<(), String> {
    match text {
        _ if text.len() > most => Err(format!(
            "{what} has {} bytes; the limit is {most} ({setting})",
            text.len()
        )),
        // PostgreSQL cannot store it.
        _ if text.contains('\0') => Err(format!(
            "{what} contains the control character U+0000; remove it"
        )),
        _ => Ok(()),
    }
}
