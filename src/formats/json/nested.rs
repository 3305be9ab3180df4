//! Events and orders that list their items: `{"user_id": 7, "items": [{"item_id": 1}, {"item_id": 2}]}`.

use super::record::Record;
use crate::formats::schema::NESTED_LISTS;

/// Takes the list of items out of a record. Each comes back with the list's name before its keys, as `items.item_id`.
pub fn take_items<'a>(record: &mut Record<'a>) -> Result<Vec<Record<'a>>, String> {
    let is_list = |at: &usize| {
        NESTED_LISTS.contains(&&*record.keys[*at]) && record.values[*at].starts_with('[')
    };
    let Some(at) = (0..record.keys.len()).find(is_list) else {
        return Ok(Vec::new());
    };
    let list = record.keys.remove(at);
    let elements = Record::parse(record.values.remove(at))?.values;
    let mut items = Vec::new();
    for element in elements {
        let mut item = if element.starts_with('{') {
            Record::parse(element)?
        } else {
            Record {
                keys: vec!["id".into()],
                values: vec![element],
            }
        };
        for key in &mut item.keys {
            *key = format!("{list}.{key}").into();
        }
        items.push(item);
    }
    Ok(items)
}
