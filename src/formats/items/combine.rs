//! From a catalogue's rows to one entry for each item, in place of the stored one or merged with it.

use crate::data::{Dataset, Details, IdList};
use crate::formats::error::Excerpt;
use crate::formats::memory::{Cost, Meter};
use crate::formats::stored::entry;
use crate::formats::{Format, ReadError, ReadOptions};

pub struct ItemRow {
    pub item: u32,
    pub details: Details,
    /// If not, `details` says that the item is available.
    pub states_availability: bool,
}

impl ItemRow {
    /// Such as the row of a product's second variant or picture.
    fn is_blank(&self) -> bool {
        self.details.title.is_none() && self.details.tags.is_empty() && !self.states_availability
    }
}

pub fn entries(
    ids: &IdList,
    rows: Vec<ItemRow>,
    options: &ReadOptions,
    meter: &mut Meter,
    format: &mut Format,
) -> Result<Vec<(String, Details)>, ReadError> {
    let stored = options.stored.now().unwrap_or_default();
    let mut entries: Vec<(String, Details)> = Vec::with_capacity(ids.len());
    let mut repeats = 0;
    let mut surplus_tags = 0;
    for row in rows {
        let id = ids.get(row.item);
        // Ids are numbered in order of first appearance.
        let Some((_, details)) = entries.get_mut(row.item as usize) else {
            let details = match entry(&stored, id)
                .filter(|_| options.merge)
                .and_then(|item| item.details())
            {
                Some(mut details) => {
                    meter.add(Cost::of_entry(&details))?;
                    surplus_tags += merge(&mut details, row, id, options)?;
                    details
                }
                None => row.details,
            };
            entries.push((id.into(), details));
            continue;
        };
        if options.merge {
            surplus_tags += merge(details, row, id, options)?;
        } else if !row.is_blank() && *details != row.details {
            repeats += 1;
            *details = row.details;
        }
    }
    let notes = &mut format.notes;
    if repeats > 0 {
        notes.push(format!(
            "Rows that repeat an item, and replace its earlier row: {repeats}. With merge=true their tags add up."
        ));
    }
    if surplus_tags > 0 {
        notes.push(format!(
            "Tags left out because their item has as many as limits.tags allows: {surplus_tags}."
        ));
    }
    note_losses(&entries, &stored, format);
    note_strangers(&entries, &stored, &mut format.notes);
    Ok(entries)
}

/// Adds what a row says to an entry. Returns how many tags did not fit.
fn merge(
    details: &mut Details,
    row: ItemRow,
    id: &str,
    options: &ReadOptions,
) -> Result<usize, ReadError> {
    let most = options.limits.details.tags;
    if row.details.title.is_some() {
        details.title = row.details.title;
    }
    if row.states_availability {
        details.available = row.details.available;
    }
    let mut surplus = 0;
    for tag in row.details.tags {
        if details.tags.contains(&tag) {
            continue;
        }
        if details.tags.len() < most {
            details.tags.push(tag);
        } else {
            surplus += 1;
        }
    }
    if surplus > 0 && !options.skip_bad_rows {
        return Err(ReadError::invalid(format!(
            "the tags of the item {} add up to more than the limit of {most} (limits.tags); raise it, \
             or keep the first {most} with on_error=skip",
            Excerpt(id)
        )));
    }
    Ok(surplus)
}

/// Says what the stored entries have, and the new ones lack.
fn note_losses(entries: &[(String, Details)], stored: &Dataset, format: &mut Format) {
    let mut titles = 0;
    let mut tags = 0;
    let mut hidden = 0;
    for (id, new) in entries {
        if let Some(old) = entry(stored, id).and_then(|item| item.details()) {
            titles += u64::from(old.title.is_some() && new.title.is_none());
            tags += u64::from(old.tags.iter().any(|tag| !new.tags.contains(tag)));
            hidden += u64::from(!old.available && new.available);
        }
    }
    if format.columns.contains_key("available") {
        hidden = 0;
    }
    for (count, loss) in [
        (titles, "whose title is cleared"),
        (tags, "that have tags cleared"),
        (hidden, "that become available again"),
    ] {
        if count > 0 {
            format.notes.push(format!(
                "Items {loss}: {count}. With merge=true they keep what the file lacks."
            ));
        }
    }
}

/// Says so if the file describes none of the stored items, while some of those lack an entry.
fn note_strangers(entries: &[(String, Details)], stored: &Dataset, notes: &mut Vec<String>) {
    if entries.iter().any(|(id, _)| stored.item_key(id).is_some()) {
        return;
    }
    let undescribed = stored.items().find(|item| !item.is_catalogued());
    if let (Some(known), Some((stranger, _))) = (undescribed, entries.first()) {
        notes.push(format!(
            "None of these items has a rating or an event: they have ids such as {stranger:?}, and \
             the stored ones have ids such as {:?}. If they are the same things, choose the same kind \
             of id for both files with the option columns.",
            known.id()
        ));
    }
}
