//! A recommendation service that tunes itself: events and ratings in, top-N lists and predictions out.
//!
//! The product is the `swarmrec` binary and its HTTP API. The library exposes only [`run`].

// Without `run`, the fuzzer's build generates code only for what its targets reach.
#![cfg_attr(fuzzing, allow(dead_code, unused_imports))]

mod api;
mod cli;
mod config;
mod console;
mod data;
mod formats;
mod kernels;
mod learning;
mod model;
mod recommend;
mod reports;
mod service;
mod store;
mod training;

#[cfg(not(fuzzing))]
pub use cli::run;

/// Compiled for `fuzz/` and for its own tests alone.
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
