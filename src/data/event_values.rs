//! The values of one type's events, such as what each purchase cost. Only the events that have one take room.

use super::log::{Grouping, Log};
use super::packed::Action;
use super::slots::{Slot, Slots};
use super::{Event, Rating, UserKey};

impl Slot for Log {
    fn is_blank(&self) -> bool {
        self.is_empty()
    }
}

/// Each value is packed as a rating is, with its event's item and time.
#[derive(Debug, Clone, Default)]
pub struct EventValues(Slots<Log>);

impl EventValues {
    pub fn get(&self, user: UserKey, event: Event) -> Option<f64> {
        let action = self.0.get(user)?.find(event.time, event.item)?;
        Some(Rating::from(action).value)
    }

    /// Of several values for one event, the first stays.
    pub(super) fn add(&mut self, user: UserKey, values: impl Iterator<Item = (Event, f64)>) {
        let is_new = |(event, _): &(Event, f64)| self.get(user, *event).is_none();
        let mut values: Vec<(Event, f64)> = values.filter(is_new).collect();
        values.sort_by_key(|entry| entry.0);
        values.dedup_by_key(|entry| entry.0);
        let pack = |(Event { time, item, .. }, value)| Action::from(&Rating { item, value, time });
        self.edit(user, &[], &Vec::from_iter(values.into_iter().map(pack)));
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
