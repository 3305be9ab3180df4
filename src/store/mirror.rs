//! The stored state in memory: loading it, and following the feed.

use super::change::Change;
use super::database::{Database, TransactionKind, Tx};
use super::event_edit::AnnotatedEvents;
use super::feed::{self, FeedEntry};
use super::ids::{ITEMS, TYPES, USERS};
use super::item_records::decode_details;
use super::value::{ColumnReader, FromColumns, params};
use super::vector_places::VectorPlaces;
use super::{
    ModelVersion, Result, Seq, assignments, event_histories, histories, placements,
    user_properties, vectors,
};
use crate::data::{Dataset, Editor, Rules, UserKey};

const ALL_USERS: std::ops::Range<u64> = 0..1 << UserKey::BITS;

/// What the store held at one moment. A clone costs O(1).
#[derive(Debug, Clone, Default)]
pub struct Mirror {
    pub dataset: Dataset,
    pub seq: Seq,
    pub active_model: Option<ModelVersion>,
    /// From a rollback until an operator starts a job.
    pub held: bool,
    /// A slow change at or before `seq` was passed over. See [`SlowChanges`].
    pub is_partial: bool,
    pub vector_places: VectorPlaces,
    /// The next key of users, of items and of types.
    next_keys: [u64; 3],
    /// The position of the last change to a placement or an experiment.
    placements_seq: Seq,
    /// When the change at `seq` was written, which tells it from another that took the same position.
    written_at: Option<i64>,
}

impl Mirror {
    pub fn empty(rules: Rules) -> Mirror {
        Mirror {
            dataset: Dataset::new(rules),
            ..Mirror::default()
        }
    }

    /// Whether this mirror plus the feed after it is the stored state.
    pub(super) fn is_continued(&self, tx: &mut Tx) -> Result<bool> {
        Ok(!self.is_partial && StoredState::fetch(tx, self)?.continues(self))
    }
}

/// What to do with changes that take long to apply: large imports, and deletions and regroupings that read every user.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SlowChanges {
    Apply,
    Skip,
}

struct StoredState {
    seq: Seq,
    folded_seq: Seq,
    next_keys: [u64; 3],
    active_model: Option<ModelVersion>,
    held: bool,
    placements_seq: Seq,
    written_at: Option<i64>,
    written_at_mirror: Option<i64>,
}

impl StoredState {
    fn fetch(tx: &mut Tx, mirror: &Mirror) -> Result<StoredState> {
        // A write in progress has taken its position but has no entry yet, which affects `written_at` alone.
        let sql = "SELECT seq, folded_seq, next_user_key, next_item_key, next_type_key, active_model, held, placements_seq,
            COALESCE((SELECT written_at FROM changes WHERE changes.seq = state.seq), folded_time),
            COALESCE((SELECT written_at FROM changes WHERE changes.seq = $1), folded_time) FROM state";
        tx.one(sql, params![mirror.seq])
    }

    /// Not if the mirror is older than the feed, or has writes that a restore or a failover has since lost.
    fn continues(&self, mirror: &Mirror) -> bool {
        (self.folded_seq..=self.seq).contains(&mirror.seq)
            && self.written_at_mirror == mirror.written_at
            && mirror
                .next_keys
                .iter()
                .zip(&self.next_keys)
                .all(|(known, stored)| known <= stored)
    }
}

impl FromColumns for StoredState {
    fn read(columns: &mut ColumnReader) -> Result<StoredState> {
        Ok(StoredState {
            seq: columns.take()?,
            folded_seq: columns.take()?,
            next_keys: [columns.take()?, columns.take()?, columns.take()?],
            active_model: columns.take()?,
            held: columns.take()?,
            placements_seq: columns.take()?,
            written_at: columns.take()?,
            written_at_mirror: columns.take()?,
        })
    }
}

pub fn catch_up(database: &dyn Database, mut mirror: Mirror, slow: SlowChanges) -> Result<Mirror> {
    let rules = mirror.dataset.rules().clone();
    if mirror.is_partial && slow == SlowChanges::Apply {
        mirror = Mirror::empty(rules.clone());
    }
    let state = database.transact(TransactionKind::Glance, |tx| {
        StoredState::fetch(tx, &mirror)
    })?;
    if state.seq == mirror.seq && state.continues(&mirror) {
        return Ok(Mirror {
            active_model: state.active_model,
            held: state.held,
            ..mirror
        });
    }
    let mut places = mirror.vector_places.clone();
    let (editor, state, is_partial) = database.transact(TransactionKind::Read, |tx| {
        let state = StoredState::fetch(tx, &mirror)?;
        if state.continues(&mirror) {
            let mut editor = mirror.dataset.edit();
            declare_ids(tx, &mut editor, mirror.next_keys, state.next_keys)?;
            // They come before the feed, which may already put users into a new experiment.
            if state.placements_seq != mirror.placements_seq {
                editor.set_placements(placements::load(tx)?);
            }
            let skipped = follow_feed(tx, &mut editor, &mut places, mirror.seq, slow)?;
            return Ok((editor, state, mirror.is_partial || skipped));
        }
        if mirror.seq > 0 {
            tracing::info!(
                seq = mirror.seq,
                "the feed does not continue from here; reloading"
            );
        }
        let mut editor = Dataset::new(rules).edit();
        declare_ids(tx, &mut editor, [0; 3], state.next_keys)?;
        load_tables(tx, &mut editor)?;
        places = VectorPlaces::default();
        follow_feed(
            tx,
            &mut editor,
            &mut places,
            state.folded_seq,
            SlowChanges::Apply,
        )?;
        Ok((editor, state, false))
    })?;
    places.forget_up_to(state.folded_seq);
    Ok(Mirror {
        dataset: editor.finish(),
        vector_places: places,
        seq: state.seq,
        active_model: state.active_model,
        held: state.held,
        is_partial,
        next_keys: state.next_keys,
        placements_seq: state.placements_seq,
        written_at: state.written_at,
    })
}

/// Ids are not in the feed, so that erasing one takes a single row.
fn declare_ids(tx: &mut Tx, editor: &mut Editor, known: [u64; 3], stored: [u64; 3]) -> Result<()> {
    let declare = [
        Editor::declare_user,
        Editor::declare_item,
        Editor::declare_type,
    ];
    for (at, table) in [USERS, ITEMS, TYPES].iter().enumerate() {
        if known[at] < stored[at] {
            table.scan(tx, known[at], |key, id| declare[at](editor, key, id))?;
        }
    }
    Ok(())
}

fn load_tables(tx: &mut Tx, editor: &mut Editor) -> Result<()> {
    let sql =
        "SELECT item_key, details FROM catalogue WHERE item_key >= $1 ORDER BY item_key LIMIT $2";
    tx.scan(sql, 0, 5_000, |_, item, details: String| {
        editor.describe(item as u32, decode_details(details.as_bytes())?);
        Ok(())
    })?;
    vectors::scan(tx, |item, vector| editor.set_vector(item, Some(&vector)))?;
    user_properties::scan(tx, |user, properties| {
        editor.set_user_properties(user, &properties)
    })?;
    histories::scan(tx, ALL_USERS, |user, ratings| editor.rate(user, ratings))?;

    // A user's parts are applied together.
    let mut record = |(user, stored): (UserKey, AnnotatedEvents)| {
        (stored.into_changes(user)).for_each(|change| apply(editor, change));
    };
    let mut gathered = (0, AnnotatedEvents::default());
    event_histories::scan(tx, ALL_USERS, |user, events| {
        if user == gathered.0 {
            gathered.1.append(events);
        } else {
            record(std::mem::replace(&mut gathered, (user, events)));
        }
    })?;
    record(gathered);

    editor.set_placements(placements::load(tx)?);
    // Unlike the other tables this one is ahead of the feed, whose last record for each row then sets it to the same.
    assignments::scan(tx, |user, experiment, assignment| {
        editor.assign(user, experiment, assignment)
    })
}

/// Returns whether it passed over anything.
fn follow_feed(
    tx: &mut Tx,
    editor: &mut Editor,
    places: &mut VectorPlaces,
    after: Seq,
    slow: SlowChanges,
) -> Result<bool> {
    let mut skipped = false;
    tx.scan(
        feed::ENTRIES,
        after + 1,
        256,
        |tx, seq, entry: FeedEntry| {
            if slow == SlowChanges::Skip && entry.staged().is_some() {
                skipped = true;
                return Ok(());
            }
            let mut with_vectors = Vec::new();
            for change in entry.changes(tx)? {
                if slow == SlowChanges::Skip && reads_every_user(editor, &change) {
                    skipped = true;
                } else {
                    with_vectors.extend(vectors::set_by(&change).map(|(item, _)| item));
                    apply(editor, change);
                }
            }
            places.note(seq, with_vectors);
            Ok(())
        },
    )?;
    Ok(skipped)
}

fn reads_every_user(editor: &Editor, change: &Change) -> bool {
    match *change {
        Change::RemoveItem(item) | Change::ForgetItem(item) => editor.is_in_histories(item),
        Change::Describe(item, ref edit) => editor.regroups_actions(item, edit),
        Change::ForgetType(kind) => editor.is_type_in_histories(kind),
        Change::Expire(_) | Change::ExpireType(..) => true,
        _ => false,
    }
}

pub fn apply(editor: &mut Editor, change: Change) {
    match change {
        Change::Rate(user, ratings) => editor.rate(user, ratings),
        Change::Unrate(user, item) => editor.unrate(user, item),
        Change::Record(user, events) => editor.record(user, &events),
        Change::Unrecord(user, item, kind) => editor.unrecord(user, item, kind),
        Change::Expire(before) => editor.expire(before, None),
        Change::Values(user, values) => editor.record_values(user, &values),
        Change::Lists(user, lists) => editor.record_lists(user, &lists),
        Change::Assign(user, experiment, assignment) => editor.assign(user, experiment, assignment),
        Change::ExpireType(kind, before) => editor.expire(before, Some(kind)),
        Change::Trim(..) => {}
        Change::RemoveUser(user) => editor.remove_user(user),
        Change::RemoveItem(item) | Change::ForgetItem(item) => editor.remove_item(item),
        Change::ForgetType(kind) => editor.remove_type(kind),
        Change::Describe(item, edit) => editor.edit_item(item, edit),
        Change::DescribeUser(user, edit) => editor.edit_user(user, edit),
    }
}
