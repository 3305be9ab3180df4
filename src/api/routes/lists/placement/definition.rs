//! A placement on the wire.

use serde::de::{Error, IgnoredAny};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{ObjectBuilder, Schema, Type};
use utoipa::{PartialSchema, ToSchema};

use crate::api::extract::{EventType, JsonId, Object, Whole};
use crate::api::problem::{Code, Result};
use crate::api::routes::lists::body::ListOptions;
use crate::api::routes::lists::options::Period;
use crate::data::{self, Day, Definition, LAST_SLOT, ListKind, Timestamp};
use crate::formats::json_timestamp;

const MOST_PINS: usize = 100;
/// What a request's body may say and a placement may not, because it belongs to one request.
pub const REQUEST_OPTIONS: [&str; 7] = [
    "user", "context", "items", "ratings", "events", "offset", "min_seq",
];

/// What a placement shows.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({
    "list": "together",
    "options": {"n": 4, "filter": "price < $most", "fields": ["price", "image"]},
    "pins": [{"item": "gift-box", "slot": 2, "from": "2027-02-01", "until": "2027-02-15"}],
}))]
pub struct NewPlacement {
    list: ListKind,
    options: Option<PlacementOptions>,
    #[schema(value_type = Option<Vec<NewPin>>, max_items = 100)]
    pins: Option<Vec<Object<NewPin>>>,
    /// These three are ignored, so that what GET returns can be put again.
    #[serde(rename = "name")]
    #[schema(value_type = Option<Value>)]
    _name: Option<IgnoredAny>,
    #[serde(rename = "experiment")]
    #[schema(value_type = Option<Value>)]
    _experiment: Option<IgnoredAny>,
    #[serde(rename = "generated")]
    #[schema(value_type = Option<Value>)]
    _generated: Option<IgnoredAny>,
}

impl NewPlacement {
    /// Its options are not checked yet.
    pub fn into_definition(self) -> Result<Definition> {
        let mut options = self.options.unwrap_or_default().0;
        options.retain(|_, value| !value.is_null());
        Ok(Definition {
            list: self.list,
            options,
            pins: checked_pins(self.pins.unwrap_or_default())?,
        })
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct PlacementOptions(pub data::PlacementOptions);

impl PartialSchema for PlacementOptions {
    fn schema() -> RefOr<Schema> {
        let mut schema = ListOptions::schema();
        if let RefOr::T(Schema::Object(options)) = &mut schema {
            (options.properties).retain(|name, _| !REQUEST_OPTIONS.contains(&name.as_str()));
            options.properties.insert("period".into(), Period::schema());
            options
                .properties
                .insert("type".into(), EventType::schema());
            let personalize = ObjectBuilder::new()
                .schema_type(Type::Boolean)
                .description(Some("With false, a popular list does not lean to its user's taste, segments or fatigue."));
            (options.properties).insert("personalize".into(), personalize.into());
            let description = "A list's options. `params` are defaults, which a request may replace. \
                 `period`, `type` and `personalize` are for a popular list, and `explain` and `rank_by` for a personal one.";
            options.description = Some(description.into());
            options.example = None;
        }
        schema
    }
}

impl ToSchema for PlacementOptions {
    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        ListOptions::schemas(schemas);
    }
}

/// An item at a fixed place. It is passed over while it is unavailable or fails the filter.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewPin {
    item: JsonId,
    /// The first place of the list is 1.
    #[schema(value_type = usize, minimum = 1, maximum = 1000)]
    slot: Whole,
    #[serde(default, deserialize_with = "read_moment")]
    #[schema(schema_with = moment_schema)]
    from: Option<Timestamp>,
    #[serde(default, deserialize_with = "read_moment")]
    #[schema(schema_with = moment_schema)]
    until: Option<Timestamp>,
}

/// Unlike an event's timestamp, it may lie in the future, and null means none.
pub fn read_moment<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Timestamp>, D::Error> {
    let Some(raw) = Option::<&RawValue>::deserialize(deserializer)? else {
        return Ok(None);
    };
    let time = json_timestamp(raw).map_err(D::Error::custom)?;
    // The digits of a date, such as 20270201, would be a Unix time in 1970.
    if (1..365).contains(&Day::of(time).0) {
        let fault = format!("it is read as {time}; write a date with hyphens, such as 2027-02-01");
        return Err(D::Error::custom(fault));
    }
    Ok(Some(time))
}

pub fn moment_schema() -> ObjectBuilder {
    let types = [Type::String, Type::Number, Type::Null];
    ObjectBuilder::new()
        .schema_type(utoipa::openapi::schema::SchemaType::from_iter(types))
        .description(Some(
            "A time, as an event's, or a date, which stands for its first moment in UTC.",
        ))
        .examples(["2027-02-01"])
}

pub fn checked_pins(pins: Vec<Object<NewPin>>) -> Result<Vec<data::Pin>> {
    if pins.len() > MOST_PINS {
        return Err(Code::OverLimit.because(format!(
            "pins: there are {}, and the limit is {MOST_PINS}; remove those that have ended",
            pins.len()
        )));
    }
    let check = |(index, Object(pin)): (usize, Object<NewPin>)| {
        let fault = |why: &str| Err(Code::InvalidField.because(format!("pins[{index}].{why}")));
        if !(1..=LAST_SLOT).contains(&pin.slot.0) {
            return fault(&format!(
                "slot: {} is no slot; count from 1, up to {LAST_SLOT}",
                pin.slot.0
            ));
        }
        if (pin.from.zip(pin.until)).is_some_and(|(from, until)| until <= from) {
            return fault(
                "until: the pin would never hold; give a time after `from`, such as the next day",
            );
        }
        Ok(data::Pin {
            item: pin.item.0,
            slot: pin.slot.0,
            from: pin.from,
            until: pin.until,
        })
    };
    pins.into_iter().enumerate().map(check).collect()
}

#[derive(Serialize, ToSchema)]
pub struct Pin {
    item: String,
    slot: usize,
    /// When it begins: a date, or a time where that is not midnight in UTC.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    from: Option<String>,
    /// When it ends. With a date, the day before is its last.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    until: Option<String>,
}

impl From<&data::Pin> for Pin {
    fn from(pin: &data::Pin) -> Pin {
        let spell = |time: Timestamp| match Day::of(time) {
            day if day.start() == time => day.to_string(),
            _ => time.to_string(),
        };
        Pin {
            item: pin.item.clone(),
            slot: pin.slot,
            from: pin.from.map(spell),
            until: pin.until.map(spell),
        }
    }
}
