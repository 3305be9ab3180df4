//! The properties that a site's items have.

use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use crate::api::State;
use crate::api::capacity::Effort;
use crate::api::problem::Result;
use crate::api::reply::encode;
use crate::data::{Column, ValueType};

const NANOSECONDS_PER_PROPERTY: u64 = 500;

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"properties": [{"name": "price", "type": "number", "items": 3676}]}))]
pub struct PropertyList<'a> {
    /// In order of name.
    #[schema(inline)]
    properties: Vec<Property<'a>>,
}

#[derive(Serialize, ToSchema)]
struct Property<'a> {
    name: &'a str,
    #[serde(rename = "type")]
    #[schema(inline)]
    value_type: PropertyType,
    /// How many items have it, available or not.
    items: u64,
}

/// The type that most of its values have. `time` is a text that is a date, or a time in RFC 3339 form.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum PropertyType {
    Number,
    Text,
    Time,
    Boolean,
    List,
}

impl Property<'_> {
    fn of(column: &Column) -> Option<Property<'_>> {
        Some(Property {
            name: &column.name,
            value_type: match column.commonest_type()? {
                ValueType::Number => PropertyType::Number,
                ValueType::Text => PropertyType::Text,
                ValueType::Time => PropertyType::Time,
                ValueType::Boolean => PropertyType::Boolean,
                ValueType::List => PropertyType::List,
            },
            items: column.holders().len(),
        })
    }
}

/// List properties
///
/// Every name that a filter can use, beside `id`, `title`, `tags` and `group`.
#[utoipa::path(
    get, path = "/v1/properties", tag = "Items",
    responses((status = OK, description = "The properties in use.", body = PropertyList)),
)]
pub async fn list_properties(api: State) -> Result<Response> {
    let snapshot = api.service.snapshot()?;
    let count = snapshot.dataset.catalogue().columns().count();
    let answer = move || {
        let columns = snapshot.dataset.catalogue().columns().properties();
        let properties = columns.filter_map(Property::of).collect();
        Ok(encode(&PropertyList { properties }))
    };
    let effort = Effort::of_each(count, NANOSECONDS_PER_PROPERTY);
    api.capacity.reply(effort, answer).await
}
