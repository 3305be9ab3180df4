//! What the recommender answers. Lists borrow their items from the dataset.

use std::sync::Arc;

use crate::data::Item;
use crate::model;

/// `rating` and `stddev` are `None` only while there are no ratings at all.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Prediction {
    pub rating: Option<f64>,
    pub stddev: Option<f64>,
    pub known_user: bool,
    pub known_item: bool,
}

/// What a list's order rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ListKind {
    Personal,
    Popular,
    Similar,
    Together,
}

#[derive(Debug, Clone)]
pub struct List<'a> {
    pub entries: Vec<ListEntry<'a>>,
    pub kind: ListKind,
}

#[derive(Debug, Clone)]
pub struct ListEntry<'a> {
    pub item: Item<'a>,
    /// Finite, and never higher than the score before it.
    pub score: f64,
    /// The same as the prediction for this user and item.
    pub prediction: Option<model::Prediction>,
    /// `Some` exactly when an explanation was asked for.
    pub because: Option<Vec<Reason<'a>>>,
    /// Whether far more people choose it now than usually. Only with an explanation.
    pub is_trending: bool,
}

/// One of the user's own ratings or events.
#[derive(Debug, Clone)]
pub struct Reason<'a> {
    pub item: Item<'a>,
    pub cause: Cause,
    /// The rarest tag that this item shares with the listed one.
    pub tag: Option<&'a str>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Cause {
    Rating(f64),
    Event(Arc<str>),
}

#[derive(Debug, Clone)]
pub struct Matches<'a> {
    /// The page that was asked for, best first.
    pub items: Vec<Item<'a>>,
    /// How many items match in all.
    pub total: usize,
}
