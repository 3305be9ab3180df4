//! What a site says about its users. No user token may call any of these, not even for its own user.

use axum::extract::Request;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::fields::ShownProperties;
use super::files::{self, DryRun, ExportQuery, File, FileOptions, ImportReport};
use super::items::changes::written_properties_schema;
use crate::api::State;
use crate::api::extract::{ArrayLimit, JsonBody, Query, UserPath};
use crate::api::problem::{Code, Result};
use crate::api::reply::{self, Written};
use crate::data::{Dataset, Properties, PropertyEdits, UserEdit, UserPropertyEdits, null_or_value};
use crate::formats::{self, DetailLimits, check_properties};
use crate::store::{Import, Write};

#[derive(Serialize, ToSchema)]
#[schema(as = User, example = json!({"user": "ada", "properties": {"country": "DE"}, "ratings": 12, "events": 340}))]
pub struct UserReply<'a> {
    user: &'a str,
    properties: ShownProperties<'a>,
    /// How many ratings the user has.
    ratings: usize,
    /// How many events the user has, of all types.
    events: usize,
}

/// Get a user
///
/// An unknown user has no properties, ratings or events.
#[utoipa::path(
    get, path = "/v1/users/{user}", tag = "Users", params(UserPath),
    responses((status = OK, description = "The user's properties and counts.", body = UserReply)),
)]
pub async fn get_user(api: State, UserPath { user }: UserPath) -> Result<Response> {
    let dataset = &api.service.snapshot()?.dataset;
    let history = dataset.history_of(&user);
    Ok(reply::json(&UserReply {
        user: &user,
        properties: ShownProperties(properties_of(dataset, &user).borrowed().collect()),
        ratings: history.stored_rating_count(),
        events: history.stored_event_count(),
    }))
}

fn properties_of(dataset: &Dataset, user: &str) -> Properties {
    let key = dataset.user_key(user);
    key.map(|key| dataset.user_properties(key))
        .unwrap_or_default()
}

/// A property that is left out stays as it is, and null removes it. Null for `properties` removes them all.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"properties": {"country": "DE", "member": true}}))]
pub struct UserPatch {
    #[serde(default, deserialize_with = "null_or_value")]
    #[schema(schema_with = written_properties_schema)]
    properties: Option<Option<UserPropertyEdits>>,
}

/// Change a user's properties
///
/// A JSON merge patch (RFC 7396): it changes only what it names, and null removes. A missing user is created.
#[utoipa::path(
    patch, path = "/v1/users/{user}", tag = "Users", params(UserPath), request_body = UserPatch,
    responses((status = OK, description = "Stored.", body = Written)),
)]
pub async fn patch_user(
    api: State,
    UserPath { user }: UserPath,
    body: JsonBody,
) -> Result<Written> {
    let limit = ArrayLimit::batch(api.limits());
    let (UserPatch { properties }, _room) = body.object(&api, limit).await?;
    let edit = match properties {
        Some(Some(UserPropertyEdits(edits))) => UserEdit::Patch(edits),
        Some(None) => UserEdit::Replace(Properties::default()),
        None => UserEdit::Patch(PropertyEdits::default()),
    };
    let stored = properties_of(&api.service.snapshot()?.dataset, &user);
    check_outcome(stored, &edit, &api.limits().details())
        .map_err(|fault| Code::InvalidField.because(fault))?;
    Ok(Written {
        seq: api.service.write(Write::DescribeUser(user, edit)).await?,
    })
}

/// Checks the properties as the edit would leave them, so that many small patches cannot outgrow the limits.
fn check_outcome(stored: Properties, edit: &UserEdit, limits: &DetailLimits) -> Result<(), String> {
    // A user who is over the limits, after a merge or since one was lowered, must still take a change.
    let within_limits = Some(stored).filter(|stored| check_properties(stored, limits).is_ok());
    let mut properties = within_limits.unwrap_or_default();
    edit.clone().apply_to(&mut properties);
    check_properties(&properties, limits)
}

/// Import users' properties
///
/// One column names the user, and the others become properties. Each row replaces its user's properties, or with
/// `merge=true` changes only those that it has. Either the whole file is stored or none of it.
#[utoipa::path(
    post, path = "/v1/users/import", tag = "Users", params(DryRun, FileOptions),
    request_body(
        content = inline(File), content_type = "application/octet-stream",
        example = "user,country,age\nada,DE,36\n",
    ),
    responses((status = OK, description = "What was read.", body = ImportReport)),
)]
pub async fn import_users(
    api: State,
    mode: Query<DryRun>,
    options: FileOptions,
    file: Request,
) -> Result<Response> {
    let to_store = |(users, edits)| Import::Users(users, edits);
    files::import(&api, mode.0, options, file, formats::read_users, to_store).await
}

/// Export users' properties
///
/// Streams them as they were when the request came. Importing the file gives the same properties again.
#[utoipa::path(
    get, path = "/v1/user-properties/export", tag = "Users", params(ExportQuery),
    responses((status = OK, description = "The file.", content(
        (inline(File) = "text/csv", example = "user,properties,properties.country\nada,,DE\n"),
        (inline(File) = "application/x-ndjson"),
    ))),
)]
pub async fn export_users(
    api: State,
    Query(ExportQuery { format }): Query<ExportQuery>,
) -> Result<Response> {
    let chunks = formats::export_users(api.service.snapshot()?.dataset.clone(), format);
    Ok(files::download("users", format, chunks))
}
