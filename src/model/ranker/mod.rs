//! What people choose, as opposed to how they rate it: the model behind lists.
//!
//! It has rows for items alone. A user is folded in on every request, so no list is ever stale.

mod grading;
mod space;
mod stored;

pub use grading::{Grade, Grading};
pub use space::{Interest, ItemSpace, item_weight, user_weight};

use crate::kernels::Rows;
use crate::ratings::{History, ItemKey};

/// The most interest factors that an item may have.
pub const MAX_WIDTH: usize = 128;

/// What training chose on held-out ratings.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tuning {
    /// Factors in a row: a multiple of [`crate::kernels::LINE`].
    pub width: usize,
    pub regularisation: f32,
    /// Scales the boost of every signal.
    pub confidence: f32,
    /// The power to which the chance of a good rating enters the score.
    pub rating_power: f32,
}

impl Tuning {
    /// A list's score: never above the interest.
    #[inline]
    pub fn relevance(&self, interest: f64, chance: f64) -> f64 {
        interest * chance.powf(self.rating_power.into()).min(1.0)
    }
}

pub struct Ranker {
    pub grading: Grading,
    pub tuning: Tuning,
    /// How many signals there were when the tuning was chosen.
    pub tuned_on: u64,
    /// False where held-out ratings showed it to be no better than popularity.
    pub personal: bool,
    pub space: ItemSpace,
    /// Where a refresh starts. These rows are not whitened, and have not seen the held-out ratings.
    pub checkpoint: (Vec<ItemKey>, Rows),
}

impl Ranker {
    /// `None` if the user thinks well of no item that the model knows.
    pub fn interest(&self, history: &History) -> Option<Interest> {
        self.place(history, Grade::target)
    }

    /// The interest of someone who likes just what this user rated poorly.
    pub fn aversion(&self, history: &History) -> Option<Interest> {
        self.place(history, |grade| f32::from(grade == Grade::Poor))
    }

    fn place(&self, history: &History, target: impl Fn(Grade) -> f32) -> Option<Interest> {
        let targets =
            history.ratings().iter().map(|rating| (rating.item, target(self.grading.grade(rating.value))));
        self.space.place(self.tuning.confidence, targets)
    }
}
