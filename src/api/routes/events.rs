//! Events: posting, listing and deleting them, and merging two users.

use axum::extract::Request;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::Schema;
use utoipa::{IntoParams, ToSchema};

use super::files::{self, DryRun, ExportQuery, File, FileOptions, ImportReport};
use super::rows::{one_or_many, one_or_many_schema, place_of, read_timestamp, timestamp_schema};
use crate::api::access::Caller;
use crate::api::capacity::Effort;
use crate::api::extract::{
    ArrayLimit, EventType, ItemPath, JsonBody, JsonId, Page, Query, UserPath,
};
use crate::api::problem::{Code, Result};
use crate::api::reply::{self, Written, encode};
use crate::api::{Api, State};
use crate::data::{DEFAULT_TYPE, Dataset, Event, EventBatch, Timestamp};
use crate::formats::{self, ReadOptions};
use crate::store::{Import, Write};

/// About how long reading one of a user's events takes.
const NANOSECONDS_PER_EVENT: u64 = 30;

/// Something that a user did, which may happen again. Events that agree in all four fields are one.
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
    /// How many were sent, counting any that were stored already or are older than `events.keep_days`.
    accepted: usize,
    /// Pass it as `min_seq` to read this write from any replica.
    seq: u64,
}

/// Record events
///
/// Takes one event or an array, and stores all of them or none. With timestamps it is safe to repeat.
/// A user token may send only the types in `events.token_types`, and only for items that exist.
#[utoipa::path(
    post, path = "/v1/events", tag = "Events",
    request_body(content = NewEvents, example = json!({"user": "ada", "item": "dune", "type": "view"})),
    responses((status = OK, description = "Stored.", body = AcceptedEvents)),
)]
pub async fn record(api: State, caller: Caller, body: JsonBody) -> Result<Response> {
    // The body stays counted while its batch, which is about as large, waits for the disk.
    let shared = api.0.clone();
    let sent = body.clone();
    let batch = api
        .capacity
        .run(body.effort(), move || read_batch(&shared, &caller, &sent))
        .await?;
    let accepted = batch.rows.len();
    let seq = api.service.record(batch).await?;
    Ok(reply::json(&AcceptedEvents { accepted, seq }))
}

fn read_batch(api: &Api, caller: &Caller, body: &JsonBody) -> Result<EventBatch> {
    let mut batch = EventBatch::default();
    let snapshot = api.service.snapshot()?;
    for (index, event) in one_or_many::<NewEvent>(api, body)?.enumerate() {
        caller.may_act_for(&event.user.0)?;
        let kind = event.kind.as_ref().map_or(DEFAULT_TYPE, |kind| &kind.0);
        if let Caller::User(_) = caller {
            check_for_token(api, &snapshot.dataset, &event.item.0, kind)
                .map_err(|fault| Code::Forbidden.because(place_of(body, index) + &fault))?;
        }
        batch.push(
            &event.user.0,
            &event.item.0,
            kind,
            event.timestamp.unwrap_or(Timestamp::UNSET),
        );
    }
    api.allowances.spend_events(caller, batch.rows.len())?;
    Ok(batch)
}

fn check_for_token(api: &Api, dataset: &Dataset, item: &str, kind: &str) -> Result<(), String> {
    let allowed = &api.service.settings().events.token_types;
    if !allowed.iter().any(|name| name == kind) {
        return Err(format!(
            "type: a user token may not send {kind:?}, only {allowed:?} (events.token_types); send it with the write key"
        ));
    }
    if dataset.item_or_group_named(item).is_none() {
        return Err(format!(
            "item: a user token may send events only for items that exist, and {item:?} does not; put it in the catalogue first"
        ));
    }
    Ok(())
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct TypeQuery {
    /// Only events of this type.
    #[serde(rename = "type")]
    #[param(inline)]
    kind: Option<EventType>,
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "events": [{"item": "dune", "type": "view", "timestamp": "2024-05-01T18:30:00Z", "title": "Dune"}],
    "total": 1,
}))]
pub struct UserEvents<'a> {
    /// Newest first.
    #[schema(inline)]
    events: Vec<StoredEvent<'a>>,
    /// How many the user has in all, or of the type that was asked for.
    total: usize,
}

#[derive(Serialize, ToSchema)]
pub struct StoredEvent<'a> {
    item: &'a str,
    #[serde(rename = "type")]
    kind: &'a str,
    #[schema(value_type = String, format = DateTime)]
    timestamp: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    title: Option<&'a str>,
}

/// List a user's events
///
/// An unknown user has none.
#[utoipa::path(
    get, path = "/v1/users/{user}/events", tag = "Events", params(UserPath, Page, TypeQuery),
    responses((status = OK, description = "A page of events.", body = UserEvents)),
)]
pub async fn list_events(
    api: State,
    path: UserPath,
    Query(page): Query<Page>,
    Query(only): Query<TypeQuery>,
) -> Result<Response> {
    let n = page.size(api.limits())?;
    let snapshot = api.service.snapshot()?;
    let stored_events = snapshot.dataset.history_of(&path.user).stored_event_count();
    let effort = Effort::of_each(stored_events, NANOSECONDS_PER_EVENT);
    let answer = move || {
        let dataset = &snapshot.dataset;
        let events = dataset.history_of(&path.user).stored_events();
        let wanted = only
            .kind
            .as_ref()
            .map(|name| dataset.type_named(&name.0).map(|kind| kind.key));
        let matching = || {
            events
                .iter()
                .copied()
                .rev()
                .filter(|event| wanted.is_none_or(|kind| kind == Some(event.kind)))
        };
        Ok(encode(&UserEvents {
            events: matching()
                .skip(page.offset)
                .take(n)
                .filter_map(|event| stored(dataset, event))
                .collect(),
            total: if wanted.is_some() {
                matching().count()
            } else {
                events.len()
            },
        }))
    };
    api.capacity.reply(effort, answer).await
}

fn stored(dataset: &Dataset, event: Event) -> Option<StoredEvent<'_>> {
    let item = dataset.item(event.item)?;
    Some(StoredEvent {
        item: item.id(),
        kind: &dataset.event_type(event.kind)?.name,
        timestamp: event.time,
        title: item.title(),
    })
}

/// Delete a user's events for an item
///
/// All of them, or those of one type. Deleting a dismissal lets the item appear again.
#[utoipa::path(
    delete, path = "/v1/users/{user}/events/{item}", tag = "Events", params(UserPath, ItemPath, TypeQuery),
    responses((status = OK, description = "They are gone, or were never there.", body = Written)),
)]
pub async fn delete_events(
    api: State,
    UserPath { user }: UserPath,
    ItemPath { item }: ItemPath,
    Query(only): Query<TypeQuery>,
) -> Result<Written> {
    let kind = only.kind.map(|kind| kind.0);
    Ok(Written {
        seq: api
            .service
            .write(Write::Unrecord { user, item, kind })
            .await?,
    })
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"from": "cookie-7f3a"}))]
pub struct Merge {
    /// The id to empty and erase, such as a visitor's before they signed in.
    from: JsonId,
}

/// Merge another id into a user
///
/// Its ratings and events become this user's, and it is erased. Of two ratings for one item the newer stays.
/// It is safe to repeat.
#[utoipa::path(
    post, path = "/v1/users/{user}/merge", tag = "Events", params(UserPath), request_body = Merge,
    responses((status = OK, description = "It is merged, or had nothing.", body = Written)),
)]
pub async fn merge(api: State, UserPath { user }: UserPath, body: JsonBody) -> Result<Written> {
    let (Merge { from }, _room) = body.object(&api, ArrayLimit::batch(api.limits())).await?;
    if from.0 == user {
        return Err(Code::InvalidField
            .because("from: a user cannot be merged into themselves; name the other id"));
    }
    Ok(Written {
        seq: api.service.merge(from.0, user).await?,
    })
}

/// Import events
///
/// Reads shop logs, analytics exports and order lines as they come. Either the whole file is stored or none of it.
/// Without a header, the columns are user, item, type and time.
#[utoipa::path(
    post, path = "/v1/events/import", tag = "Events", params(DryRun, FileOptions),
    request_body(
        content = inline(File), content_type = "application/octet-stream",
        example = "user,item,type,timestamp\nada,dune,view,2024-05-01T18:30:00Z\n",
    ),
    responses((status = OK, description = "What was read.", body = ImportReport)),
)]
pub async fn import_events(
    api: State,
    mode: Query<DryRun>,
    options: FileOptions,
    file: Request,
) -> Result<Response> {
    let service = api.service.clone();
    let read = move |upload, options: &ReadOptions| {
        let mut imported = formats::read_events(upload, options)?;
        let expired = service.drop_expired(&mut imported.data);
        if expired > 0 {
            imported.format.notes.push(format!(
                "{expired} events are older than events.keep_days, and are not stored"
            ));
        }
        Ok(imported)
    };
    files::import(&api, mode.0, options, file, read, Import::Events).await
}

/// Export all events
///
/// Streams them as they were when the request came. Importing the file gives the same events again.
#[utoipa::path(
    get, path = "/v1/events/export", tag = "Events", params(ExportQuery),
    responses((status = OK, description = "The file.", content(
        (inline(File) = "text/csv", example = "user,item,type,timestamp\nada,dune,view,2024-05-01T18:30:00Z\n"),
        (inline(File) = "application/x-ndjson"),
    ))),
)]
pub async fn export_events(
    api: State,
    Query(ExportQuery { format }): Query<ExportQuery>,
) -> Result<Response> {
    let chunks = formats::export_events(api.service.snapshot()?.dataset.clone(), format);
    Ok(files::download("events", format, chunks))
}
