//! How far a user id can be taken for a customer. It goes by the id's history, so all replicas judge it alike.

use super::slots::Slot;
use super::{Dataset, History, ItemKey, Role, Timestamp};

/// A newcomer becomes a regular with this many items, or by coming back after this long.
const REGULAR_ITEMS: usize = 6;
const RETURN_SECONDS: u32 = 12 * 3600;
/// Only so many of a user's newest actions are read, so that a write costs no more as a history grows long.
const ACTIONS_READ: usize = 1000;

/// So many steps from one item to another, with no longer pause between any two events, are a crawl.
struct Pace {
    steps: usize,
    longest_pause_micros: i64,
}

/// The fast crawler and the polite one. People stop to read, however quickly they click in between.
const CRAWLING: [Pace; 2] = [
    Pace {
        steps: 100,
        longest_pause_micros: 12_000_000,
    },
    Pace {
        steps: 300,
        longest_pause_micros: 75_000_000,
    },
];
/// Earlier times are not from a clock: files number their rows in place of one. This is the start of 1990.
const FIRST_REAL_SECOND: u32 = 631_152_000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Standing {
    /// Has acted on one item at most, and bought nothing. Any page can make such an id.
    #[default]
    Passerby,
    /// Has acted on a few items in one visit, and bought nothing.
    Newcomer,
    Regular,
    /// Moves as no person does.
    Crawler,
    /// An id such as `undefined`, which stands for many people.
    Placeholder,
}

impl Slot for Standing {
    fn is_blank(&self) -> bool {
        *self == Standing::default()
    }
}

impl Standing {
    /// The standings that have trends of their own, in the order of [`Dataset::unproven_trends`].
    pub const UNPROVEN: [Standing; 2] = [Standing::Passerby, Standing::Newcomer];

    /// Whether the id counts in trends and models.
    pub fn teaches(self) -> bool {
        !matches!(self, Standing::Crawler | Standing::Placeholder)
    }

    /// Of an id that is a person.
    pub(super) fn of_person(dataset: &Dataset, history: History) -> Standing {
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
}

fn has_bought(dataset: &Dataset, history: History) -> bool {
    let is_purchase = |code: u64| dataset.role_of(code as u32) == Role::Purchase;
    let mut types = dataset.types().iter();
    types.any(|kind| kind.role == Role::Purchase) && history.events.log.has_code(is_purchase)
}

/// Whether the user's newest events hold a crawl. Events of one moment, such as a basket, are one step.
pub(super) fn moves_like_a_crawler(dataset: &Dataset, history: History) -> bool {
    let has_crawl = |pace: &Pace| {
        if history.events.len() <= pace.steps {
            return false;
        }
        let mut steps = 0;
        let mut later: Option<(Timestamp, ItemKey)> = None;
        let newest = history.events.iter().rev().take(ACTIONS_READ);
        for event in newest.take_while(|event| event.time.second() >= FIRST_REAL_SECOND) {
            if let Some((time, item)) = later {
                let pause = time.micros() - event.time.micros();
                if pause > pace.longest_pause_micros {
                    steps = 0;
                } else if pause > 0 && item != event.item {
                    steps += 1;
                }
                if steps == pace.steps {
                    return true;
                }
            }
            later = Some((event.time, event.item));
        }
        false
    };
    CRAWLING.iter().any(has_crawl) && !has_bought(dataset, history)
}
