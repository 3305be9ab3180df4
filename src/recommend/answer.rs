//! What the recommender answers. Lists borrow their items from the dataset.

use std::sync::Arc;

use super::estimate::Estimator;
use crate::data::{Item, ListKind};
use crate::model;

/// `rating` and `stddev` are `None` only while there are no ratings at all.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Prediction {
    pub rating: Option<f64>,
    pub stddev: Option<f64>,
    pub known_user: bool,
    pub known_item: bool,
}

#[derive(Debug, Clone)]
pub struct List<'a> {
    pub entries: Vec<ListEntry<'a>>,
    /// What the order rests on.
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
    /// Whether a placement's pin put it here.
    pub is_pinned: bool,
}

impl<'a> ListEntry<'a> {
    /// With its prediction, and a score of 0.
    pub(super) fn new(item: Item<'a>, estimator: Option<&Estimator>) -> ListEntry<'a> {
        ListEntry {
            item,
            score: 0.0,
            prediction: estimator.map(|estimator| estimator.predict(Some(item))),
            because: None,
            is_trending: false,
            is_pinned: false,
        }
    }
}

/// Why a pin is not shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PassedOver {
    Unknown,
    Unavailable,
    Filtered,
    Dismissed,
    /// Its group is on the page already, or is what the page is about.
    Repeated,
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
