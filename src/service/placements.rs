//! Placements, experiments, and the counts of what was served.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::list_counts::ListCounts;
use super::{Result, Service, ServiceError};
use crate::data::{Day, PlacementEdit, PlacementKey};
use crate::store::{Exposure, Seq};

impl Service {
    /// Returns once the edit is on disk and shows in this replica's snapshot.
    pub async fn edit_placements(&self, edit: PlacementEdit) -> Result<Seq> {
        self.components()?.writer.edit_placements(edit).await
    }

    /// Counts lists in memory. It never waits.
    #[inline]
    pub fn count_lists(&self, placement: PlacementKey, day: Day, lists: u64) {
        if let Ok(components) = self.components() {
            components.lists.count(placement, day, lists);
        }
    }

    /// Notes a first list in memory. It never waits.
    pub fn expose(&self, exposure: Exposure) {
        if let Ok(components) = self.components() {
            components.exposures.note(exposure);
        }
    }

    /// Stores the first lists that this replica has noted so far, and returns once its snapshot has them.
    pub async fn store_exposures(&self) -> Result<()> {
        let components = self.components()?;
        components.exposures.flush().await?;
        let shown = components.follower.skim().await;
        shown.map_err(ServiceError::Unconfirmed)
    }

    /// It waits about a second for the database, and then makes do with what it read last.
    pub async fn list_counts(&self, days: RangeInclusive<Day>) -> Result<ListCounts> {
        Ok(self.components()?.lists.of_all_replicas(days).await)
    }

    /// How many lists this process has served since it started.
    pub fn served_lists(&self) -> BTreeMap<PlacementKey, u64> {
        let components = self.components();
        components.map(|it| it.lists.served()).unwrap_or_default()
    }
}
