//! Predictions and lists, as a shop's front page asks for them.

mod bulk;
mod catalogue;
mod context;
mod eligibility;
mod freshness;
mod hit_rate;
mod merchandising;
mod newcomers;
mod odd_ratings;
mod predictions;
pub mod product_page;
mod relevance;
mod segments;
pub mod shop;
pub mod site;
mod sparse_ratings;
mod time;
mod together;
mod vectors;
