//! Reading one item's vector, and removing all.

use std::time::Duration;

use tokio::time::timeout;

use crate::api::capacity::blocking;
use crate::api::problem::Result;
use crate::api::reply::Written;
use crate::api::{Api, State};
use crate::data::{ItemEdit, ItemKey, ItemSet, Patch, Vector};
use crate::service::Snapshot;
use crate::store::Import;

/// How long the rest of an item's entry waits for its vector.
const PATIENCE: Duration = Duration::from_secs(2);

/// The item's vector as it was sent. The error is a warning for the reply, which is of use even without the vector.
pub async fn exact_vector(
    api: &Api,
    snapshot: &Snapshot,
    item: ItemKey,
) -> Result<Option<Vector>, String> {
    let items = ItemSet::from([item]);
    let cause = match timeout(PATIENCE, api.service.exact_vectors(snapshot, &items)).await {
        Ok(Ok(mut vectors)) => return Ok(vectors.remove(&item)),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "the database did not answer in time; try again shortly".into(),
    };
    Err(format!(
        "The item has a vector, which is left out because {cause}."
    ))
}

/// Remove all vectors
///
/// The rest of each entry stays. Afterwards vectors of any one length can be stored.
#[utoipa::path(
    delete, path = "/v1/vectors", tag = "Items",
    responses((status = OK, description = "They are gone, or there were none.", body = Written)),
)]
pub async fn delete_vectors(api: State) -> Result<Written> {
    let dataset = api.service.current_dataset().await?;
    let removals = blocking(move || {
        let removal = ItemEdit::Patch(Patch {
            vector: Some(None),
            ..Patch::default()
        });
        let items = dataset
            .items_with_vectors()
            .iter()
            .filter_map(|key| dataset.item(key));
        Ok(items
            .map(|item| (item.id().into(), removal.clone()))
            .collect())
    });
    Ok(Written {
        seq: api.service.import(Import::Items(removals.await?)).await?,
    })
}
