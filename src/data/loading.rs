//! A dataset from a file's rows, outside any store. Its keys are the numbers that the batch gave its ids.

use super::dataset::Dataset;
use super::editor::Editor;
use super::{Batch, BatchRow, Event, EventBatch, EventRow, IdList, Rules, drain_by_user};

impl Dataset {
    /// An editor of an empty dataset that knows these ids.
    pub fn declaring(rules: Rules, users: &IdList, items: &IdList) -> Editor {
        let mut editor = Dataset::new(rules).edit();
        (0..)
            .zip(users.iter())
            .for_each(|(key, id)| editor.declare_user(key, id));
        (0..)
            .zip(items.iter())
            .for_each(|(key, id)| editor.declare_item(key, id));
        editor
    }

    pub fn from_ratings(rules: Rules, batch: Batch) -> Dataset {
        let mut editor = Dataset::declaring(rules, &batch.users, &batch.items);
        drain_by_user(
            batch.rows,
            |row| row.user,
            |slab| {
                for rows in slab.chunk_by(|a, b| a.user == b.user) {
                    editor.rate(rows[0].user, rows.iter().map(BatchRow::rating).collect());
                }
            },
        );
        editor.finish()
    }

    pub fn from_events(rules: Rules, batch: EventBatch) -> Dataset {
        let mut editor = Dataset::declaring(rules, &batch.users, &batch.items);
        (0..)
            .zip(batch.types.iter())
            .for_each(|(key, name)| editor.declare_type(key, name));
        let event = |&EventRow {
                         item, kind, time, ..
                     }: &EventRow| Event { time, item, kind };
        drain_by_user(
            batch.rows,
            |row| row.user,
            |slab| {
                for rows in slab.chunk_by(|a, b| a.user == b.user) {
                    editor.record(rows[0].user, &rows.iter().map(event).collect::<Vec<_>>());
                }
            },
        );
        editor.finish()
    }
}
