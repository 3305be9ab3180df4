//! The limits on a catalogue entry.

use crate::data::Details;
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
    })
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
