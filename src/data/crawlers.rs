//! Which users are taken for crawlers: those who move faster than people do, or walk through most of the catalogue in
//! one visit. Either test is dropped on a site where most users fail it, since its times or its size are then to blame.

use imbl::{OrdMap, OrdSet};

use super::UserKey;

/// A shorter visit is no walk through the catalogue, however small that is.
const SHORTEST_LONG_WALK: usize = 40;
/// The shortest visit that is noted, since it may be two thirds of a long one.
pub const SHORTEST_WALK: usize = 2 * SHORTEST_LONG_WALK / 3;
/// Only so many of a user's newest actions are read, so that a write costs no more as a history grows long.
pub const ACTIONS_READ: usize = 600;

/// How one user moves.
#[derive(Debug, Clone, Copy, Default)]
pub struct Movement {
    pub is_fast: bool,
    /// The most items in one visit, if they are at least [`SHORTEST_WALK`].
    pub walk: Option<usize>,
}

/// The tests that apply to a site as it is now.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Tests {
    is_speed_usual: bool,
    is_walking_usual: bool,
    /// How many items are most of the catalogue.
    long_walk: usize,
}

#[derive(Debug, Clone, Default)]
pub struct Crawlers {
    fast: OrdSet<UserKey>,
    /// How many users go at a crawler's speed for too few steps to be one.
    hasty: usize,
    walks: OrdMap<UserKey, usize>,
    /// How many of the walks are long, and how many are at least two thirds of that.
    long_walks: usize,
    fairly_long_walks: usize,
    tests: Tests,
}

impl Crawlers {
    pub fn contains(&self, user: UserKey) -> bool {
        (!self.tests.is_speed_usual && self.fast.contains(&user))
            || (!self.tests.is_walking_usual && self.is_long(self.walks.get(&user)))
    }

    /// In no order, and some twice.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = UserKey> {
        let walkers = (self.long_walks > 0).then(|| self.walks.keys());
        let users = walkers.into_iter().flatten().chain(&self.fast).copied();
        users.filter(|&user| self.contains(user))
    }

    fn is_long(&self, walk: Option<&usize>) -> bool {
        walk.is_some_and(|&walk| walk >= self.tests.long_walk)
    }

    pub(super) fn note_movement(&mut self, user: UserKey, movement: Movement) {
        if movement.is_fast {
            self.fast.insert(user);
        } else if self.fast.contains(&user) {
            self.fast.remove(&user);
        }
        if self.walks.get(&user) != movement.walk.as_ref() {
            let old = match movement.walk {
                Some(walk) => self.walks.insert(user, walk),
                None => self.walks.remove(&user),
            };
            self.count_walks(movement.walk, 1);
            self.count_walks(old, -1);
        }
    }

    fn count_walks(&mut self, walks: impl IntoIterator<Item = usize>, sign: isize) {
        for walk in walks {
            if walk >= self.tests.long_walk {
                self.long_walks = self.long_walks.wrapping_add_signed(sign);
            }
            if 3 * walk >= 2 * self.tests.long_walk {
                self.fairly_long_walks = self.fairly_long_walks.wrapping_add_signed(sign);
            }
        }
    }

    pub(super) fn note_haste(&mut self, was_hasty: bool, is_hasty: bool) {
        self.hasty = self.hasty + usize::from(is_hasty) - usize::from(was_hasty);
    }

    /// Fits the tests to a site of this size, and returns the users whom that may judge differently.
    pub(super) fn settle(&mut self, users: usize, items: usize) -> Vec<UserKey> {
        let before = self.tests;
        let long_walk = (3 * items)
            .div_ceil(4)
            .clamp(SHORTEST_LONG_WALK, ACTIONS_READ + 1);
        let mut changed = Vec::new();
        if long_walk != before.long_walk {
            self.tests.long_walk = long_walk;
            (self.long_walks, self.fairly_long_walks) = (0, 0);
            self.count_walks(self.walks.clone().values().copied(), 1);
            let crosses = |walk: usize| (walk >= long_walk) != (walk >= before.long_walk);
            let crossing = self.walks.iter().filter(|entry| crosses(*entry.1));
            changed.extend(crossing.map(|entry| entry.0));
        }
        self.tests.is_speed_usual = 2 * (self.fast.len() + self.hasty) > users;
        // Crawlers stand apart. Where half as many others go nearly as far, the walkers are only the keenest people.
        let has_rivals = self.long_walks > 0 && 2 * self.fairly_long_walks >= 3 * self.long_walks;
        self.tests.is_walking_usual = 2 * self.long_walks > users || has_rivals;
        if self.tests.is_speed_usual != before.is_speed_usual {
            changed.extend(&self.fast);
        }
        if self.tests.is_walking_usual != before.is_walking_usual {
            changed.extend(self.walks.keys());
        }
        changed
    }
}
