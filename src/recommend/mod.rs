//! Model and history in, prediction or list out.
//!
//! A list takes four steps. `sources` name candidates and describe them, `filter` decides which may appear, `order`
//! ranks them, and `lists` cuts the page. Nothing is random: the same data and model give the same answers on every replica.

mod answer;
mod because;
mod cost;
mod estimate;
mod filter;
mod language;
mod like_minded;
mod limits;
mod lists;
mod order;
mod predictions;
mod profile;
mod recommender;
mod request;
mod search;
mod similar;
mod sources;
#[cfg(test)]
mod tests;
mod top_items;
mod trending;

pub use answer::{Cause, List, ListEntry, ListKind, Matches, Prediction, Reason};
pub use language::{Expression, FilterReader, Parameter, Parameters};
pub use lists::Choice;
pub use order::{has_orders_to_sort, sort_popular_orders};
pub use recommender::Recommender;
pub use request::{ListRequest, PopularRequest, RankBy, SearchRequest, Seen, Selection, TagMatch};
#[cfg(test)]
pub use sources::{Companions, Sequences, Vocabulary};
pub use sources::{SOURCES, TrainingData};
