//! The events that a list goes by: the user's stored ones, followed by those in the request.

use std::borrow::Cow;

use hashbrown::HashMap;

use crate::data::{Dataset, Event, Events, History, ItemKey, Role, Timestamp, TypeKey, Undoing};
use crate::recommend::ListRequest;

/// Stands for a type that only the request has.
const UNKNOWN_TYPE: TypeKey = TypeKey::MAX;
/// How many of the newest undone events are searched for returns.
const UNDONE_READ: usize = 200;

/// One of the request's events, for an item that exists.
#[derive(Debug, Clone, Copy)]
pub struct GivenEvent {
    pub event: Event,
    pub role: Role,
    /// Its place in the request's events.
    pub place: usize,
}

/// An event that says what the user wants.
#[derive(Debug, Clone, Copy)]
pub struct TellingEvent {
    pub event: Event,
    /// The lead of its item's group.
    pub lead: ItemKey,
    pub role: Role,
    /// Its place in the request's events, unless it is a stored one.
    pub given_at: Option<usize>,
}

pub struct UserEvents<'a> {
    /// The stored events that are in force, less the purchases that the request takes back.
    pub stored: Cow<'a, Events>,
    /// The request's, less the purchases that it takes back.
    pub given: Vec<GivenEvent>,
    /// When the user last sent back each group, or cancelled it.
    pub returned: HashMap<ItemKey, Timestamp>,
}

impl<'a> UserEvents<'a> {
    pub fn none() -> UserEvents<'static> {
        UserEvents {
            stored: Cow::Borrowed(History::empty().events),
            given: Vec::new(),
            returned: HashMap::new(),
        }
    }

    /// The request's events are dated from `now` on.
    pub fn of(
        dataset: &Dataset,
        history: History<'a>,
        request: &ListRequest,
        now: Timestamp,
    ) -> UserEvents<'a> {
        let mut events = UserEvents {
            stored: Cow::Borrowed(history.events),
            given: given_events(dataset, request, now),
            returned: HashMap::new(),
        };
        let given = events.given.iter().rev().map(|it| (it.event, it.role));
        let undone = history.undone.iter().rev().take(UNDONE_READ);
        let undone = undone.map(|event| (event, dataset.role_of(event.kind)));
        for (event, _) in given.chain(undone).filter(|it| it.1 == Role::Undo) {
            let lead = dataset.groups().lead_of(event.item);
            events.returned.entry(lead).or_insert(event.time);
        }
        if events.given.iter().any(|given| given.role == Role::Undo) {
            events.take_back_as_requested(dataset);
        }
        events
    }

    fn take_back_as_requested(&mut self, dataset: &Dataset) {
        let is_returned =
            |event: &Event| (self.returned).contains_key(&dataset.groups().lead_of(event.item));
        let stored = self.stored.iter().filter(is_returned);
        let stored = stored.map(|event| (event, dataset.role_of(event.kind)));
        let given = self.given.iter().map(|given| (given.event, given.role));
        let Undoing { undone, .. } = Undoing::of(dataset, stored.chain(given).collect());
        self.given.retain(|given| {
            given.role == Role::Undo || undone.binary_search(&given.event).is_err()
        });
        self.stored = Cow::Owned(self.stored.without(&undone));
    }

    /// The picks and negative events among the `most` newest, newest first. The views that led to a purchase which was
    /// then returned ask for no more of the same, so they are left out.
    pub fn telling(&self, dataset: &Dataset, most: usize) -> impl Iterator<Item = TellingEvent> {
        let given = self.given.iter().rev();
        let given = given
            .filter(|given| !matches!(given.role, Role::Undo | Role::Shown))
            .map(|given| (given.event, given.role, Some(given.place)));
        let stored = self.stored.iter().rev();
        let stored = stored.map(|event| (event, dataset.role_of(event.kind), None));
        let telling = |(event, role, given_at): (Event, Role, Option<usize>)| {
            let lead = dataset.groups().lead_of(event.item);
            let is_returned = role == Role::Interest
                && (self.returned.get(&lead)).is_some_and(|&time| event.time <= time);
            let is_placeholder = dataset.placeholders().items.contains(&event.item);
            (!is_returned && !is_placeholder).then_some(TellingEvent {
                event,
                lead,
                role,
                given_at,
            })
        };
        given.chain(stored).take(most).filter_map(telling)
    }
}

fn given_events(dataset: &Dataset, request: &ListRequest, mut time: Timestamp) -> Vec<GivenEvent> {
    let mut given = Vec::with_capacity(request.events.len());
    for (place, (id, name)) in request.events.iter().enumerate() {
        let Some(item) = dataset.item_or_group_named(id) else {
            continue;
        };
        time = time.next_micro();
        let kind = dataset
            .type_named(name)
            .map_or(UNKNOWN_TYPE, |kind| kind.key);
        given.push(GivenEvent {
            event: Event {
                time,
                item: item.key,
                kind,
            },
            role: dataset.rules().role_of(name),
            place,
        });
    }
    given
}
