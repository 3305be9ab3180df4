//! Placements, experiments, and the counts of what was served.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::{Result, Service};
use crate::data::{Day, ExperimentKey, PlacementEdit, PlacementKey, Timestamp};
use crate::store::Seq;

/// A user's first list in an experiment.
#[derive(Debug, Clone)]
pub struct Exposure {
    pub experiment: ExperimentKey,
    pub user: String,
    pub variant: u8,
    pub time: Timestamp,
    /// The position of the snapshot that the list came from.
    pub seq: Seq,
}

/// How many lists all replicas have served.
#[derive(Debug, Clone, Default)]
pub struct ListCounts {
    pub counts: BTreeMap<(PlacementKey, Day), u64>,
    /// Whether the database did not answer, so that other processes' lists may be missing.
    pub is_stale: bool,
}

impl Service {
    /// Returns once the edit is on disk and shows in this replica's snapshot.
    pub async fn edit_placements(&self, edit: PlacementEdit) -> Result<Seq> {
        todo!("{edit:?}")
    }

    /// Counts lists in memory. It never waits.
    pub fn count_lists(&self, placement: PlacementKey, day: Day, lists: u64) {
        let _ = (placement, day, lists);
    }

    /// Notes a first list in memory. It never waits.
    pub fn expose(&self, exposure: Exposure) {
        let _ = exposure;
    }

    /// Stores the first lists that this replica has noted so far, and returns once its snapshot has them.
    pub async fn store_exposures(&self) -> Result<()> {
        Ok(())
    }

    pub async fn list_counts(&self, days: RangeInclusive<Day>) -> Result<ListCounts> {
        let _ = days;
        Ok(ListCounts::default())
    }

    /// How many lists this process has served since it started.
    pub fn served_lists(&self) -> BTreeMap<PlacementKey, u64> {
        BTreeMap::new()
    }
}
