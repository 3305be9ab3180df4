//! Exporting the catalogue.

use axum::response::Response;
use tokio::runtime::Handle;

use crate::api::State;
use crate::api::extract::Query;
use crate::api::problem::Result;
use crate::api::routes::files::{ExportQuery, File, fallible_download};
use crate::data::ItemSet;
use crate::formats;

/// Export the catalogue
///
/// Streams every entry as it was when the request came. Importing the file gives the same entries again.
/// Vectors are read from the database, so one that changes during the export may come as it is by then.
#[utoipa::path(
    get, path = "/v1/catalogue/export", tag = "Items", params(ExportQuery),
    responses((status = OK, description = "The file.", content(
        (inline(File) = "text/csv",
            example = "item,title,tags,available,group,aliases,properties,properties.price\ndune,Dune,,true,,,,9.99\n"),
        (inline(File) = "application/x-ndjson"),
    ))),
)]
pub async fn export_catalogue(
    api: State,
    Query(ExportQuery { format }): Query<ExportQuery>,
) -> Result<Response> {
    let snapshot = api.service.snapshot()?;
    let dataset = snapshot.dataset.clone();
    // While the database is down, an error is of more use than a file that breaks off.
    let first = ItemSet::from_iter(dataset.items_with_vectors().min());
    api.service.exact_vectors(&snapshot, &first).await?;
    let service = api.service.clone();
    let runtime = Handle::current();
    let fetch_vectors =
        move |items: &ItemSet| Ok(runtime.block_on(service.exact_vectors(&snapshot, items))?);
    let chunks = formats::export_catalogue(dataset, format, fetch_vectors);
    Ok(fallible_download("catalogue", format, chunks))
}
