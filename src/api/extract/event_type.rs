//! The type of an event, in a body or a query.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::data::fold_type;

/// Any short name, such as `view`, `cart` or `purchase`. It is folded to lower case.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(value_type = String, pattern = r"^[^\x00-\x1f\x7f-\x9f]{1,64}$", example = "view")]
pub struct EventType(pub String);

impl TryFrom<String> for EventType {
    type Error = String;

    fn try_from(text: String) -> Result<EventType, String> {
        fold_type(&text)
            .map(EventType)
            .map_err(|fault| format!("the type {fault}"))
    }
}
