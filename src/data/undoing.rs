//! Which purchases the undoing events take back. It goes by the events' times alone, so their order of arrival
//! changes nothing.

use hashbrown::HashMap;

use super::rules::Role;
use super::{Dataset, Event, ItemKey, Timestamp};

/// Purchases of one item that follow each other this closely are one that fired several times. So are undoing events.
const REFIRING_MICROS: i64 = 5_000_000;
/// How many of a group's purchases are searched for the very variant that came back.
const SEARCHED_PURCHASES: usize = 256;

/// One purchase that nothing has taken back so far, with the events that report it.
struct Purchase {
    item: ItemKey,
    last_fired: Timestamp,
    events: Vec<Event>,
}

/// Some of a user's events, divided by what they now say. Both lists are sorted.
#[derive(Default)]
pub struct Undoing {
    pub in_force: Vec<Event>,
    /// The undoing events, and the purchases that they take back.
    pub undone: Vec<Event>,
}

impl Undoing {
    /// For each group that they touch, `events` must have all of one user's purchases and undoing events.
    pub fn of(dataset: &Dataset, mut events: Vec<(Event, Role)>) -> Undoing {
        let lead = |event: &Event| dataset.groups().lead_of(event.item);
        // A shop may date a refund by its order, so at one moment the purchase comes first.
        events.sort_by_cached_key(|(event, role)| {
            (lead(event), event.time, *role == Role::Undo, *event)
        });
        let mut undoing = Undoing::default();
        for group in events.chunk_by(|a, b| lead(&a.0) == lead(&b.0)) {
            undoing.read_group(group);
        }
        undoing.in_force.sort_unstable();
        undoing.undone.sort_unstable();
        undoing
    }

    fn read_group(&mut self, events: &[(Event, Role)]) {
        let mut purchases: Vec<Purchase> = Vec::new();
        // When each variant last came back, unless it has been bought again since.
        let mut last_undone: HashMap<ItemKey, Timestamp> = HashMap::new();
        for &(event, role) in events {
            let follows = |last: Timestamp| event.time.micros() - last.micros() <= REFIRING_MICROS;
            if role == Role::Purchase {
                last_undone.remove(&event.item);
            }
            let mut searched = (0..purchases.len()).rev().take(SEARCHED_PURCHASES);
            let same_variant = searched.find(|&at| purchases[at].item == event.item);
            match role {
                Role::Purchase => match same_variant.map(|at| &mut purchases[at]) {
                    Some(last) if follows(last.last_fired) => {
                        last.last_fired = event.time;
                        last.events.push(event);
                    }
                    _ => purchases.push(Purchase {
                        item: event.item,
                        last_fired: event.time,
                        events: vec![event],
                    }),
                },
                Role::Undo => {
                    self.undone.push(event);
                    let has_refired = last_undone
                        .insert(event.item, event.time)
                        .is_some_and(follows);
                    let taken = same_variant.or(purchases.len().checked_sub(1));
                    if let Some(at) = taken.filter(|_| !has_refired) {
                        self.undone.extend(purchases.remove(at).events);
                    }
                }
                _ => self.in_force.push(event),
            }
        }
        let kept = purchases.into_iter().flat_map(|purchase| purchase.events);
        self.in_force.extend(kept);
    }
}
