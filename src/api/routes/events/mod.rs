//! Events: deleting them, merging two users, and their files. Posting and listing them have modules of their own.

pub mod listing;
pub mod recording;

use std::sync::Arc;

use axum::extract::Request;
use axum::response::Response;
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use self::listing::TypeQuery;
use super::files::{self, DryRun, ExportQuery, File, FileOptions, ImportReport};
use crate::api::State;
use crate::api::extract::{ArrayLimit, ItemPath, JsonBody, JsonId, Query, TypePath, UserPath};
use crate::api::problem::{Code, Result};
use crate::api::reply::Written;
use crate::data::EventBatch;
use crate::formats::{self, EventColumns, ReadOptions};
use crate::service::{Service, TooOld};
use crate::store::{Import, Write};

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

/// Delete all events of a type
///
/// The type no longer counts towards the limit of 64, and its name can be used again at once.
#[utoipa::path(
    delete, path = "/v1/event-types/{type}", tag = "Events", params(TypePath),
    responses((status = OK, description = "They are gone, or were never there.", body = Written)),
)]
pub async fn delete_event_type(api: State, TypePath { kind }: TypePath) -> Result<Written> {
    Ok(Written {
        seq: api.service.write(Write::DeleteType(kind)).await?,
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
/// This user gains those of its properties that they lack. In a running experiment they keep their variant if they
/// have had a list, and else take the other's.
/// It is safe to repeat. A placeholder id such as `undefined`, which stands for many people, is refused on either side.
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
        let too_old = service.drop_too_old(&mut imported);
        Ok(imported.map(|batch| (batch, too_old, service)))
    };
    // A dry run never gets this far, and so leaves no trace in the status.
    let to_store = |(batch, too_old, service): (EventBatch, Vec<TooOld>, Arc<Service>)| {
        service.count_too_old(&too_old);
        Import::Events(batch)
    };
    files::import(&api, mode.0, options, file, read, to_store).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ColumnsQuery {
    /// Add each event's `value`, as a further column or field. It is empty or absent where an event has none.
    #[serde(default)]
    values: bool,
    /// Add each event's `list` in the same way, after any `value`.
    #[serde(default)]
    lists: bool,
}

/// Export all events
///
/// Streams them as they were when the request came. Importing the file gives the same events again.
#[utoipa::path(
    get, path = "/v1/events/export", tag = "Events", params(ExportQuery, ColumnsQuery),
    responses((status = OK, description = "The file.", content(
        (inline(File) = "text/csv", example = "user,item,type,timestamp\nada,dune,view,2024-05-01T18:30:00Z\n"),
        (inline(File) = "application/x-ndjson"),
    ))),
)]
pub async fn export_events(
    api: State,
    Query(ExportQuery { format }): Query<ExportQuery>,
    Query(ColumnsQuery { values, lists }): Query<ColumnsQuery>,
) -> Result<Response> {
    let dataset = api.service.snapshot()?.dataset.clone();
    let file = formats::export_events(dataset, format, EventColumns { values, lists });
    Ok(files::download("events", format, file))
}
