//! Posting events.

use axum::response::Response;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;
use utoipa::ToSchema;
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::Schema;

use crate::api::access::Caller;
use crate::api::extract::{EventType, JsonBody, JsonId};
use crate::api::problem::{Code, Result};
use crate::api::routes::rows::{
    one_or_many, one_or_many_schema, place_of, read_timestamp, timestamp_schema,
};
use crate::api::{Api, State, reply};
use crate::data::{
    DEFAULT_TYPE, Dataset, Event, EventBatch, EventRow, LARGEST_VALUE, ListId, Role, Timestamp,
};
use crate::service::TooOld;

/// Something that a user did, which may happen again. Events that agree in user, item, type and time are one.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewEvent {
    /// May be an anonymous id, as from a cookie.
    user: JsonId,
    item: JsonId,
    #[serde(rename = "type")]
    kind: Option<EventType>,
    #[serde(default, deserialize_with = "read_timestamp")]
    #[schema(schema_with = timestamp_schema)]
    timestamp: Option<Timestamp>,
    /// For a purchase, what the whole line cost. If the event is sent again, the first value that was stored stays.
    /// A user token may not send it.
    #[serde(default, deserialize_with = "read_value")]
    #[schema(minimum = -1e15, maximum = 1e15, example = 19.9)]
    value: Option<f64>,
    /// The `list` of the reply in which the user met this item. Anything else is ignored, and the event is stored.
    /// If the event is sent again, the first list that was stored stays.
    #[serde(default, deserialize_with = "read_list")]
    #[schema(value_type = Value, required = false)]
    list: Option<ListId>,
}

/// A list travels through pages and links, where it may be damaged. That must not cost the event.
fn read_list<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<ListId>, D::Error> {
    let text = serde_json::from_str::<String>(<&RawValue>::deserialize(deserializer)?.get());
    Ok(text.ok().and_then(|text| ListId::parse(&text)))
}

/// It reads the raw text, so that a number too large for a float gets the same answer as any other that is too large.
fn read_value<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    match serde_json::from_str::<Option<f64>>(<&RawValue>::deserialize(deserializer)?.get()) {
        Ok(value) if value.is_none_or(|value| value.abs() <= LARGEST_VALUE) => Ok(value),
        _ => Err(D::Error::custom(format!(
            "a value must be a number from -{LARGEST_VALUE:e} to {LARGEST_VALUE:e}, such as 19.9, without quotes or a currency"
        ))),
    }
}

/// The body of a post, for the document alone: the handler picks the form by the first byte.
pub struct NewEvents;

impl utoipa::PartialSchema for NewEvents {
    fn schema() -> RefOr<Schema> {
        one_or_many_schema::<NewEvent>()
    }
}

impl ToSchema for NewEvents {
    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        schemas.push((
            NewEvent::name().into(),
            <NewEvent as utoipa::PartialSchema>::schema(),
        ));
        NewEvent::schemas(schemas);
    }
}

/// The events are on disk.
#[derive(Serialize, ToSchema)]
#[schema(example = json!({"accepted": 1, "seq": 42}))]
pub struct AcceptedEvents {
    /// How many are stored, counting any that were stored already.
    accepted: usize,
    /// How many were not stored, because they are older than `events.keep_days` or `events.shown_keep_days`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    expired: Option<usize>,
    /// Why any events were left out, in sentences.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<String>,
    /// Pass it as `min_seq` to read this write from any replica.
    seq: u64,
}

/// Record events
///
/// Takes one event or an array, and stores all of them or none. With timestamps it is safe to repeat.
/// Only those that are already too old to be kept are left out, and the reply then says so.
/// A user token may send only the types in `events.token_types` and `events.shown_types`, only for items that exist,
/// and with no `value`.
#[utoipa::path(
    post, path = "/v1/events", tag = "Events",
    request_body(content = NewEvents, example = json!({"user": "ada", "item": "dune", "type": "view"})),
    responses((status = OK, description = "Stored.", body = AcceptedEvents)),
)]
pub async fn record(api: State, caller: Caller, body: JsonBody) -> Result<Response> {
    // The body stays counted while its batch, which is about as large, waits for the disk.
    let shared = api.0.clone();
    let sent = body.clone();
    let read = move || {
        let mut batch = read_batch(&shared, &caller, &sent)?;
        let warning = spend_allowances(&shared, &caller, &mut batch)?;
        Ok((batch, Vec::from_iter(warning)))
    };
    let (batch, mut warnings) = api.capacity.run(body.effort(), read).await?;
    let count = batch.rows.len();
    let (seq, too_old) = api.service.record(batch).await?;
    let expired = TooOld::total(&too_old);
    warnings.extend(too_old.iter().map(TooOld::warning));
    Ok(reply::json(&AcceptedEvents {
        accepted: count - expired,
        expired: (expired > 0).then_some(expired),
        warnings,
        seq,
    }))
}

fn read_batch(api: &Api, caller: &Caller, body: &JsonBody) -> Result<EventBatch> {
    let mut batch = EventBatch::default();
    let snapshot = api.service.snapshot()?;
    for (index, event) in one_or_many::<NewEvent>(api, body)?.enumerate() {
        caller.may_act_for(&event.user.0)?;
        let kind = event.kind.as_ref().map_or(DEFAULT_TYPE, |kind| &kind.0);
        if let Caller::User(_) = caller {
            check_for_token(api, &snapshot.dataset, &event, kind)
                .map_err(|fault| Code::Forbidden.because(place_of(body, index) + &fault))?;
        }
        let time = event.timestamp.unwrap_or(Timestamp::UNSET);
        batch.push(&event.user.0, &event.item.0, kind, time);
        if let Some(value) = event.value {
            batch.set_last_value(value);
        }
        // By dating a click back, a browser could have a past purchase credited to a list that came later.
        let is_credible = |list: &ListId| {
            !matches!(caller, Caller::User(_)) || list.day().start() <= Event::latest_time(time)
        };
        if let Some(list) = event.list.filter(is_credible) {
            batch.set_last_list(list);
        }
    }
    Ok(batch)
}

/// Charges a user token for the batch. A page sends picks and impressions together, and the picks must not be refused
/// for the impressions' sake. So impressions beyond their allowance are left out of such a batch, with this warning.
fn spend_allowances(api: &Api, caller: &Caller, batch: &mut EventBatch) -> Result<Option<String>> {
    let Caller::User(_) = caller else {
        return Ok(None);
    };
    let snapshot = api.service.snapshot()?;
    let rules = snapshot.dataset.rules();
    let roles: Vec<Role> = batch.types.iter().map(|name| rules.role_of(name)).collect();
    let is_shown = |row: &EventRow| roles[row.kind as usize] == Role::Shown;
    let shown = batch.rows.iter().filter(|row| is_shown(row)).count();
    let others = batch.rows.len() - shown;
    api.allowances.spend_events(caller, others)?;
    match api.allowances.spend_shown(caller, shown) {
        Err(refusal) if others > 0 => {
            batch.retain(|row| !is_shown(row));
            Ok(Some(format!(
                "the events of the shown types are not stored: {}",
                refusal.detail
            )))
        }
        outcome => outcome.map(|()| None),
    }
}

fn check_for_token(
    api: &Api,
    dataset: &Dataset,
    event: &NewEvent,
    kind: &str,
) -> Result<(), String> {
    let allowed = &api.service.settings().events.token_types;
    if !allowed.iter().any(|name| name == kind) && dataset.rules().role_of(kind) != Role::Shown {
        return Err(format!(
            "type: a user token may not send {kind:?}, only {allowed:?} (events.token_types) and those in events.shown_types; \
             send it with the write key"
        ));
    }
    if event.value.is_some() {
        return Err("value: a user token may not send a value, since reports count it as revenue; leave it out, \
             or send the event with the write key".into());
    }
    let item = &event.item.0;
    if dataset.item_or_group_named(item).is_none() {
        return Err(format!(
            "item: a user token may send events only for items that exist, and {item:?} does not; put it in the catalogue first"
        ));
    }
    Ok(())
}
