//! The stored form of a user's properties, and of a change to them. Databases hold it, so it may only be added to.
//!
//! Properties are a JSON object. A change is an object with one key, `replace`, `patch` or `fill_in`, over such an object.

use serde::{Deserialize, Serialize};

use super::{Result, StoreError};
use crate::data::{Properties, PropertyEdits, UserEdit, UserPropertyEdits};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Record<Whole, Edits> {
    Replace(Whole),
    Patch(Edits),
    FillIn(Whole),
}

pub fn encode_user_edit(edit: &UserEdit) -> Vec<u8> {
    let record: Record<&Properties, &PropertyEdits> = match edit {
        UserEdit::Replace(properties) => Record::Replace(properties),
        UserEdit::Patch(edits) => Record::Patch(edits),
        UserEdit::FillIn(properties) => Record::FillIn(properties),
    };
    serde_json::to_vec(&record).expect("every key is a text")
}

pub fn decode_user_edit(json: &[u8]) -> Result<UserEdit> {
    let record: Record<UserPropertyEdits, UserPropertyEdits> =
        serde_json::from_slice(json).map_err(|_| unreadable())?;
    Ok(match record {
        Record::Replace(given) => UserEdit::Replace(given.0.into_properties()),
        Record::Patch(given) => UserEdit::Patch(given.0),
        Record::FillIn(given) => UserEdit::FillIn(given.0.into_properties()),
    })
}

pub fn encode_properties(properties: &Properties) -> String {
    serde_json::to_string(properties).expect("every key is a text")
}

pub fn decode_properties(json: &str) -> Result<Properties> {
    let UserPropertyEdits(given) = serde_json::from_str(json).map_err(|_| unreadable())?;
    Ok(given.into_properties())
}

fn unreadable() -> StoreError {
    StoreError::Damaged("the stored properties of a user cannot be read".into())
}
