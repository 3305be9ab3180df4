//! Cuts a row's properties down to the limits.

use crate::data::{Owner, Properties, Value};
use crate::formats::DetailLimits;
use crate::formats::items::check::text_bytes;
use crate::formats::items::left_out::LeftOut;
use crate::formats::schema::PropertyKind;

/// Removes the new properties that do not fit beside the stored ones, which come in order of name.
/// Returns their names, each with the reason.
pub fn drop_surplus<'s>(
    new: &mut Properties,
    stored: impl Iterator<Item = (&'s str, Value<&'s str>)>,
    owner: Owner,
    limits: &DetailLimits,
) -> Vec<(String, &'static str)> {
    if new.is_empty() {
        return Vec::new();
    }
    let stored: Vec<(&str, usize)> = stored.map(|it| (it.0, text_bytes(&it.1))).collect();
    let mut count = stored.len();
    let mut bytes: usize = stored.iter().map(|(_, bytes)| bytes).sum();
    let mut wanted: Vec<(&str, usize)> = new.iter().map(|it| (it.0, text_bytes(it.1))).collect();
    let new_bytes: usize = wanted.iter().map(|(_, bytes)| bytes).sum();
    if count + wanted.len() <= limits.properties && bytes + new_bytes <= limits.property_bytes {
        return Vec::new();
    }
    // A price must not lose its place to an unknown column, nor many short texts theirs to a long one.
    wanted.sort_by_cached_key(|&(name, size)| {
        (PropertyKind::of(name) == PropertyKind::Unknown, size)
    });
    let mut surplus: Vec<(String, &'static str)> = Vec::new();
    for (name, size) in wanted {
        let old = stored.binary_search_by_key(&name, |it| it.0).ok();
        let old_size = old.map_or(0, |place| stored[place].1);
        if old.is_none() && count >= limits.properties {
            surplus.push((name.into(), LeftOut::too_many_properties(owner)));
        } else if size > old_size && bytes + size - old_size > limits.property_bytes {
            surplus.push((name.into(), LeftOut::too_many_bytes(owner)));
        } else {
            count += usize::from(old.is_none());
            bytes = bytes + size - old_size;
        }
    }
    surplus.iter().for_each(|(name, _)| new.remove(name));
    surplus
}
