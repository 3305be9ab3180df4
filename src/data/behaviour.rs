//! What a history says about who is behind it. Nothing else decides, so all replicas judge it alike.

use super::{Dataset, Event, History, ItemKey, Role, Standing};

/// A newcomer becomes a regular with this many items, or by coming back after this long.
const REGULAR_ITEMS: usize = 6;
const RETURN_SECONDS: u32 = 12 * 3600;
/// Only so many of a user's newest actions are read, so that a write costs no more as a history grows long.
const ACTIONS_READ: usize = 600;

/// A crawl is so many steps from one item to another, with no longer pause between any two events.
struct Pace {
    steps: usize,
    /// How many of the steps must take any time at all. The events of a file without times are no crawl.
    timed_steps: usize,
    longest_pause_micros: i64,
}

/// From the fast crawler, which may take several steps in a second, to the polite one. People stop to read, however
/// quickly they click in between.
const CRAWLING: [Pace; 3] = [
    Pace {
        steps: 50,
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

fn has_bought(dataset: &Dataset, history: History) -> bool {
    let is_purchase = |code: u64| dataset.role_of(code as u32) == Role::Purchase;
    let mut types = dataset.types().iter();
    types.any(|kind| kind.role == Role::Purchase) && history.events.log.has_code(is_purchase)
}

/// Whether the user's newest events hold a crawl. Somebody who has bought anything is a customer all the same.
pub fn moves_like_a_crawler(dataset: &Dataset, history: History) -> bool {
    if history.events.len() <= CRAWLING[0].steps {
        return false;
    }
    let is_real = |event: &Event| event.time.second() >= FIRST_REAL_SECOND;
    let mut events = history
        .events
        .iter()
        .rev()
        .take(ACTIONS_READ)
        .take_while(is_real);
    let Some(mut later) = events.next() else {
        return false;
    };
    // For each pace, the steps and the timed steps since its last pause.
    let mut runs = [(0, 0); CRAWLING.len()];
    for event in events {
        let pause = later.time.micros() - event.time.micros();
        for (pace, (steps, timed_steps)) in CRAWLING.iter().zip(&mut runs) {
            if pause > pace.longest_pause_micros {
                (*steps, *timed_steps) = (0, 0);
            } else if event.item != later.item {
                *steps += 1;
                *timed_steps += usize::from(pause > 0);
                if *steps >= pace.steps && *timed_steps >= pace.timed_steps {
                    return !has_bought(dataset, history);
                }
            }
        }
        later = event;
    }
    false
}
