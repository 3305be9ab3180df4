//! Model and history in, prediction or list out.
//!
//! A list takes four steps. `sources` name candidates and describe them, `filter` decides which may appear, `order`
//! ranks them, and `lists` cuts the page. Nothing is random: the same data and model give the same answers on every replica.

mod answer;
mod because;
mod content;
mod cost;
mod estimate;
mod filter;
mod item_map;
mod language;
mod like_minded;
mod limits;
mod lists;
mod order;
mod predictions;
mod profile;
mod recommender;
mod request;
mod schema;
mod search;
mod shelves;
mod similar;
mod sources;
#[cfg(test)]
mod tests;
mod together;
mod top_items;
mod trending;
mod visitor;

pub use answer::{Cause, List, ListEntry, Matches, PassedOver, Prediction, Reason};
pub use language::{Expression, FilterReader, GivenValue, Parameter, Parameters, ValueSource};
pub use limits::CandidateLimits;
pub use order::{BUILT_IN_CONTENT_BLEND, Candidates, has_orders_to_sort, sort_popular_orders};
pub use recommender::Recommender;
pub use request::{
    ListRequest, PageRequest, PopularCounting, PopularRequest, RankBy, SearchRequest, Seen,
    Selection, Shelf, ShelfOrder, TagMatch,
};
pub use schema::MODEL_SCHEMA;
pub use shelves::ShelfList;
pub use sources::{Baskets, FollowUps, SOURCES, Segments, TrainingData};
#[cfg(test)]
pub use sources::{Companions, Sequences, Vocabulary};
pub use together::BUILT_IN_TOGETHER_BLEND;
