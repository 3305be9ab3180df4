//! What a history says about who is behind it. Nothing else decides, so all replicas judge it alike.

use super::crawlers::{ACTIONS_READ, Movement, SHORTEST_WALK};
use super::{Dataset, Event, Events, History, ItemKey, Role, Standing, TypeKey};

/// A newcomer becomes a regular with this many items, or by coming back after this long.
const REGULAR_ITEMS: usize = 6;
const RETURN_SECONDS: u32 = 12 * 3600;
/// A pause of more than this ends a visit.
const VISIT_PAUSE_MICROS: i64 = 600_000_000;

/// A crawl is so many steps from one item to another, with no longer pause between any two events.
struct Pace {
    steps: usize,
    /// How many of the steps must take any time at all. The events of a file without times are no crawl.
    timed_steps: usize,
    longest_pause_micros: i64,
}

/// From the fast crawler, which may take several steps in a second, to the polite one. People stop to read, however
/// quickly they click in between.
const CRAWLING: [Pace; 4] = [
    Pace {
        steps: 100,
        timed_steps: 10,
        longest_pause_micros: 4_000_000,
    },
    Pace {
        steps: 100,
        timed_steps: 100,
        longest_pause_micros: 15_000_000,
    },
    Pace {
        steps: 200,
        timed_steps: 200,
        longest_pause_micros: 75_000_000,
    },
    Pace {
        steps: 500,
        timed_steps: 500,
        longest_pause_micros: VISIT_PAUSE_MICROS,
    },
];
/// Earlier times are not from a clock: files number their rows in place of one. This is the start of 1990.
const FIRST_REAL_SECOND: u32 = 631_152_000;

/// Of an id that is a person.
pub fn standing_of_person(dataset: &Dataset, history: History) -> Standing {
    let mut items: Vec<ItemKey> = Vec::new();
    let logs = history.action_logs();
    for action in (logs.iter()).flat_map(|log| log.iter().rev().take(ACTIONS_READ)) {
        if !items.contains(&action.item) {
            items.push(action.item);
            if items.len() == REGULAR_ITEMS {
                return Standing::Regular;
            }
        }
    }
    let oldest = logs.iter().filter_map(|log| Some(log.iter().next()?.time));
    let span = (history.newest().zip(oldest.min()))
        .map_or(0, |(newest, oldest)| newest.second() - oldest.second());
    if has_bought(dataset, history) || (items.len() > 1 && span >= RETURN_SECONDS) {
        Standing::Regular
    } else if items.len() > 1 {
        Standing::Newcomer
    } else {
        Standing::Passerby
    }
}

fn has_role(dataset: &Dataset, events: &Events, role: Role) -> bool {
    let is_wanted = |code: u64| dataset.role_of(code as TypeKey) == role;
    dataset.types().iter().any(|kind| kind.role == role) && events.log.has_code(is_wanted)
}

/// A purchase that was taken back still shows a customer.
fn has_bought(dataset: &Dataset, history: History) -> bool {
    let lists = [history.events, history.undone];
    lists.iter().any(|it| has_role(dataset, it, Role::Purchase))
}

/// Somebody who has bought or dismissed anything is a person, however they move.
pub fn movement(dataset: &Dataset, history: History) -> Movement {
    if history.events.len() < SHORTEST_WALK {
        return Movement::default();
    }
    let events: Vec<Event> = history.events.iter().rev().take(ACTIONS_READ).collect();
    let movement = Movement {
        is_fast: has_crawl(&events),
        walk: longest_walk(&events),
    };
    let is_person =
        || has_bought(dataset, history) || has_role(dataset, history.events, Role::Negative);
    if (movement.is_fast || movement.walk.is_some()) && is_person() {
        return Movement::default();
    }
    movement
}

/// Whether the history is too short for a crawl, and ends in a step at a crawler's speed. Most do where the times
/// were made up.
pub fn is_hasty(history: History) -> bool {
    let fast = &CRAWLING[1];
    let mut events = history.events.iter().rev();
    let step = events
        .next()
        .zip(events.next())
        .filter(|(later, earlier)| later.item != earlier.item);
    let pause = step.map(|(later, earlier)| later.time.micros() - earlier.time.micros());
    history.events.len() <= fast.steps
        && pause.is_some_and(|pause| (1..=fast.longest_pause_micros).contains(&pause))
}

/// The most items in one visit, unless they are few. The events are newest first.
fn longest_walk(events: &[Event]) -> Option<usize> {
    let visits = events.chunk_by(|a, b| a.time.micros() - b.time.micros() <= VISIT_PAUSE_MICROS);
    let count_items = |visit: &[Event]| {
        let mut items: Vec<ItemKey> = visit.iter().map(|event| event.item).collect();
        items.sort_unstable();
        items.dedup();
        items.len()
    };
    // The events of a file without times are no walk.
    let is_timed =
        |visit: &[Event]| 4 * visit.chunk_by(|a, b| a.time == b.time).count() > visit.len();
    let long = visits.filter(|visit| visit.len() >= SHORTEST_WALK && is_timed(visit));
    long.map(count_items)
        .max()
        .filter(|&it| it >= SHORTEST_WALK)
}

/// The events are newest first.
fn has_crawl(events: &[Event]) -> bool {
    // For each pace, the steps and the timed steps since its last pause.
    let mut runs = [(0, 0); CRAWLING.len()];
    let is_real = |(_, event): &(&Event, &Event)| event.time.second() >= FIRST_REAL_SECOND;
    for (later, event) in events.iter().zip(&events[1..]).take_while(is_real) {
        let pause = later.time.micros() - event.time.micros();
        for (pace, (steps, timed_steps)) in CRAWLING.iter().zip(&mut runs) {
            if pause > pace.longest_pause_micros {
                (*steps, *timed_steps) = (0, 0);
            } else if event.item != later.item {
                *steps += 1;
                *timed_steps += usize::from(pause > 0);
                if *steps >= pace.steps && *timed_steps >= pace.timed_steps {
                    return true;
                }
            }
        }
    }
    false
}
