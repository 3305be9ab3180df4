//! All that one user has, as of the write in progress.

use super::change::Change;
use super::database::Tx;
use super::event_histories::{self, EventEdit};
use super::histories::{self, RatingEdit};
use super::mirror::Mirror;
use super::{Result, Seq, feed};
use crate::data::{Event, Rating, UserKey};

/// Starts from `recent` where the feed carries on from it, and else from the tables. `pending` follows the feed.
pub fn of_user(
    tx: &mut Tx,
    user: UserKey,
    recent: &Mirror,
    pending: &[Change],
) -> Result<(Vec<Rating>, Vec<Event>)> {
    let mut ratings = Vec::new();
    let mut events = Vec::new();
    let after: Seq = if recent.is_continued(tx)? {
        let history = recent.dataset.history(user);
        ratings = history.stored_ratings();
        events = history.stored_events();
        recent.seq
    } else {
        let users = u64::from(user)..u64::from(user) + 1;
        histories::scan(tx, users.clone(), |_, stored| ratings.extend(stored))?;
        event_histories::scan(tx, users, |_, stored| events.extend(stored))?;
        tx.one("SELECT folded_seq FROM state", &[])?
    };

    let mut rating_edit = RatingEdit::default();
    let mut event_edit = EventEdit::default();
    let mut follow = |change: &Change| match *change {
        Change::Rate(own, ref added) if own == user => rating_edit.rate(added),
        Change::Unrate(own, item) if own == user => rating_edit.unrate(item),
        Change::Record(own, ref added) if own == user => event_edit.record(added),
        Change::Unrecord(own, item, kind) if own == user => event_edit.unrecord(item, kind),
        Change::Expire(before) => {
            events = std::mem::take(&mut event_edit).apply(std::mem::take(&mut events));
            events.retain(|event| event.time >= before);
        }
        _ => {}
    };
    feed::visit_after(tx, after, |change| follow(&change))?;
    pending.iter().for_each(follow);
    Ok((rating_edit.apply(ratings), event_edit.apply(events)))
}
