//! Which ratings of a batch lost to newer ones.

use hashbrown::HashMap;

use super::{Batch, BatchRow, Dataset, Timestamp};

impl Batch {
    /// A rating without a time beats all that came before it.
    pub fn can_be_superseded(&self) -> bool {
        self.rows.len() > 1 || self.rows.iter().any(|row| row.time != Timestamp::UNSET)
    }
}

impl Dataset {
    /// For a batch that this dataset has taken in: how many rows lost to another of them, or to a stored rating.
    pub fn count_superseded(&self, batch: &Batch) -> usize {
        let mut winners: HashMap<(u32, u32), BatchRow> = HashMap::with_capacity(batch.rows.len());
        for row in &batch.rows {
            let winner = winners.entry((row.user, row.item)).or_insert(*row);
            if row.time >= winner.time {
                *winner = *row;
            }
        }
        let users: Vec<_> = batch.users.iter().map(|id| self.history_of(id)).collect();
        let items: Vec<_> = batch
            .items
            .iter()
            .map(|id| Some(self.item_named(id)?.key))
            .collect();
        let stored =
            |row: &BatchRow| users[row.user as usize].stored_rating(items[row.item as usize]?);
        let has_lost = |row: &&BatchRow| {
            let is_outdated = || {
                row.time != Timestamp::UNSET
                    && stored(row).is_some_and(|stored| { stored.time } > row.time)
            };
            winners[&(row.user, row.item)] != **row || is_outdated()
        };
        batch.rows.iter().filter(has_lost).count()
    }
}
