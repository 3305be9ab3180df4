//! All that one user has, as of the write in progress.

use super::change::Change;
use super::database::Tx;
use super::event_edit::{AnnotatedEvents, EventEdit, Removal};
use super::event_histories;
use super::histories::{self, RatingEdit};
use super::mirror::Mirror;
use super::{Result, Seq, feed, user_properties};
use crate::data::{EventAnnotations, Properties, Rating, UserKey};

pub struct Holdings {
    pub ratings: Vec<Rating>,
    pub events: AnnotatedEvents,
    pub properties: Properties,
}

/// Starts from `recent` where the feed carries on from it, and else from the tables. `pending` follows the feed.
pub fn of_user(
    tx: &mut Tx,
    user: UserKey,
    recent: &Mirror,
    pending: &[Change],
) -> Result<Holdings> {
    let mut ratings = Vec::new();
    let mut events = AnnotatedEvents::default();
    let mut properties;
    let after: Seq = if recent.is_continued(tx)? {
        let history = recent.dataset.history(user);
        ratings = history.stored_ratings();
        events.events = history.stored_events();
        let with_annotations = |&event| {
            let annotations = EventAnnotations {
                value: recent.dataset.value_of(user, event),
                list: recent.dataset.list_of(user, event),
            };
            (!annotations.is_empty()).then_some((event, annotations))
        };
        events.annotations = events.events.iter().filter_map(with_annotations).collect();
        properties = recent.dataset.user_properties(user);
        recent.seq
    } else {
        let users = u64::from(user)..u64::from(user) + 1;
        histories::scan(tx, users.clone(), |_, stored| ratings.extend(stored))?;
        event_histories::scan(tx, users, |_, stored| events.append(stored))?;
        properties = user_properties::of_user(tx, user)?;
        tx.one("SELECT folded_seq FROM state", &[])?
    };

    let mut rating_edit = RatingEdit::default();
    let mut event_edit = EventEdit::default();
    let mut follow = |change: &Change| match *change {
        Change::Rate(own, ref added) if own == user => rating_edit.rate(added),
        Change::Unrate(own, item) if own == user => rating_edit.unrate(item),
        Change::Record(own, ref added) if own == user => event_edit.record(added),
        Change::Values(own, ref values) if own == user => event_edit.record_annotations(values),
        Change::Lists(own, ref lists) if own == user => event_edit.record_annotations(lists),
        Change::Unrecord(own, item, kind) if own == user => {
            event_edit.remove(Removal::OfItem(item, kind))
        }
        Change::DescribeUser(own, ref edit) if own == user => {
            edit.clone().apply_to(&mut properties)
        }
        Change::Expire(before) => event_edit.remove(Removal::before(before, None)),
        Change::ExpireType(kind, before) => event_edit.remove(Removal::before(before, Some(kind))),
        _ => {}
    };
    feed::visit_after(tx, after, |change| follow(&change))?;
    pending.iter().for_each(follow);
    Ok(Holdings {
        ratings: rating_edit.apply(ratings),
        events: event_edit.apply(events),
        properties,
    })
}
