//! What came with one type's events, such as the value of each purchase. Only the events that have one take room.

use super::log::{Grouping, Log};
use super::packed::Action;
use super::slots::{Slot, Slots};
use super::{Event, ItemKey, ListId, Rating, Timestamp, UserKey};

impl Slot for Log {
    fn is_blank(&self) -> bool {
        self.is_empty()
    }
}

/// Something that comes with an event and is no part of its identity: its value, or its list.
pub trait Annotation: Copy {
    /// The annotation, packed with its event's item and time.
    fn pack(self, time: Timestamp, item: ItemKey) -> Action;

    fn unpack(action: Action) -> Self;
}

impl Annotation for f64 {
    fn pack(self, time: Timestamp, item: ItemKey) -> Action {
        let value = self;
        Action::from(&Rating { item, value, time })
    }

    #[inline]
    fn unpack(action: Action) -> f64 {
        Rating::from(action).value
    }
}

impl Annotation for ListId {
    fn pack(self, time: Timestamp, item: ItemKey) -> Action {
        let code = self.0;
        Action { time, item, code }
    }

    #[inline]
    fn unpack(action: Action) -> ListId {
        ListId(action.code)
    }
}

#[derive(Debug, Clone)]
pub struct Annotations<T>(Slots<Log>, std::marker::PhantomData<T>);

impl<T> Default for Annotations<T> {
    fn default() -> Annotations<T> {
        Annotations(Slots::default(), std::marker::PhantomData)
    }
}

impl<T: Annotation> Annotations<T> {
    pub fn get(&self, user: UserKey, event: Event) -> Option<T> {
        let action = self.0.get(user)?.find(event.time, event.item)?;
        Some(T::unpack(action))
    }

    /// The user's, oldest first, each with its event's time and item.
    #[inline]
    pub fn of(&self, user: UserKey) -> impl Iterator<Item = (Timestamp, ItemKey, T)> {
        let actions = self.0.get(user).into_iter().flat_map(Log::iter);
        actions.map(|action| (action.time, action.item, T::unpack(action)))
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().next().is_none()
    }

    /// Of several for one event, the first stays.
    pub(super) fn add(&mut self, user: UserKey, given: impl Iterator<Item = (Event, T)>) {
        let is_new = |(event, _): &(Event, T)| self.get(user, *event).is_none();
        let mut new: Vec<(Event, T)> = given.filter(is_new).collect();
        new.sort_by_key(|entry| entry.0);
        new.dedup_by_key(|entry| entry.0);
        let pack = |(event, annotation): (Event, T)| annotation.pack(event.time, event.item);
        self.edit(user, &[], &Vec::from_iter(new.into_iter().map(pack)));
    }

    pub(super) fn remove(&mut self, user: UserKey, events: impl Iterator<Item = Event>) {
        if let Some(log) = self.0.get(user).filter(|log| !log.is_empty()) {
            let stored = events.filter_map(|event| log.find(event.time, event.item));
            self.edit(user, &Vec::from_iter(stored), &[]);
        }
    }

    fn edit(&mut self, user: UserKey, removed: &[Action], added: &[Action]) {
        if !(removed.is_empty() && added.is_empty()) {
            let log = self.0.get(user).cloned().unwrap_or_default();
            let edited = log.edited(removed, added, Grouping::Together);
            self.0.set(user, edited);
        }
    }
}
