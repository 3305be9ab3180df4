//! The stored state in memory: loading it, and following the feed.

use super::change::{Change, decode_details};
use super::database::{Access, Database, Tx};
use super::feed::{self, Entry};
use super::ids::{ITEMS, USERS};
use super::value::{Columns, FromColumns, params};
use super::{ModelVersion, Result, Seq, histories};
use crate::ratings::{BatchRow, Dataset, Rating, UserKey, same_user};

/// Below this many waiting ratings, applying them user by user beats a pass over the whole dataset.
const FEW_RATINGS: usize = 20_000;
/// Bounds the memory that a load needs beside the dataset itself.
const MANY_RATINGS: usize = 1 << 20;

/// What the store held at one moment. A clone costs O(1).
#[derive(Debug, Clone, Default)]
pub struct Mirror {
    pub dataset: Dataset,
    pub seq: Seq,
    pub active_model: Option<ModelVersion>,
    /// From a rollback until an operator starts a job.
    pub held: bool,
    /// An import at or before `seq` was passed over. See [`Store::skim`](super::Store::skim).
    pub lacks_import: bool,
    next_user_key: u64,
    next_item_key: u64,
    /// When the change at `seq` was written, which tells it from another that took the same position.
    written_at: Option<i64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Imports {
    Apply,
    Skip,
}

struct State {
    seq: Seq,
    folded_seq: Seq,
    next_user_key: u64,
    next_item_key: u64,
    active_model: Option<ModelVersion>,
    held: bool,
    written_at: Option<i64>,
    written_at_mirror: Option<i64>,
}

impl State {
    fn fetch(tx: &mut Tx, mirror: &Mirror) -> Result<State> {
        let sql = "SELECT seq, folded_seq, next_user_key, next_item_key, active_model, held,
                   COALESCE((SELECT written_at FROM changes WHERE changes.seq = state.seq), folded_time),
                   COALESCE((SELECT written_at FROM changes WHERE changes.seq = $1), folded_time) FROM state";
        tx.one(sql, params![mirror.seq])
    }

    /// Not if the mirror is older than the feed, or has writes that a restore or a failover has since lost.
    fn continues(&self, mirror: &Mirror) -> bool {
        (self.folded_seq..=self.seq).contains(&mirror.seq)
            && self.written_at_mirror == mirror.written_at
            && mirror.next_user_key <= self.next_user_key
            && mirror.next_item_key <= self.next_item_key
    }
}

impl FromColumns for State {
    fn read(columns: &mut Columns) -> Result<State> {
        Ok(State {
            seq: columns.take()?,
            folded_seq: columns.take()?,
            next_user_key: columns.take()?,
            next_item_key: columns.take()?,
            active_model: columns.take()?,
            held: columns.take()?,
            written_at: columns.take()?,
            written_at_mirror: columns.take()?,
        })
    }
}

pub fn catch_up(database: &dyn Database, mut mirror: Mirror, imports: Imports) -> Result<Mirror> {
    if mirror.lacks_import && imports == Imports::Apply {
        mirror = Mirror::default();
    }
    let state = database.transact(Access::Glance, |tx| State::fetch(tx, &mirror))?;
    if state.seq == mirror.seq && state.continues(&mirror) {
        return Ok(Mirror { active_model: state.active_model, held: state.held, ..mirror });
    }
    database.transact(Access::Read, |tx| {
        let state = State::fetch(tx, &mirror)?;
        let mut builder = Builder::default();
        if state.continues(&mirror) {
            builder.mirror = mirror;
            builder.declare_ids(tx, &state)?;
            builder.follow_feed(tx, builder.mirror.seq, imports)?;
        } else {
            if mirror.seq > 0 {
                tracing::info!(seq = mirror.seq, "the feed does not continue from here; reloading");
            }
            builder.declare_ids(tx, &state)?;
            builder.load_tables(tx)?;
            builder.follow_feed(tx, state.folded_seq, Imports::Apply)?;
        }
        let State { seq, next_user_key, next_item_key, active_model, held, written_at, .. } = state;
        Ok(Mirror { seq, next_user_key, next_item_key, active_model, held, written_at, ..builder.finish() })
    })
}

#[derive(Default)]
struct Builder {
    mirror: Mirror,
    /// Ratings that wait to be applied together.
    rows: Vec<BatchRow>,
}

impl Builder {
    /// Ids are not in the feed, so that erasing one takes a single row. An id that is here already under
    /// another key has been deleted and used again.
    fn declare_ids(&mut self, tx: &mut Tx, state: &State) -> Result<()> {
        let Mirror { dataset, next_user_key, next_item_key, .. } = &mut self.mirror;
        if *next_user_key < state.next_user_key {
            USERS.scan(tx, *next_user_key, |key, id| {
                dataset.user_key(id).into_iter().for_each(|old| dataset.remove_user(old));
                dataset.declare_user(key, id);
            })?;
        }
        if *next_item_key < state.next_item_key {
            ITEMS.scan(tx, *next_item_key, |key, id| {
                dataset.item_key(id).into_iter().for_each(|old| dataset.remove_item(old));
                dataset.declare_item(key, id);
            })?;
        }
        Ok(())
    }

    fn load_tables(&mut self, tx: &mut Tx) -> Result<()> {
        let sql = "SELECT item_key, details FROM catalogue WHERE item_key >= $1 ORDER BY item_key LIMIT $2";
        tx.scan(sql, 0, 5_000, |_, item, details: String| {
            self.mirror.dataset.describe(item as u32, decode_details(details.as_bytes())?);
            Ok(())
        })?;
        histories::scan(tx, |user, ratings| self.rate(user, ratings))
    }

    fn follow_feed(&mut self, tx: &mut Tx, after: Seq, imports: Imports) -> Result<()> {
        tx.scan(feed::ENTRIES, after + 1, 256, |tx, _, entry: Entry| {
            if imports == Imports::Skip && entry.staged().is_some() {
                self.mirror.lacks_import = true;
            } else {
                entry.changes(tx)?.into_iter().for_each(|change| self.apply(change));
            }
            Ok(())
        })
    }

    fn apply(&mut self, change: Change) {
        match change {
            Change::Rate(user, ratings) => self.rate(user, ratings),
            Change::Unrate(user, item) => self.flush().remove_rating(user, item),
            // Keys are never reused, so these three mean the same before or after the waiting ratings.
            Change::RemoveUser(user) => self.mirror.dataset.remove_user(user),
            Change::RemoveItem(item) => self.mirror.dataset.remove_item(item),
            Change::Describe(item, details) => self.mirror.dataset.describe(item, details),
        }
    }

    fn rate(&mut self, user: UserKey, ratings: Vec<Rating>) {
        self.rows.extend(ratings.into_iter().map(|Rating { item, value, time }| BatchRow {
            user,
            item,
            value,
            time,
        }));
        if self.rows.len() >= MANY_RATINGS {
            self.flush();
        }
    }

    fn flush(&mut self) -> &mut Dataset {
        let (dataset, rows) = (&mut self.mirror.dataset, std::mem::take(&mut self.rows));
        if rows.len() >= FEW_RATINGS {
            dataset.rate_all(rows);
            return dataset;
        }
        for rows in rows.chunk_by(same_user) {
            dataset.rate(rows[0].user, &rows.iter().map(BatchRow::rating).collect::<Vec<_>>());
        }
        dataset
    }

    fn finish(mut self) -> Mirror {
        self.flush();
        self.mirror
    }
}
