//! The tools that training shares with the sources that train themselves: histories read as interactions, sparse
//! matrices, the choice of what is held out, and regression. None of them knows a source.

pub mod baskets;
pub mod holding_out;
pub mod interactions;
pub mod regression;
pub mod signals;
pub mod sparse;
pub mod split;
pub mod terms;
