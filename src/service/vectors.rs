//! What the service does for vectors beyond storing them: it checks their length, and fetches their exact numbers.

use std::collections::BTreeMap;
use std::sync::Arc;

use tokio::sync::Semaphore;

use super::error::Result;
use super::follower::Follower;
use super::snapshot::Snapshot;
use super::tasks::blocking;
use crate::data::{ItemEdit, ItemKey, ItemSet, Vector};
use crate::store::{Import, Store, StoreError};

/// Leaves most of the database's connections to writes, however many items are read.
const READS_AT_ONCE: usize = 2;

/// Whether all vectors in the edits have this length, as nearly always.
pub fn all_have_length(edits: &[(String, ItemEdit)], length: usize) -> bool {
    ItemEdit::vectors_in(edits).all(|(_, vector)| vector.length() == length)
}

/// For edits with a vector of a length that this replica does not have: an import that may change the length, unless
/// that would leave two. The store refuses it if another vector is written between this check and its commit.
pub async fn change_of_length(
    follower: &Follower,
    edits: Vec<(String, ItemEdit)>,
) -> Result<Import> {
    // Another replica may just have removed the vectors, or changed their length.
    follower.catch_up().await?;
    let mirror = follower.complete();
    let check = move || {
        mirror.dataset.check_vector_lengths(&edits)?;
        let checked_at = mirror.seq;
        Ok::<_, StoreError>(Import::ItemsOfNewLength { edits, checked_at })
    };
    Ok(blocking(check).await??)
}

/// Reads the numbers as they were sent. Memory keeps only a byte of each, so this needs the database.
pub struct VectorReader {
    store: Arc<dyn Store>,
    follower: Arc<Follower>,
    turns: Semaphore,
}

impl VectorReader {
    pub fn new(store: Arc<dyn Store>, follower: Arc<Follower>) -> VectorReader {
        VectorReader {
            store,
            follower,
            turns: Semaphore::new(READS_AT_ONCE),
        }
    }

    /// The vectors of those of the items that have one in the snapshot.
    pub async fn read(
        &self,
        snapshot: &Snapshot,
        items: &ItemSet,
    ) -> Result<BTreeMap<ItemKey, Vector>> {
        let items = items & snapshot.dataset.items_with_vectors();
        if items.is_empty() {
            return Ok(BTreeMap::new());
        }
        let _turn = self.turns.acquire().await;
        // Each request would otherwise sit out a time-out of its own.
        if let Some(outage @ StoreError::Unavailable(_)) = self.follower.health().failure {
            return Err(outage.into());
        }
        let places = snapshot.vector_places.clone();
        let mut vectors = self.store.vectors(places, items).await?;
        // If the length changes during an export, the file must still import.
        vectors.retain(|_, vector| vector.length() == snapshot.dataset.vector_length());
        Ok(vectors)
    }
}
