//! Filters and lists, against a plain reading of every item.

mod conditions;
mod cost;
mod expressions;
mod popular;
mod shop;
mod site;
mod variants;
