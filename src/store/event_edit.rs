//! Some of one user's events with their values and lists, and what changes in the feed do to them.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use super::change::{Change, StoredAnnotation};
use crate::data::{Event, EventAnnotations, ItemKey, Timestamp, TypeKey, UserKey};

#[derive(Debug, Clone, Default)]
pub struct AnnotatedEvents {
    pub events: Vec<Event>,
    /// Only for those of the events that have any.
    pub annotations: BTreeMap<Event, EventAnnotations>,
}

impl AnnotatedEvents {
    /// Adds events that came later. An event that has a value or a list keeps it.
    pub fn append(&mut self, later: AnnotatedEvents) {
        self.events.extend(later.events);
        for (event, annotations) in later.annotations {
            let own = self.annotations.entry(event).or_default();
            *own = own.or(annotations);
        }
    }

    /// Gives events their values, or their lists. An event that has one keeps it.
    pub fn add_annotations<T: StoredAnnotation>(
        &mut self,
        given: impl IntoIterator<Item = (Event, T)>,
    ) {
        for (event, annotation) in given {
            T::among(self.annotations.entry(event).or_default()).get_or_insert(annotation);
        }
    }

    /// All values, or all lists.
    pub fn annotations<T: StoredAnnotation>(&self) -> impl Iterator<Item = (Event, T)> {
        let all = self.annotations.iter();
        all.filter_map(|(&event, &annotations)| Some((event, (*T::among(&mut { annotations }))?)))
    }

    /// Whether `later` has a value or a list that one of these events lacks.
    pub fn gains_annotations_from(&self, later: &AnnotatedEvents) -> bool {
        self.events.iter().any(|event| {
            later.annotations.get(event).is_some_and(|&annotations| {
                let own = self.annotations.get(event).copied().unwrap_or_default();
                own.or(annotations) != own
            })
        })
    }

    /// Returns whether it took out any event.
    pub fn retain(&mut self, is_kept: impl Fn(&Event) -> bool) -> bool {
        let before = self.events.len();
        self.events.retain(&is_kept);
        self.annotations.retain(|event, _| is_kept(event));
        self.events.len() < before
    }

    /// Oldest first, and each once.
    pub fn sorted(mut self) -> AnnotatedEvents {
        self.events.sort();
        self.events.dedup();
        self
    }

    /// Splits sorted events into pieces of at most this many.
    pub fn pieces(&self, size: usize) -> impl Iterator<Item = AnnotatedEvents> {
        self.events.chunks(size).map(|events| {
            let annotations = self.annotations.range(events[0]..=events[events.len() - 1]);
            AnnotatedEvents {
                events: events.to_vec(),
                annotations: annotations
                    .map(|(&event, &annotations)| (event, annotations))
                    .collect(),
            }
        })
    }

    /// The changes that give them to a user.
    pub fn into_changes(self, user: UserKey) -> impl Iterator<Item = Change> {
        Change::recording(user, self.events, self.annotations)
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
    added: AnnotatedEvents,
}

impl EventEdit {
    pub fn record(&mut self, events: &[Event]) {
        self.added.events.extend(events);
    }

    /// It records the events again, because the change that did so may have been folded a step earlier.
    pub fn record_annotations<T: StoredAnnotation>(&mut self, annotations: &[(Event, T)]) {
        self.added
            .events
            .extend(annotations.iter().map(|entry| entry.0));
        self.added.add_annotations(annotations.iter().copied());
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
    pub fn apply(&self, mut stored: AnnotatedEvents) -> AnnotatedEvents {
        stored.retain(|event| self.keeps(event));
        stored.append(self.added.clone());
        stored.sorted()
    }
}
