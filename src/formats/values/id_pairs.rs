//! The user and item columns that files of ratings and of events have in common.

use super::id_queue::IdQueue;
use crate::data::{BatchRow, EventRow, IdList};
use crate::formats::ReadError;
use crate::formats::memory::Cost;
use crate::formats::options::Ids;

/// Stands in a row for a user who is named only when the file has ended. It is no ticket.
pub const NO_USER: u32 = u32::MAX - 1;

/// A row that holds the tickets of a user and an item.
pub trait Paired {
    fn user_and_item(&mut self) -> (&mut u32, &mut u32);
}

impl Paired for BatchRow {
    fn user_and_item(&mut self) -> (&mut u32, &mut u32) {
        (&mut self.user, &mut self.item)
    }
}

impl Paired for EventRow {
    fn user_and_item(&mut self) -> (&mut u32, &mut u32) {
        (&mut self.user, &mut self.item)
    }
}

pub struct IdPairs {
    pub users: IdQueue,
    pub items: IdQueue,
}

impl IdPairs {
    pub fn new(rule: Option<Ids>) -> IdPairs {
        IdPairs {
            users: IdQueue::new("user", rule),
            items: IdQueue::new("item", rule),
        }
    }

    /// See [`IdQueue::settle`].
    pub fn settle(&mut self, rows: &mut [impl Paired]) -> Cost {
        let users = rows.iter_mut().map(|row| row.user_and_item().0);
        let cost = self.users.settle(users);
        let items = rows.iter_mut().map(|row| row.user_and_item().1);
        cost + self.items.settle(items)
    }

    /// The users and the items. The rows must be settled; their tickets become places in these lists.
    pub fn finish(
        self,
        rows: &mut [impl Paired],
        notes: &mut Vec<String>,
    ) -> Result<(IdList, IdList), ReadError> {
        let (users, user_numbers) = self.users.finish(notes)?;
        let (items, item_numbers) = self.items.finish(notes)?;
        for (user, item) in rows.iter_mut().map(Paired::user_and_item) {
            if *user != NO_USER {
                *user = user_numbers.of(*user);
            }
            *item = item_numbers.of(*item);
        }
        Ok((users, items))
    }
}
