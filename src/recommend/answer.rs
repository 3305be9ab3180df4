//! What the recommender answers. Lists borrow their items from the dataset.

use crate::ratings::Item;

/// `rating` and `stddev` are `None` only while there are no ratings at all.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Prediction {
    pub rating: Option<f64>,
    pub stddev: Option<f64>,
    pub known_user: bool,
    pub known_item: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Personal,
    Popular,
    Similar,
}

#[derive(Debug, Clone, PartialEq)]
pub struct List<'a> {
    pub entries: Vec<Entry<'a>>,
    pub source: Source,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Entry<'a> {
    pub item: &'a Item,
    /// Finite, and never higher than the score before it.
    pub score: f64,
    /// The same as the prediction for this user and item.
    pub rating: f64,
    pub stddev: f64,
    /// `Some` exactly when an explanation was asked for.
    pub because: Option<Vec<Reason<'a>>>,
}

/// One of the user's own ratings.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reason<'a> {
    pub item: &'a Item,
    pub rating: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Matches<'a> {
    /// The page that was asked for, best first.
    pub items: Vec<&'a Item>,
    /// How many items match in all.
    pub total: usize,
}
