//! Some of one user's events with their values, and what changes in the feed do to them.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use super::change::Change;
use crate::data::{Event, ItemKey, Timestamp, TypeKey, UserKey};

#[derive(Debug, Clone, Default)]
pub struct ValuedEvents {
    pub events: Vec<Event>,
    /// Only for those of the events that have one.
    pub values: BTreeMap<Event, f64>,
}

impl ValuedEvents {
    /// Adds events that came later. An event that has a value keeps it.
    pub fn append(&mut self, later: ValuedEvents) {
        self.events.extend(later.events);
        self.add_values(later.values);
    }

    fn add_values(&mut self, values: impl IntoIterator<Item = (Event, f64)>) {
        for (event, value) in values {
            self.values.entry(event).or_insert(value);
        }
    }

    /// Returns whether it took out any event.
    pub fn retain(&mut self, is_kept: impl Fn(&Event) -> bool) -> bool {
        let before = self.events.len();
        self.events.retain(&is_kept);
        self.values.retain(|event, _| is_kept(event));
        self.events.len() < before
    }

    /// Oldest first, and each once.
    pub fn sorted(mut self) -> ValuedEvents {
        self.events.sort();
        self.events.dedup();
        self
    }

    /// Splits sorted events into pieces of at most this many.
    pub fn pieces(&self, size: usize) -> impl Iterator<Item = ValuedEvents> {
        self.events.chunks(size).map(|events| {
            let values = self.values.range(events[0]..=events[events.len() - 1]);
            ValuedEvents {
                events: events.to_vec(),
                values: values.map(|(&event, &value)| (event, value)).collect(),
            }
        })
    }

    /// The changes that give them to a user.
    pub fn into_changes(self, user: UserKey) -> impl Iterator<Item = Change> {
        Change::recording(user, self.events, self.values.into_iter().collect())
    }
}

/// Which of a user's events a change deletes.
pub enum Removal {
    /// Without a type, all of the item's events.
    OfItem(ItemKey, Option<TypeKey>),
    /// Without a type, all events of that period.
    During(Range<Timestamp>, Option<TypeKey>),
}

impl Removal {
    pub fn before(time: Timestamp, kind: Option<TypeKey>) -> Removal {
        Removal::During(Timestamp::from_micros(i64::MIN)..time, kind)
    }

    fn takes(&self, event: &Event) -> bool {
        let (is_match, kind) = match self {
            Removal::OfItem(item, kind) => (event.item == *item, kind),
            Removal::During(period, kind) => (period.contains(&event.time), kind),
        };
        is_match && kind.is_none_or(|kind| kind == event.kind)
    }
}

/// What some changes do to one user's events.
#[derive(Default)]
pub struct EventEdit {
    removed: Vec<Removal>,
    added: ValuedEvents,
}

impl EventEdit {
    pub fn record(&mut self, events: &[Event]) {
        self.added.events.extend(events);
    }

    /// It records the events again, because the change that did so may have been folded a step earlier.
    pub fn record_values(&mut self, values: &[(Event, f64)]) {
        self.added.events.extend(values.iter().map(|entry| entry.0));
        self.added.add_values(values.iter().copied());
    }

    pub fn remove(&mut self, removal: Removal) {
        self.added.retain(|event| !removal.takes(event));
        self.removed.push(removal);
    }

    /// Leaves out the new events of all other types. The types must be sorted.
    pub fn add_only(&mut self, types: &[TypeKey]) {
        self.added
            .retain(|event| types.binary_search(&event.kind).is_ok());
    }

    /// Whether an event that was stored before stays.
    pub fn keeps(&self, event: &Event) -> bool {
        !self.removed.iter().any(|removal| removal.takes(event))
    }

    /// Whether it could delete a stored event of these times.
    pub fn may_remove_within(&self, times: &RangeInclusive<Timestamp>) -> bool {
        self.removed.iter().any(|removal| match removal {
            Removal::OfItem(..) => true,
            Removal::During(period, _) => {
                period.start <= *times.end() && *times.start() < period.end
            }
        })
    }

    /// The result is sorted.
    pub fn apply(&self, mut stored: ValuedEvents) -> ValuedEvents {
        stored.retain(|event| self.keeps(event));
        stored.events.extend(&self.added.events);
        stored.add_values(self.added.values.clone());
        stored.sorted()
    }
}
