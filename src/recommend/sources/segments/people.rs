//! The people that segments are learned from.

use std::cmp::Reverse;

use crate::data::{ItemKey, UserKey, mix};
use crate::learning::interactions::InteractionReader;

/// So many picks are read at most, and so many of one user's.
const MOST_PICKS: usize = 500_000;
const PICKS_OF_A_USER: usize = 100;

/// A user who has properties, with their newest picks, the newest first.
pub struct Person {
    pub user: UserKey,
    pub picks: Vec<ItemKey>,
}

/// The users with properties who acted last, the last first.
pub fn newest_people(reader: InteractionReader) -> Vec<Person> {
    let dataset = reader.dataset;
    let described = dataset
        .users()
        .filter(|(user, _)| !dataset.segments_of(*user).is_empty());
    let mut users = Vec::from_iter(
        described.map(|(user, history)| Reverse((history.newest(), mix(user.into()), user))),
    );
    users.sort_unstable();
    let mut people = Vec::new();
    let mut counted = 0;
    let mut interactions = Vec::new();
    for Reverse((.., user)) in users {
        interactions.clear();
        reader.interactions(dataset.history(user), &mut interactions);
        // The hash keeps the picks of one moment from being in order of key.
        interactions.sort_unstable_by_key(|it| {
            Reverse((it.time, mix(u64::from(it.item) << 32 | u64::from(user))))
        });
        let mut picks = Vec::new();
        for interaction in interactions.iter().take(PICKS_OF_A_USER) {
            if !picks.contains(&interaction.item) {
                picks.push(interaction.item);
            }
        }
        counted += picks.len();
        people.extend((!picks.is_empty()).then_some(Person { user, picks }));
        if counted >= MOST_PICKS {
            break;
        }
    }
    people
}
