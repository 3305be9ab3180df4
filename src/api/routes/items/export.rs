//! Exporting the catalogue.

use axum::response::Response;

use crate::api::State;
use crate::api::extract::Query;
use crate::api::problem::Result;
use crate::api::routes::files::{ExportQuery, File, download};
use crate::formats;

/// Export the catalogue
///
/// Streams every entry as it was when the request came. Importing the file gives the same entries again.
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
    let chunks = formats::export_catalogue(api.service.snapshot()?.dataset.clone(), format);
    Ok(download("catalogue", format, chunks))
}
