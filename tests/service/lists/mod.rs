//! Predictions and lists, as a shop's front page asks for them.

mod catalogue;
mod eligibility;
mod freshness;
mod predictions;
mod relevance;
mod shop;
