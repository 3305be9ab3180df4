//! Ratings as they arrive, before the store has numbered their ids.

use super::{IdList, Rating, Timestamp};

/// One rating, with its ids as numbers in the batch's two lists.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BatchRow {
    pub user: u32,
    pub item: u32,
    pub value: f64,
    pub time: Timestamp,
}

impl BatchRow {
    #[inline]
    pub fn rating(&self) -> Rating {
        Rating {
            item: self.item,
            value: self.value,
            time: self.time,
        }
    }
}

/// Valid ratings in order of arrival. A user and item may occur together more than once.
#[derive(Debug, Clone, Default)]
pub struct Batch {
    pub users: IdList,
    pub items: IdList,
    pub rows: Vec<BatchRow>,
}

impl Batch {
    #[inline]
    pub fn push(&mut self, user: &str, item: &str, value: f64, time: Timestamp) {
        let user = self.users.intern(user);
        let item = self.items.intern(item);
        // Adding zero turns -0.0 into 0.0, which every store can keep.
        self.rows.push(BatchRow {
            user,
            item,
            value: value + 0.0,
            time,
        });
    }

    /// A missing timestamp, or one in the future, means now.
    pub fn cap_times(&mut self, now: Timestamp) {
        self.rows
            .iter_mut()
            .for_each(|row| row.time = row.time.min(now));
    }
}
