//! Importing and exporting files.

use std::future::ready;
use std::io;

use axum::body::Body;
use axum::extract::{FromRequestParts, Request};
use axum::http::request::Parts;
use axum::response::Response;
use futures_util::{TryStreamExt, stream};
use serde::{Deserialize, Serialize};
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn};
use utoipa::openapi::schema::{ObjectBuilder, Type};
use utoipa::{IntoParams, ToSchema};

use crate::api::capacity::blocking;
use crate::api::extract::{Query, Upload, query_pairs, read_upload};
use crate::api::problem::{Code, Problem, Result};
use crate::api::{Api, State, reply};
use crate::formats::{
    self, ExportFormat, Format, Imported, LineError, OptionSpec, READ_OPTIONS, ReadError,
    ReadOptions, Stored,
};
use crate::store::Import;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct DryRun {
    /// Read and check the whole file, but store nothing.
    #[serde(default)]
    dry_run: bool,
}

/// The reader's options, as query parameters.
pub struct FileOptions(ReadOptions);

impl IntoParams for FileOptions {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        READ_OPTIONS.iter().map(describe).collect()
    }
}

fn describe(option: &OptionSpec) -> Parameter {
    let text = ObjectBuilder::new().schema_type(Type::String);
    let (schema, description) = if option.value.contains('|') && !option.value.ends_with('…') {
        (
            text.enum_values(Some(option.value.split('|'))),
            format!("{}.", option.help),
        )
    } else {
        (
            text.min_length(Some(1)),
            format!("`{}`. {}.", option.value, option.help),
        )
    };
    let parameter = ParameterBuilder::new()
        .name(option.name)
        .parameter_in(ParameterIn::Query);
    parameter
        .description(Some(description))
        .schema(Some(schema))
        .build()
}

impl<S: Sync> FromRequestParts<S> for FileOptions {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<FileOptions> {
        let mut options = ReadOptions::default();
        let pairs = query_pairs(&parts.uri)?;
        for option in READ_OPTIONS {
            let mut values = pairs.iter().filter(|(name, _)| name == option.name);
            let outcome = match (values.next(), values.next()) {
                (None, _) => Ok(()),
                (Some((name, value)), None) => options.set(name, value),
                _ => Err(format!(
                    "the query parameter {} is repeated; give it once",
                    option.name
                )),
            };
            outcome.map_err(|fault| Code::InvalidParameter.because(fault))?;
        }
        Ok(FileOptions(options))
    }
}

/// A file's bytes.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
pub struct File(());

#[derive(Serialize, ToSchema)]
pub struct ImportReport {
    /// Valid rows, counting any that a newer one supersedes.
    #[schema(example = 100_836)]
    accepted: u64,
    /// The other rows: faulty ones under `on_error=skip`, and those that hold nothing to store, as `format.notes` says.
    skipped: u64,
    /// For a catalogue: how many items `missing=hide` made unavailable.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    hidden: Option<u64>,
    /// The first of the faulty rows.
    errors: Vec<LineError>,
    format: Format,
    /// Whether nothing was stored, as asked.
    dry_run: bool,
    /// Pass it as `min_seq` to read the file's rows from any replica.
    seq: u64,
}

/// Import ratings
///
/// The format is detected from the bytes: CSV and its kin, JSON, xlsx or Parquet, in gzip, in a zip or not.
/// Either the whole file is stored or none of it. Without a header, the columns are user, item, rating and time.
#[utoipa::path(
    post, path = "/v1/ratings/import", tag = "Ratings", params(DryRun, FileOptions),
    request_body(
        content = inline(File), content_type = "application/octet-stream",
        example = "user,item,rating\nada,dune,4.5\nada,solaris,5\n",
    ),
    responses((status = OK, description = "What was read.", body = ImportReport)),
)]
pub async fn import_ratings(
    api: State,
    mode: Query<DryRun>,
    options: FileOptions,
    file: Request,
) -> Result<Response> {
    import(
        &api,
        mode.0,
        options,
        file,
        formats::read_ratings,
        Import::Ratings,
    )
    .await
}

/// Import a catalogue
///
/// Each row replaces an item's entry, or with `merge=true` changes only what it names. A column `vector` with arrays of
/// numbers gives the vectors, and other columns become properties.
/// MovieLens's `movies.csv`, the exports of Shopify, WooCommerce and Magento, and a Google Merchant feed work as they are.
#[utoipa::path(
    post, path = "/v1/items/import", tag = "Items", params(DryRun, FileOptions),
    request_body(
        content = inline(File), content_type = "application/octet-stream",
        example = "item,title,tags\ndune,Dune,science fiction|classic\n",
    ),
    responses((status = OK, description = "What was read.", body = ImportReport)),
)]
pub async fn import_items(
    api: State,
    mode: Query<DryRun>,
    options: FileOptions,
    file: Request,
) -> Result<Response> {
    import(
        &api,
        mode.0,
        options,
        file,
        formats::read_items,
        Import::Items,
    )
    .await
}

/// Reads an upload with `read`, stores what `wrap` makes of it, and answers with an [`ImportReport`].
pub async fn import<T: Send + 'static>(
    api: &Api,
    DryRun { dry_run }: DryRun,
    FileOptions(options): FileOptions,
    request: Request,
    read: impl FnOnce(Upload, &ReadOptions) -> Result<Imported<T>, ReadError> + Send + 'static,
    wrap: fn(T) -> Import,
) -> Result<Response> {
    // Fails while the service loads, which is better learnt before a long upload than after it.
    let at_start = api.service.snapshot()?;
    let turn = api.capacity.admit_import()?;
    let mut options = api.service.settings().read_options(options);
    let service = api.service.clone();
    options.stored = Stored::new(move || {
        let snapshot = service.snapshot().unwrap_or_else(|_| at_start.clone());
        snapshot.dataset.clone()
    });
    let (imported, _turn) =
        read_upload(api, request, move |file| Ok((read(file, &options)?, turn))).await?;
    let seq = if dry_run {
        // Freeing millions of titles and tags takes a while.
        tokio::task::spawn_blocking(move || drop(imported.data));
        api.service.snapshot()?.seq
    } else {
        let seq = api.service.import(wrap(imported.data)).await?;
        imported.claim.end_as_stored();
        seq
    };
    Ok(reply::json(&ImportReport {
        accepted: imported.accepted,
        skipped: imported.skipped,
        hidden: imported.hidden,
        errors: imported.errors,
        format: imported.format,
        dry_run,
        seq,
    }))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ExportQuery {
    /// CSV with a header, or a JSON object on each line.
    #[serde(default)]
    #[param(inline)]
    pub format: ExportFormat,
}

/// Export all ratings
///
/// Streams them as they were when the request came. Importing the file gives the same ratings again.
#[utoipa::path(
    get, path = "/v1/ratings/export", tag = "Ratings", params(ExportQuery),
    responses((status = OK, description = "The file.", content(
        (inline(File) = "text/csv", example = "user,item,rating,timestamp\nada,dune,4.5,2024-05-01T18:30:00Z\n"),
        (inline(File) = "application/x-ndjson"),
    ))),
)]
pub async fn export_ratings(
    api: State,
    Query(ExportQuery { format }): Query<ExportQuery>,
) -> Result<Response> {
    let chunks = formats::export_ratings(api.service.snapshot()?.dataset.clone(), format);
    Ok(download("ratings", format, chunks))
}

/// Streams a file whose pieces take a while to make. Once the client has left, no further piece is asked for.
///
/// A piece may be empty. Skipping those inside `chunks` would let the work run on with nobody listening.
pub fn download(
    name: &str,
    format: ExportFormat,
    chunks: impl Iterator<Item = Vec<u8>> + Send + 'static,
) -> Response {
    fallible_download(name, format, chunks.map(Ok))
}

/// As [`download`]. A piece that fails breaks the connection, so that no client takes the file for whole.
pub fn fallible_download(
    name: &str,
    format: ExportFormat,
    chunks: impl Iterator<Item = Result<Vec<u8>>> + Send + 'static,
) -> Response {
    // A thread is borrowed for one chunk at a time, so a slow reader holds none.
    let body = stream::try_unfold(chunks, async |mut chunks| {
        let next =
            blocking(move || Ok(chunks.next().transpose()?.map(|chunk| (chunk, chunks)))).await;
        next.map_err(|problem| io::Error::other(problem.detail))
    });
    reply::download(
        &format!("{name}.{}", format.extension()),
        format.content_type(),
        Body::from_stream(body.try_filter(|chunk| ready(!chunk.is_empty()))),
    )
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use http_body_util::BodyExt;

    use super::*;

    #[tokio::test]
    async fn a_download_stops_with_its_reader_even_while_its_pieces_are_empty() {
        let (asked, mut times_asked) = tokio::sync::mpsc::unbounded_channel();
        let endless = std::iter::from_fn(move || asked.send(()).ok().map(|()| Vec::new()));
        let mut body = download("lists", ExportFormat::Csv, endless).into_body();
        let three_pieces = async {
            for _ in 0..3 {
                times_asked.recv().await.unwrap();
            }
        };
        tokio::select! {
            frame = body.frame() => panic!("an empty piece was sent: {frame:?}"),
            () = three_pieces => {}
        }
        drop(body);
        let ended = async { while times_asked.recv().await.is_some() {} };
        let patience = Duration::from_secs(60);
        assert!(tokio::time::timeout(patience, ended).await.is_ok());
    }
}
